"""The loops over links: `portable/` in array calls, and `threaded/` with a twin of each file."""
