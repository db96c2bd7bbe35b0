"""The Pyomo statement of the problem."""
