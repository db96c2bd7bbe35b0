"""Experiments, reports, fronts and audits."""
