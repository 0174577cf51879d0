"""``python -m tests.cupy_on_cpu ARGUMENTS`` is ``uelc ARGUMENTS``, with the CPU as its GPU."""

import sys

from uelc_xp.cli import main

from . import install

install()
sys.exit(main())
