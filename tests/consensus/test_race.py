import os
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import psutil
import pytest
from consensus.systems import contradictory, planted

from rhotau.algorithms import algorithm, race, solve
from rhotau.problems import InputError, LinearSystem


class Track(LinearSystem):
    """Keeps these tests' entrants out of the list of real methods."""


@algorithm("hangs", solves=Track)
def hangs(system):
    time.sleep(600)


@algorithm("lies", solves=Track)
def lies(system):
    return np.zeros(2)


@algorithm("dies", solves=Track)
def dies(system):
    os.kill(os.getpid(), signal.SIGKILL)


@algorithm("raises", solves=Track)
def raises(system):
    raise RuntimeError("no luck")


@algorithm("lucky", solves=Track)
def lucky(system, *, start="origin", seed=0):
    return np.array([2.0, 1.0]) * (start == "random" and seed == 12)


TRACK = Track([[1, 1], [1, -1]], [3, 1], [3, 1])


@pytest.fixture(autouse=True)
def nothing_is_left():
    me = psutil.Process()
    children, files = set(me.children()), me.num_fds()
    yield
    assert set(me.children()) <= children and me.num_fds() <= files


def test_the_winner_stops_the_rest():
    result = race(TRACK, ["hangs", "cc-basic:presolve=false"], threads=2)
    assert (result.status, result.message) == ("solved", "won by cc-basic:presolve=false")
    assert result.x == pytest.approx([2, 1], abs=1e-4)


def test_the_winner_stops_the_rest_in_threads_too():
    endless = "cc-basic:presolve=false:max_iterations=1e15:tolerance=0"
    system, threads = planted(3, 200, 150, equations=1), threading.active_count()
    assert solve(system, endless, time_limit=0.05).status == "time_limit"
    result = race(system, [endless, "cc-dbmax"], threads=2, tolerance=0.1)
    assert (result.status, result.message) == ("solved", "won by cc-dbmax")
    assert threading.active_count() == threads


def test_a_failure_does_not_win_and_gives_up_its_core():
    result = race(TRACK, "lies+dies+raises+cc-basic", threads=1)
    assert (result.status, result.counts["winner"]) == ("solved", 3)


@pytest.mark.parametrize(("method", "status"), [("lies", "wrong"), ("dies", "crashed"), ("raises", "error")])
def test_a_failure_is_not_hidden(method, status):
    assert race(TRACK, method).status == status


def test_further_starts_are_random_and_seeded():
    assert race(TRACK, "lucky", starts=3, seed=10).message == "won by lucky from random start 12"
    assert race(TRACK, "lucky", starts=2, seed=10).status == "wrong"


def test_with_no_winner_the_best_point_is_returned():
    methods = ["cc-basic:max_iterations=1", "cc-basic:max_iterations=50", "cc-basic:max_iterations=2"]
    result = race(contradictory(), methods)
    assert result.status == "iteration_limit"
    assert result.residual == solve(contradictory(), methods[1]).residual


def test_the_time_limit_stops_all():
    result = race(TRACK, "hangs+hangs", time_limit=0.1)
    assert result.status == "time_limit" and result.x is None
    assert (
        race(contradictory(), "cc-basic:max_iterations=1e15", starts=50, time_limit=0.1).status
        == "time_limit"
    )


def test_a_proof_of_infeasibility_wins():
    assert race(LinearSystem([[1, 1]], 5, 5, 0, 1), "cc-basic").status == "infeasible"


def test_the_default_race_gives_its_winner_s_own_answer():
    result = race(planted(1))
    alone = solve(planted(1), result.message.removeprefix("won by "))
    assert result.status == "solved" and np.array_equal(result.x, alone.x)


@pytest.mark.parametrize(
    "options", [{"methods": []}, {"methods": "cc-basik"}, {"starts": 0}, {"threads": 0}, {"starts": 10**9}]
)
def test_bad_races_are_refused(options):
    with pytest.raises(InputError):
        race(TRACK, **options)


def test_entrants_die_with_a_killed_parent():
    script = (
        "import time; from rhotau.algorithms.feasibility.forking import in_processes\n"
        "list(in_processes([lambda: (print('running', flush=True), time.sleep(60))], 1, float('inf')))"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        assert parent.stdout.readline() == b"running\n"
        parent.kill()
        # The output ends only when the entrant, which holds it open too, is gone.
        assert parent.communicate(timeout=20)[0] == b""
