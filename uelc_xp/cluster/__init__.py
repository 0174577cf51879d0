"""Graphs in slices: on the workers of a Dask cluster, or passed through a small GPU in turn.

A slice has some rows of the adjacency matrix, in arrays of the usual form whose other rows are
empty. A derived graph keeps each row in the slice of its node, so few steps move any links. What is
per node or per community stays with the caller, who sends it along with each step. This is the bulk
synchronous model of Valiant (1990). The search itself only calls kernels, and `table.py` maps those
over the slices.
"""
