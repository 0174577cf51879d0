import os
import platform
import subprocess
import sys

import pytest


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc has these settings")
def test_a_step_uses_memory_again_and_leaves_dasks_setting():
    script = """
import resource
from uelc_xp.cluster.allocator import reusing_memory

def faults():
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    for _ in range(20):
        b"-" * (2**23 + before % 2)
    return resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before

print(faults(), reusing_memory()(faults)(), faults())
"""
    environment = {**os.environ, "MALLOC_TRIM_THRESHOLD_": "65536"}
    output = subprocess.check_output([sys.executable, "-c", script], env=environment)
    before, within, after = map(int, output.split())
    assert 4 * within < min(before, after)
