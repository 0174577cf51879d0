"""The kernels in array operations alone: these very lines run on NumPy and on CuPy."""
