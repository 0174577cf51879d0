"""NumPy and SciPy in the place of cuSPARSE, cuBLAS, cuSOLVER and Thrust.

Like those, they get bare pointers, so a strided array or a wrong dtype is misread here too.
"""

import ctypes
import importlib
import sys
from types import ModuleType, SimpleNamespace

import numpy as np
import scipy.sparse as sp

from .runtime import add

_VALUE_TYPES = {0: np.float32, 1: np.float64}  # cudaDataType
_INDEX_TYPES = {2: np.int32, 3: np.int64}  # cusparseIndexType_t


def _at(pointer, count, dtype=np.float64):
    size = int(count) * np.dtype(dtype).itemsize
    memory = (ctypes.c_char * size).from_address(pointer) if size else bytearray()
    return np.frombuffer(memory, dtype)


def _nothing(*_):
    return 0


def _parts(matrix):
    sizes = (matrix.nnz, matrix.nnz, matrix.shape[0] + 1)
    return tuple(map(_at, matrix.pointers, sizes, matrix.dtypes))


def _checked(matrix):
    host = sp.csr_array(_parts(matrix), shape=matrix.shape, copy=True)
    host.check_format(full_check=True)
    # CuPy takes the library's word for this.
    assert host.has_canonical_format, "a row is unsorted, or has a column twice"
    return host


class Cusparse:
    create = setStream = destroy = destroySpMat = destroyDnVec = csrGet = dnVecGet = _nothing
    createMatDescr = destroyMatDescr = spMV_bufferSize = csr2cscEx2_bufferSize = _nothing
    spGEMM_createDescr = spGEMM_destroyDescr = spGEMM_workEstimation = _nothing

    def getVersion(handle):
        return 12500

    def createCsr(rows, columns, nnz, indptr, indices, data, indptr_type, index_type, base, kind):
        dtypes = (_VALUE_TYPES[kind], _INDEX_TYPES[index_type], _INDEX_TYPES[indptr_type])
        pointers = (data, indices, indptr)
        return SimpleNamespace(shape=(rows, columns), nnz=nnz, pointers=pointers, dtypes=dtypes)

    def createDnVec(size, pointer, kind):
        return _at(pointer, size, _VALUE_TYPES[kind])

    def spMV(handle, transposed, alpha, matrix, x, beta, y, kind, algorithm, buffer):
        assert (transposed, _at(alpha, 1, x.dtype)[0], _at(beta, 1, x.dtype)[0]) == (0, 1, 0)
        host = _checked(matrix)
        add(launches=1, bytes=host.nnz * (2 * x.itemsize + 4) + len(y) * (y.itemsize + 4))
        # Rows are summed backwards: cuSPARSE's order is not SciPy's either.
        flipped = (host.data[::-1], host.indices[::-1], host.nnz - host.indptr[::-1])
        y[:] = (sp.csr_array(flipped, shape=host.shape) @ x)[::-1]

    def spGEMM_compute(handle, op_a, op_b, alpha, a, b, beta, product, *_):
        product.result = _checked(a) @ _checked(b)
        product.result.sort_indices()
        product.nnz = product.result.nnz
        return 0

    def spMatGetSize(matrix, *pointers):
        for pointer, size in zip(pointers, (*matrix.shape, matrix.nnz), strict=True):
            _at(pointer, 1, np.int64)[0] = size

    def csrSetPointers(matrix, indptr, indices, data):
        matrix.pointers = (data, indices, indptr)

    def spGEMM_copy(handle, op_a, op_b, alpha, a, b, beta, product, *_):
        _store(product.result, product)

    def csr2cscEx2(handle, rows, columns, nnz, *rest):
        data, indptr, indices, new_data, new_indptr, new_indices, kind = rest[:7]
        types = (2, 2, 0, kind)
        old = Cusparse.createCsr(rows, columns, nnz, indptr, indices, data, *types)
        new = Cusparse.createCsr(columns, rows, nnz, new_indptr, new_indices, new_data, *types)
        _store(_checked(old).T.tocsr(), new)


def _store(host, matrix):
    data, indices, indptr = _parts(matrix)
    data[:], indices[:], indptr[:] = host.data, host.indices, host.indptr


def _vector(pointer, count, stride):
    return _at(pointer, (count - 1) * stride + 1)[::stride]


def _matrix(pointer, rows, columns, leading):
    values = _at(pointer, (columns - 1) * leading + rows)
    return np.lib.stride_tricks.as_strided(values, (rows, columns), (8, 8 * leading))


def _scaled_into(out, alpha, product, beta):
    """With a beta of 0, BLAS does not read the output, which may hold NaN."""
    alpha, beta = _at(alpha, 1)[0], _at(beta, 1)[0]
    out[...] = alpha * product + (beta * out if beta else 0)


class Cublas:
    create = setStream = destroy = getPointerMode = setPointerMode = _nothing

    def ddot(handle, count, x, x_stride, y, y_stride, result):
        _at(result, 1)[0] = _vector(x, count, x_stride) @ _vector(y, count, y_stride)

    def dnrm2(handle, count, x, stride, result):
        _at(result, 1)[0] = np.linalg.norm(_vector(x, count, stride))

    def daxpy(handle, count, alpha, x, x_stride, y, y_stride):
        _vector(y, count, y_stride)[:] += _at(alpha, 1)[0] * _vector(x, count, x_stride)

    def dgemv(handle, transposed, rows, columns, alpha, a, leading, x, x_stride, beta, y, y_stride):
        a = _matrix(a, rows, columns, leading)
        a = a.T if transposed else a
        product = a @ _vector(x, a.shape[1], x_stride)
        _scaled_into(_vector(y, a.shape[0], y_stride), alpha, product, beta)

    def gemmEx(handle, flip_a, flip_b, m, n, k, alpha, a, a_type, lda, b, b_type, ldb, *rest):
        beta, c, c_type, ldc = rest[:4]
        assert {_VALUE_TYPES[kind] for kind in (a_type, b_type, c_type)} == {np.float64}
        a = _matrix(a, k, m, lda).T if flip_a else _matrix(a, m, k, lda)
        b = _matrix(b, n, k, ldb).T if flip_b else _matrix(b, k, n, ldb)
        _scaled_into(_matrix(c, m, n, ldc), alpha, a @ b, beta)


def _replace(name, functions):
    """Keep a library's constants and errors. A function that is not given here is missing."""
    # Unlike an import, the attribute first loads NVIDIA's library from wherever pip has put it.
    real = getattr(importlib.import_module("cupy_backends.cuda.libs"), name)
    module = sys.modules[real.__name__] = ModuleType(real.__name__)
    for key, value in vars(real).items():
        if not callable(value) or isinstance(value, type) or "build" in key:
            setattr(module, key, value)
    vars(module).update({k: v for k, v in vars(functions).items() if not k.startswith("_")})
    setattr(sys.modules["cupy_backends.cuda.libs"], name, module)


def _argsort(dtype, order, values, keys, shape, descending=False):
    import cupy

    (count,) = shape
    assert not descending
    cupy.empty(count * (np.dtype(dtype).itemsize + 8), np.int8)  # Thrust's scratch, from the pool
    _count_sort(count, np.dtype(dtype).itemsize, 8)
    _at(order, count, np.int64)[:] = np.argsort(_at(values, count, dtype), kind="stable")


def _sort(dtype, values, keys, shape, descending=False):
    (count,) = shape
    assert not descending
    _count_sort(count, np.dtype(dtype).itemsize, 0)
    _at(values, count, dtype).sort()


def _count_sort(count, key_bytes, value_bytes):
    """A radix sort reads and writes everything once for each byte of the keys."""
    add(launches=key_bytes, bytes=2 * key_bytes * count * (key_bytes + value_bytes))


def install():
    _replace("cusparse", Cusparse)
    _replace("cublas", Cublas)
    import cupy

    cupy.cuda.thrust.argsort, cupy.cuda.thrust.sort = _argsort, _sort
    # CuPy calls cuSOLVER from compiled code, so this is replaced whole.
    cupy.linalg.eigvalsh = lambda matrices: cupy.asarray(np.linalg.eigvalsh(matrices.get()))
