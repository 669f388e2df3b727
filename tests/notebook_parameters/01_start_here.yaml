alpha: 0.5
samples: 700
seed: 3
