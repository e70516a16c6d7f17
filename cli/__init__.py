"""The `broodline` command."""
