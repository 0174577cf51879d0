"""Reproduce the experiments of the paper: ``python -m bench.paper``."""
