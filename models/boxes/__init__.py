"""Box search: bounds whose work adds from period to period."""
