"""Slices in this process that check the rules by which a cluster's slices live."""

import pickle
from contextlib import contextmanager
from unittest.mock import patch

import numpy as np

from uelc_xp.cluster import slicing
from uelc_xp.execution import jobs
from uelc_xp.kernels.choice import cpu_backend


class WatchedSlices(slicing.SerialSlices):
    """No step changes what it is given, and no array changes once it has been shared."""

    def submit(self, number, function, *handles):
        assert 0 <= number < self.count
        before = pickle.dumps(handles)
        result = function(*handles)
        assert pickle.dumps(handles) == before
        return result

    def shared(self, array):
        handle = super().shared(array)
        assert np.array_equal(handle[0], array, equal_nan=True)
        return handle


@contextmanager
def local_slices(count, kind=slicing.SerialSlices):
    with cpu_backend(0, 1) as backend:
        yield kind(count, backend)


@contextmanager
def jobs_in_slices(count, kind=slicing.SerialSlices):
    """Every array is sent as a large one would be."""

    def place(graph, request, work, *_, **__):
        with local_slices(count, kind) as slices:
            return slicing.on_slices(graph, slicing.in_slices(slices, graph), request, work)

    with patch.object(jobs, "whole_or_in_slices", place), patch("uelc_xp.cluster.steps._SMALL", 0):
        yield
