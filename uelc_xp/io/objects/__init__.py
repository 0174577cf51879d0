"""Graphs from objects in memory. Start reading at `convert.py`."""
