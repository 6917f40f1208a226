import csv
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import psutil
import pytest
from programs.samples import MPS, SAMPLE

from rhotau.algorithms import command_algorithm, registry, solve
from rhotau.problems import InputError, Problem, Status, Verdict
from rhotau.results.store.program_notes import file_notes

EXAMPLE = Path(__file__).parents[2] / "examples/outside_program.py"


@pytest.fixture(autouse=True)
def own_registry(monkeypatch):
    registry.algorithms_for(type(SAMPLE))
    registry.algorithms_for(type(SAMPLE.constraints))
    monkeypatch.setattr(registry, "_algorithms", dict(registry._algorithms))


def script(code, *arguments, **settings):
    """Register a shell script as the outside program. Its $0 is the problem file."""
    command_algorithm("outside", ["sh", "-c", code, "{problem}", *arguments], **settings)


@pytest.mark.parametrize(
    ("printed", "status", "message"),
    [
        ("1 -1 6", Status.SOLVED, ""),
        (
            "# Objective -6.5\n=obj= 0\nx2 6\nX0 1\nx1 -1\nr1 1.5\nr2 -1\niterations 4\nstatus optimal",
            Status.SOLVED,
            "",
        ),
        ("x0 1\nx2 7", Status.WRONG, "the optimum is -6.5"),
        ("1 -1", Status.WRONG, "shape"),
        ("status infeasible", Status.WRONG, "feasible point"),
        ("status iteration_limit\n1 0 7", Status.ITERATION_LIMIT, ""),
        ("", Status.ERROR, "neither numbers nor a status"),
        ("1\n-1,0\n6", Status.ERROR, "line 2 of the solution"),
        ("x3 1", Status.ERROR, "no x3"),
        ("x0 1\n6", Status.ERROR, "mixes"),
        ("status fine", Status.ERROR, "not a status"),
    ],
)
def test_what_a_program_prints_is_read_and_checked(printed, status, message):
    script('printf %s "$1"', printed)
    result = solve(SAMPLE, "outside")
    assert result.status is status
    assert message in result.message


def test_placeholders_arrive_as_whole_arguments_and_no_shell_reads_them(tmp_path):
    seen = tmp_path / "seen"
    words = ("{solution}", "{tag}", "--at={tolerance}", "{time_limit}", "{fast}", "{{x}}", "{here}")
    code = f'echo 1 -1 6 > "$1"; shift; printf "%s\\n" "$0" "$@" > {seen}'
    script(code, *words, options={"tag": "", "fast": False})
    result = solve(SAMPLE, "outside:fast=yes", tag="a b; $HOME {seed}", tolerance=1e-5)
    problem, *rest = seen.read_text().splitlines()
    assert result.status is Status.SOLVED
    assert result.counts["program_time"] > 0
    assert rest == [
        "a b; $HOME {seed}",
        "--at=1e-05",
        "1000000000",
        "true",
        "{x}",
        str(Path(__file__).parent),
    ]
    assert problem.endswith("problem.mps")
    assert not Path(problem).parent.exists()


@pytest.mark.parametrize(
    ("code", "status", "message"),
    [
        ("echo no licence >&2; exit 3", Status.ERROR, "sh exited with status 3: no licence"),
        ("kill -SEGV $$", Status.CRASHED, "Segmentation fault"),
        ("cat", Status.ERROR, "without writing"),
    ],
)
def test_a_program_that_fails(code, status, message):
    script(code, "{solution}")
    result = solve(SAMPLE, "outside")
    assert result.status is status
    assert message in result.message


def test_other_exit_codes_can_be_allowed():
    script("echo 1 -1 6; exit 10", exit_codes=(10,))
    assert solve(SAMPLE, "outside").status is Status.SOLVED


def test_the_time_limit_ends_the_program_and_its_children(tmp_path):
    script(f"trap '' TERM; sleep 100 & echo $! > {tmp_path}/pid; wait")
    assert solve(SAMPLE, "outside", time_limit=0.5).status is Status.TIME_LIMIT
    pid, deadline = int((tmp_path / "pid").read_text()), time.monotonic() + 5
    with pytest.raises(psutil.NoSuchProcess):
        while time.monotonic() < deadline:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                raise psutil.NoSuchProcess(pid)


def test_a_missing_program_is_unsupported_with_the_hint():
    command_algorithm("outside", "no-such-solver {problem}", install="Build it with make.")
    result = solve(SAMPLE, "outside")
    assert (result.status, result.message) == (
        Status.UNSUPPORTED,
        "no-such-solver is not on PATH. Build it with make.",
    )


def test_a_linear_system_is_written_with_no_costs():
    script('grep -q "x0 cost 0.0" "$0" && echo 2 0 7', solves=type(SAMPLE.constraints))
    assert solve(SAMPLE.constraints, "outside").status is Status.SOLVED


@dataclass(frozen=True)
class Root(Problem):
    square: float

    def check(self, solution, tolerance):
        return Verdict(abs(solution.x[0] ** 2 - self.square))


def test_any_problem_type_with_a_writer():
    code = "import sys; print(float(open(sys.argv[1]).read()) ** 0.5)"
    command = [sys.executable, "-S", "-c", code, "{problem}"]
    with pytest.raises(InputError, match="pass `write`"):
        command_algorithm("outside", command, solves=Root)
    command_algorithm(
        "outside", command, solves=Root, write=lambda root, path: path.write_text(str(root.square))
    )
    assert solve(Root(2), "outside").status is Status.SOLVED


@pytest.mark.parametrize(
    ("command", "error"),
    [
        ("s {problme}", "Did you mean problem"),
        ("s", "must name the problem"),
        ("s {problem} > out", "no shell"),
        ("s '", "split"),
    ],
)
def test_a_bad_template_is_refused_at_once(command, error):
    with pytest.raises(InputError, match=error):
        command_algorithm("outside", command)


def test_the_example_runs_as_a_grid_on_a_users_file(bench, needs, tmp_path):
    needs("clp")
    (tmp_path / "mine.mps").write_text(MPS)
    selection = ("--algorithms", "my-clp:crossover=on|off", "--problems", "mine.mps")
    bench("run", "--suite", "lp", "--plugin", EXAMPLE, *selection, "--out", "run")
    cells = list(csv.DictReader((tmp_path / "run/results.csv").read_text().splitlines()))
    assert [(cell["status"], float(cell["objective"])) for cell in cells] == [
        ("solved", pytest.approx(-6.5))
    ] * 2


def test_the_share_of_time_spent_on_files_is_stated():
    cells = pd.DataFrame({"algorithm": ["clp"] * 3 + ["highs"], "time": [1.0, 2.0, 4.0, 1.0]})
    assert not list(file_notes(cells))
    (note,) = file_notes(cells.assign(program_time=[0.9, 1.5, 1.0, None]))
    assert "is 25% for clp." in note
