"""The model: what a state of the search is, and the length of its description."""
