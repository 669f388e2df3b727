"""Source densities, trial plans, the runner and its store, and the paper's printed numbers."""
