"""Whole checks of changes that a real solver's project makes."""

import fcntl
import json
import os

import pytest
from gate.repositories import CHECK, MINE, UNTIMED, commit, edit, git, make_project, reasons
from harness.support import Family, wait_for

from rhotau.harness.gate.defaults import default_problems
from rhotau.problems.suite import all_suites

QP = """import scipy.linalg
from rhotau.problems import Instance, LinearSystem, Program, suite
FACTORIZATIONS, SCALE, OFF = 1, +1.0, 0.0

def build(rng, n):
    A, root = rng.normal(size=(2, n)), rng.normal(size=n)
    return Program(LinearSystem(A, np.ones(2), np.ones(2)), rng.normal(size=n), np.diag(1 + root**2))

@suite("kkt", problem_type=Program, gate_problems=["n600-*"])
def kkt(scale):
    for n in (3,) if scale == "quick" else (3, 600):
        yield from (Instance(f"n{n}-{k}", lambda rng, n=n: build(rng, n)) for k in range(3))

@algorithm("mine", solves=Program)
def mine(p):
    A = p.constraints.A.toarray()
    K = np.block([[p.Q.toarray(), -A.T], [A, np.zeros((2, 2))]])
    start = time.thread_time()
    for _ in range(FACTORIZATIONS):
        factors = scipy.linalg.lu_factor(K)
    z = scipy.linalg.lu_solve(factors, np.r_[-p.c, 1, 1])
    return Solution(z[:-2] + OFF, dual=SCALE * z[-2:], solve_time=time.thread_time() - start)
"""
ON_QP = ("check", "--against", "HEAD", "--suite", "kkt", "--plugin", "mine.py", "--json")
MIP = """from rhotau.problems import Instance, IntegerProgram, LinearSystem, Status, suite
TAKEN = 9

@suite("hard", problem_type=IntegerProgram)
def hard(scale):
    ones = np.ones(10)
    yield Instance("p", lambda rng: IntegerProgram(LinearSystem([ones], 0, 10, 0, 1), ones, maximize=True, optimum=10))

@algorithm("mine", solves=IntegerProgram)
def mine(p):
    return Solution(1.0 * (np.arange(10) < TAKEN), Status.TIME_LIMIT)
"""


def test_a_doubled_factorization_is_slower_on_the_suites_gate_problems(bench, tmp_path):
    make_project(tmp_path, QP, {})
    edit(tmp_path / "mine.py", "= 1, +1.0", "= 2, +1.0")
    (finding,) = json.loads(bench(*ON_QP, "--budget", 0, status=1).stdout)["findings"]
    assert finding["problems"] == 3 and finding["timing"]["old"] > 1e-3
    assert finding["regressions"][0].startswith("slower") and finding["own_timing"]["ratio"] > 1.4


def test_wrong_multipliers_and_an_inaccurate_answer_fail(bench, tmp_path):
    make_project(tmp_path, QP, {})
    small = (*ON_QP, "--untimed", "--scale", "quick")
    edit(tmp_path / "mine.py", "+1.0", "-1e3")
    assert reasons(bench(*small, status=1)) == {("mine", "3 with wrong multipliers")}
    edit(tmp_path / "mine.py", "-1e3, 0.0", "+1.0, 1e-5")
    assert reasons(bench(*small, "--criterion", "relative:1e-7", status=1)) == {("mine", "3 inaccurate")}


def test_a_worse_point_on_an_unsolved_program_fails(bench, tmp_path):
    make_project(tmp_path, MIP, {})
    chosen = ("--suite", "hard", "--plugin", "mine.py", "--algorithms", "mine", "--seeds", 2)
    edit(tmp_path / "mine.py", "TAKEN = 9", "TAKEN = 5")
    (finding,) = json.loads(bench("check", "--against", "HEAD", *chosen, "--json", status=1).stdout)[
        "findings"
    ]
    assert finding["regressions"] == ["larger gap", "larger primal integral"]
    assert (finding["primal"][1]["old"], finding["primal"][1]["new"]) == pytest.approx((0.1, 0.5))


def test_every_built_in_suites_gate_problems_exist():
    for name, suite in all_suites().items():
        if suite.built_in and suite.gate_problems:
            assert default_problems(name, ()) == ("standard", tuple(suite.gate_problems)), name


def test_a_submodule_that_is_moved_and_made_worse_fails(bench, tmp_path, tmp_path_factory):
    inner = tmp_path_factory.mktemp("inner")
    (inner / "helper.py").write_text("PAUSE = 0\nOFF = 0\nSTEPS = 10\n")
    commit(inner)
    lazy = MINE.replace("from lib import helper\n", "").replace(
        "(p):\n", "(p):\n    from lib import helper\n"
    )
    make_project(tmp_path, lazy, {})
    git(tmp_path, "-c", "protocol.file.allow=always", "submodule", "add", inner.as_uri(), "lib")
    commit(tmp_path)
    git(tmp_path, "mv", "lib", "ext")
    edit(tmp_path / "mine.py", "from lib", "from ext")
    edit(tmp_path / "ext" / "helper.py", "STEPS = 10", "STEPS = 20")
    commit(tmp_path / "ext")
    assert reasons(bench(*UNTIMED, "--json", status=1)) == {("mine", "more iterations")}


def test_a_folder_that_is_in_use_or_cannot_be_made_is_refused_before_any_build(bench, tmp_path):
    make_project(tmp_path)
    build = ("--build", "false")
    assert "cannot write to mine.py" in bench(*CHECK, *build, "--junit", "mine.py/a.xml", status=2).stderr
    folder = os.open(tmp_path / "lib", os.O_RDONLY)
    fcntl.flock(folder, fcntl.LOCK_EX)
    assert "another bench" in bench("history", "HEAD..HEAD", *build, "--out", "lib", status=2).stderr
    os.close(folder)


def test_a_build_ends_when_bench_is_killed(tmp_path):
    make_project(tmp_path)
    family = Family()
    with family.start(*UNTIMED, "--build", "sleep 600 & sleep 601", cwd=tmp_path) as process:
        wait_for(lambda: {"sleep 600", "sleep 601"} <= set(family.commands()))
        process.kill()
    wait_for(lambda: not family.alive())
