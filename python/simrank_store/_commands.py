"""The commands `simrank` and `simrank-admin`."""

import signal
import sys

from . import _native


def _run(is_admin: bool) -> int:
    # Python's handler would wait for the command to end.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.run_command(is_admin, sys.argv)


def simrank() -> int:
    return _run(is_admin=False)


def simrank_admin() -> int:
    return _run(is_admin=True)
