"""Run a build so that none of its processes outlives `bench`, even if that is killed."""

import socket
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

_SUPERVISOR = Path(__file__).parents[1] / "worker" / "supervisor.py"


def run_supervised(
    command: Sequence[object], folder: Path | None, variables: Mapping[str, str], locks: Sequence[int] = ()
) -> tuple[int, str]:
    """The exit status of a command, negative for a signal, and all that it printed.

    The file descriptors in `locks` stay open until its last process has ended, so that the next `bench` waits.
    """
    lifeline, theirs = socket.socketpair()
    with tempfile.TemporaryFile() as printed, lifeline, theirs:
        lifeline.setblocking(True)
        theirs.setblocking(True)
        supervisor = subprocess.Popen(
            [str(word) for word in (sys.executable, "-P", _SUPERVISOR, theirs.fileno(), *command)],
            stdin=subprocess.DEVNULL,
            stdout=printed,
            stderr=printed,
            pass_fds=(theirs.fileno(), *locks),
            env=variables,
            cwd=folder,
            start_new_session=True,
        )
        theirs.close()
        try:
            with lifeline.makefile("rb") as said:
                _, *status = said.read().split() or [b""]
        finally:
            lifeline.close()
            supervisor.wait()
        printed.seek(0)
        return int(status[0]) if status else supervisor.returncode, printed.read().decode(errors="replace")
