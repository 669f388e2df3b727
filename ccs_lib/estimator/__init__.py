"""`CCSICA`, with the preparation of its input and the diagnostics of its result."""
