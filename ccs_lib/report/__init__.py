"""What the notebooks share: parameter checks, plots and table layout. Not public API."""
