alpha: 0.5
samples: 300
longest: 1000
seed: 3
