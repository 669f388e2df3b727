alpha: 1
channels: 4
samples: 80
seed: 3
