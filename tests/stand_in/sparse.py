"""The part of ``cupyx.scipy.sparse`` that the library uses."""

from functools import cached_property

import numpy as np
import scipy.sparse as sp
import scipy.sparse.linalg

from .array import inside, ndarray
from .device import gpu

_NAME = "cupyx.scipy.sparse.csr_array"


class csr_array:
    def __init__(self, source, dtype=None):
        """From a matrix on the host, or from a shape, whose arrays are set afterwards."""
        gpu.record(_NAME)
        if not gpu.libraries:
            raise ImportError("libnvJitLink.so.12: cannot open shared object file")
        vars(self).clear()
        self.shape, self._known_canonical = getattr(source, "shape", source), False
        if sp.issparse(source):
            host = sp.csr_array(source, copy=True)
            self.data, self.indices, self.indptr = map(
                ndarray, (host.data, host.indices, host.indptr)
            )
            gpu.syncs += 1

    @cached_property
    def _host(self):
        parts = tuple(map(inside, (self.data, self.indices, self.indptr)))
        if not len(parts[0]) == len(parts[1]) == parts[2][-1]:
            raise ValueError("the rows do not end with the arrays: the result is undefined")
        host = sp.csr_array(parts, shape=tuple(map(int, self.shape)))
        host.copy().check_format(full_check=True)
        return host

    nnz = property(lambda self: self._host.nnz)
    T = property(lambda self: csr_array(self._host.T))

    @property
    def has_canonical_format(self):
        gpu.syncs += not self._known_canonical
        self._known_canonical = self._host.has_canonical_format
        return self._known_canonical

    @has_canonical_format.setter
    def has_canonical_format(self, claim):
        if claim and not self._host.has_canonical_format:
            raise ValueError("the matrix is not in the canonical form that is claimed")
        self._known_canonical = claim

    def sum_duplicates(self):
        host = self._host.copy()
        host.sum_duplicates()
        self.__init__(host)

    def tocsr(self):
        return self

    def get(self):
        gpu.syncs, gpu.downloads = gpu.syncs + 1, gpu.downloads + 1
        return self._host.copy()

    def __matmul__(self, other):
        gpu.record(f"{_NAME}.__matmul__")
        for matrix in (self, other):
            if isinstance(matrix, csr_array) and not matrix.has_canonical_format:
                raise ValueError("a product would rebuild this matrix in place")
        if isinstance(other, csr_array):
            return csr_array(gpu.result("spgemm", self._host @ other._host))
        inside(self.data)
        vector, host = inside(other), self._host
        if gpu.noise and host.nnz:
            row = np.repeat(np.arange(host.shape[0]), np.diff(host.indptr))
            order = np.argsort(row + gpu.rng.random(host.nnz) / 2)
            host = sp.csr_array((host.data[order], host.indices[order], host.indptr), host.shape)
        return ndarray(gpu.result("spmv", gpu.blurred(host @ vector)))


def eigsh(a, k=6, *, which="LM", v0=None, maxiter=None, tol=0):
    gpu.record("cupyx.scipy.sparse.linalg.eigsh")
    start, basis = inside(v0), min(k + 32, a.shape[0] - 1)
    gpu.reserve(8 * basis * len(start))
    gpu.syncs += 1
    try:
        options = {"which": which, "v0": start, "ncv": basis, "maxiter": maxiter // basis}
        values, vectors = scipy.sparse.linalg.eigsh(a._host, k, tol=tol, **options)
    except scipy.sparse.linalg.ArpackError:  # CuPy gives up without a word
        values, vectors = np.ones(k), np.linalg.qr(gpu.rng.normal(size=(len(start), k)))[0]
    start[:] = np.nan  # v0 serves as the work vector
    if gpu.eigsh_fault:
        values, vectors = gpu.eigsh_fault(a._host, values, vectors)
    return ndarray(values), ndarray(vectors)
