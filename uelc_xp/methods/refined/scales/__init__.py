"""Coarser and finer communities than the likeliest. Start reading at `hierarchy.py`."""
