alpha: 1
trials: 1
many: 4
seed: 3
