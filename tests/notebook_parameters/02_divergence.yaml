alpha: 2.5
seed: 3
