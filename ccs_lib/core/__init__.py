"""The contrast and its gradient, whitening, input checks and the Amari error."""
