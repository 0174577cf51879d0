"""The primitives in array operations alone: these very lines run on NumPy and on CuPy."""
