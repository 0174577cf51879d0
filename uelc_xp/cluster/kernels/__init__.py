"""The kernels that take more than one step on slices."""
