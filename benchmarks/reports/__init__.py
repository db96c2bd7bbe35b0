"""Statistics, tables and plots from stored runs."""
