"""Running experiments and storing their runs."""
