"""A user's own method or density: name it, run it as Python would, and notice when it changes."""
