"""The command ``uelc``."""

import gc
import io
import logging
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ..errors import BackendError, UelcWarning
from .arguments import parser
from .summary import printable


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    options = parser().parse_args(argv)
    gc.set_threshold(100_000)  # imports and the compiler make millions of objects that stay
    try:
        with (
            warnings.catch_warnings(),
            _orderly_end(),
            _notices(shown=not getattr(options, "quiet", False)),
        ):
            warnings.simplefilter("always", UelcWarning)
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            status: int = options.run(options)
            sys.stdout.flush()
            return status
    except KeyboardInterrupt:
        _say("interrupted")
        return 130
    except BrokenPipeError:
        # Python flushes once more on its way out, and would complain of the pipe again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except MemoryError:
        _say("error: out of memory; allow about 150 bytes a link, or use a larger machine")
    except (ValueError, OSError, ImportError, BackendError) as error:
        _say(f"error: {error}")
    except Exception as error:
        if os.environ.get("UELC_DEBUG"):
            raise
        _say(f"error: {type(error).__name__}: {error}; this is a bug, and UELC_DEBUG=1 shows where")
    return 1


@contextmanager
def _notices(*, shown: bool) -> Iterator[None]:
    """Print what the library logs, such as the reason for a wait."""
    handler = logging.StreamHandler() if shown else logging.NullHandler()
    # On a terminal it takes the progress bar's line, and the bar goes on below.
    handler.setFormatter(logging.Formatter("\r" * sys.stderr.isatty() + "uelc: %(message)s"))
    logging.getLogger("uelc_xp").addHandler(handler)
    try:
        yield
    finally:
        logging.getLogger("uelc_xp").removeHandler(handler)


@contextmanager
def _orderly_end() -> Iterator[None]:
    """A signal that would kill the process unwinds it, so that no half-written file stays."""
    fatal = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    is_main = threading.current_thread() is threading.main_thread()
    taken = [number for number in fatal if is_main and signal.getsignal(number) is signal.SIG_DFL]
    for number in taken:
        signal.signal(number, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)


def _say(message: str) -> None:
    print(f"uelc: {printable(message)}", file=sys.stderr)
