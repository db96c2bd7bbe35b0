"""Proofs of lower bounds, and the checker that confirms them."""
