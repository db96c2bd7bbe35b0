"""Cost and emission fronts."""
