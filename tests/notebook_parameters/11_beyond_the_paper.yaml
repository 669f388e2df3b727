alpha: 0.5
trials: 2
seed: 3
