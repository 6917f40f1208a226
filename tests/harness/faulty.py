"""Algorithms that misbehave in every way that a run must survive."""

import ctypes
import os
import signal
import subprocess
import sys
import time

import numpy as np
from toy import Echo

from rhotau.algorithms import Solution, Status, Unsupported, algorithm

SLEEPER = [sys.executable, "-c", "import time; time.sleep(600)"]


def fault(function):
    return algorithm(function.__name__, solves=Echo)(function)


@fault
def native_loop(problem):
    return sum(range(10**18))  # One C call that holds the GIL and never looks at signals.


@fault
def ignores_sigterm(problem):
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    time.sleep(600)


@fault
def grandchild_then_hangs(problem):
    subprocess.Popen(SLEEPER, start_new_session=True)
    time.sleep(600)


@fault
def grandchild_then_returns(problem):
    subprocess.run(["sh", "-c", "sleep 600 &"], start_new_session=True)
    return problem.target


@fault
def grandchild_then_dies(problem):
    if os.fork() == 0:
        time.sleep(600)
    os._exit(4)


@fault
def segfault(problem):
    ctypes.string_at(0)


@fault
def hard_exit(problem):
    os._exit(3)


@fault
def soft_exit(problem):
    sys.exit(5)


@fault
def kills_its_group(problem):
    os.kill(0, signal.SIGKILL)


@fault
def allocates(problem):
    hoard = []
    while True:
        hoard.append(np.ones(1_000_000))


@fault
def child_allocates(problem):
    subprocess.run([sys.executable, "-c", "import time; x = b'x' * 400_000_000; time.sleep(600)"])


@fault
def asks_for_too_much(problem):
    return np.ones(10**15)


@fault
def floods(problem):
    print("first words")
    while True:
        print("x" * 10_000)


@fault
def chats(problem):
    ctypes.CDLL(None).printf(b"from C\n")
    print("to stderr", file=sys.stderr)
    return problem.target


@fault
def reads_stdin(problem):
    return input()


@fault
def writes_input(problem):
    problem.target[:] = 0
    return problem.target


@fault
def forces_input(problem):
    ctypes.memset(problem.target.ctypes.data, 0, problem.target.nbytes)
    return problem.target


@fault
def returns_nan(problem):
    return problem.target * np.nan


@fault
def returns_none(problem):
    return None


@fault
def returns_shape(problem):
    return problem.target[:, None]


@fault
def returns_text(problem):
    return "done"


@fault
def raises(problem):
    raise ValueError("no luck")


@fault
def declines(problem):
    raise Unsupported("not my kind")


@fault
def claims_infeasible(problem):
    return Solution(status=Status.INFEASIBLE)


@fault
def gives_up(problem):
    return Solution(problem.target + 1, Status.ITERATION_LIMIT, iterations=7)


@algorithm("needs_module", solves=Echo, requires=["absent_solver"])
def needs_module(problem):
    return problem.target
