trials: 2
seed: 1
sizes: [2, 3]
samples: [400, 1000]
steps: [0.01T, 5, 1]
exact_samples: 200
alpha: 0.5
jobs: 1
out_dir: "{tmp}/run"
sources: heavy tails
bandwidth_factor: 2
noise: 0.05
