"""Metaheuristics on one encoding and one repair."""
