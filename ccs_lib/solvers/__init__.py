"""The paper's Algorithms 1 to 3, and the other stages of `CCSICA`."""
