"""Coarser and finer communities than the likelihood's. Start reading at `axis.py`."""
