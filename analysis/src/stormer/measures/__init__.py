"""Numbers derived from a run. Nothing here draws or writes."""
