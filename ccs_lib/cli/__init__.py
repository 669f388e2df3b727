"""The `ccs` command."""
