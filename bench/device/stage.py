"""A stage: steps under one time limit, and a report that is on disk line by line.

Each step has a process of its own. A kernel that crashes spoils its process's CUDA context, and
one that hangs can only be killed, but neither takes the later steps with it.
"""

import faulthandler
import multiprocessing
import os
import platform
import time
import traceback
from dataclasses import dataclass
from pathlib import Path

from tests import cupy_on_cpu
from uelc_xp import BackendError, __version__
from uelc_xp.backends.choice import allowed_cores, size_text
from uelc_xp.backends.cupy_backend import CupyBackend

from ..report import version

REHEARSAL = "rehearsal on the CPU, no GPU figure"
_PACKAGES = ("numpy", "scipy", "numba", "pyarrow", "igraph", "networkit")


@dataclass(frozen=True)
class Options:
    out: Path
    graphs: list
    seconds: float
    rehearse: bool


class StepError(Exception):
    """A step raised an error, crashed or was stopped."""


class OutOfTimeError(StepError):
    pass


class Step:
    """A call that starts at once, in a new process."""

    def __init__(self, function, args, on_emulation):
        context = multiprocessing.get_context("spawn")
        self.answer, sender = context.Pipe(duplex=False)
        self.process = context.Process(
            target=_answer, args=(sender, function, args, on_emulation), daemon=True
        )
        self.process.start()
        sender.close()

    def result(self, seconds):
        try:
            if not self.answer.poll(max(seconds, 0)):
                raise OutOfTimeError("the stage's time ran out; give it more with --minutes")
            succeeded, value = self.answer.recv()
        except EOFError:
            self.process.join()
            raise StepError(f"its process died with the status {self.process.exitcode}") from None
        finally:
            self.process.kill()
            self.process.join()
        if not succeeded:
            raise StepError(value)
        return value


def _answer(sender, function, args, on_emulation):
    faulthandler.enable()
    os.environ.pop("UELC_BACKEND", None)
    os.environ["UELC_KERNELS"] = "compiled"
    try:
        if on_emulation:
            cupy_on_cpu.install()
        sender.send((True, function(*args)))
    except Exception as error:
        is_explained = isinstance(error, BackendError | StepError) and not error.__cause__
        sender.send((False, str(error) if is_explained else traceback.format_exc()))
    os._exit(0)  # CuPy's own clean-up calls into a context that may be dead


def _device():
    """Making the backend runs the self-check."""
    gpu = CupyBackend(None)
    runtime = gpu.cupy.cuda.runtime
    versions = f"CuPy {gpu.cupy.__version__}, CUDA {runtime.runtimeGetVersion()}"
    return gpu.describe(), gpu.free_bytes(), f"{versions}, driver {runtime.driverGetVersion()}"


class Stage:
    """Entering raises `StepError` unless there is a GPU that passes the self-check."""

    def __init__(self, name, options):
        self.name, self.options, self.rehearse = name, options, options.rehearse
        self.failures, self.started = 0, time.monotonic()

    def __enter__(self):
        card, self.free_bytes, cuda = self.start(_device).result(self.seconds_left)
        self.options.out.mkdir(parents=True, exist_ok=True)
        self.file = self.path(f"{self.name}.md").open("w", encoding="utf-8")
        packages = ", ".join(f"{name} {version(name) or 'not installed'}" for name in _PACKAGES)
        self.say(f"# {self.name}: {REHEARSAL if self.rehearse else card}\n")
        self.say(f"{size_text(self.free_bytes)} free on the device; {cuda}.")
        self.say(f"{allowed_cores()} cores, {platform.machine()}; uelc-xp {__version__};")
        self.say(f"Python {platform.python_version()}, {packages}.\n")
        self.say("- ok: the self-check")
        return self

    def __exit__(self, kind, *_):
        verdict = "was cut off" if kind else "FAILED" if self.failures else "passed"
        seconds = time.monotonic() - self.started
        self.say(f"\nThe stage {self.name} {verdict} after {seconds:.0f} s{self.label}.\n")
        self.file.close()

    @property
    def seconds_left(self):
        return self.options.seconds - (time.monotonic() - self.started)

    @property
    def label(self):
        return f" ({REHEARSAL})" * self.rehearse

    def path(self, name):
        return self.options.out / ("rehearsal-" * self.rehearse + name)

    def say(self, line):
        print(line, flush=True)
        print(line, file=self.file, flush=True)

    def table(self, title, header):
        self.say(f"\n## {title}{self.label}\n")
        self.row(header)
        self.say("|---" * len(header) + "|")

    def row(self, cells):
        self.say(f"| {' | '.join(map(str, cells))} |")

    def start(self, function, *args, on_gpu=True):
        return Step(function, args, self.rehearse and on_gpu)

    def finish(self, name, step):
        """The step's result, or None once its failure is reported."""
        try:
            return step.result(self.seconds_left)
        except StepError as error:
            return self.fail(name, error)

    def run(self, name, function, *args, on_gpu=True):
        return self.finish(name, self.start(function, *args, on_gpu=on_gpu))

    def fail(self, name, cause):
        self.failures += 1
        cause = str(cause).strip()
        shown = f"\n\n```\n{cause}\n```\n" if "\n" in cause else f" {cause}"
        self.say(f"- FAILED: {name}:{shown}")
