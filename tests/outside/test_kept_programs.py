"""Programs that stay alive, original files, and what is charged to a program."""

import csv
import gzip
import shutil
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from programs.samples import MPS, SAMPLE

from rhotau.algorithms import command_algorithm, registry, solve
from rhotau.algorithms.outside.session import close_sessions
from rhotau.problems import InputError, IntegerProgram, Status, read
from rhotau.results import open_run

EXAMPLE = Path(__file__).parents[2] / "examples/outside"
SERVER = """
while read -r request rest; do
    echo "$request $rest" >> "$0"
    case $request in
        set) case $rest in "fault "*) fault=${{rest#fault }};; esac;;
        solve) case $fault in
            crash) echo out of luck; kill -SEGV $$;;
            exit) exit 0;;
            hang) sleep 100;;
            error|unsupported) echo "rhotau: $fault no licence"; continue;;
        esac; printf 'a log with an open line';;
        write) printf '1 -1 6\\nnodes %s\\nversion 2.1 Beta\\noption Pivot Dantzig\\n' $$ > "$rest";;
    esac
    echo "rhotau: ok"
done
"""


@pytest.fixture(autouse=True)
def own_registry(monkeypatch):
    for kind in (type(SAMPLE), IntegerProgram):
        registry.algorithms_for(kind)
    monkeypatch.setattr(registry, "_algorithms", dict(registry._algorithms))
    yield
    close_sessions()


@pytest.fixture
def requests(tmp_path):
    """Register the server as `kept`. Its count of nodes is its process id. Calling gives what it was asked."""
    log = tmp_path / "requests"
    command_algorithm("kept", ["sh", "-c", SERVER, log], keep_alive=True, options={"fault": "none"})
    return lambda: log.read_text().splitlines()


def test_one_process_is_warmed_once_and_reads_the_problem_before_every_solve(requests, capfd):
    first, second = solve(SAMPLE, "kept"), solve(SAMPLE, "kept", tolerance=1e-4)
    assert (first.status, second.status) == ("solved", "solved")
    assert first.counts["nodes"] == second.counts["nodes"]
    words = [line.split()[0] for line in requests() if not line.startswith("set")]
    assert words == ["read", "solve", "write"] * 3
    settings = ["tolerance 0.0001", "time_limit 1000000000", "threads 1", "seed 0", "fault none"]
    assert requests()[-8:-3] == [f"set {setting}" for setting in settings]
    assert capfd.readouterr().out == "a log with an open line" * 3
    close_sessions()
    assert not psutil.pid_exists(int(first.counts["nodes"]))


@pytest.mark.parametrize(
    ("fault", "status", "message", "survives"),
    [
        ("crash", Status.CRASHED, "Segmentation fault during `solve`: ", False),
        ("exit", Status.ERROR, "exited with status 0 during `solve`", False),
        ("hang", Status.TIME_LIMIT, "did not reply to `solve`", False),
        ("error", Status.ERROR, "no licence", True),
        ("unsupported", Status.UNSUPPORTED, "no licence", True),
    ],
)
def test_a_fault_costs_one_solve(requests, fault, status, message, survives):
    before = solve(SAMPLE, "kept")
    failed = solve(SAMPLE, "kept", fault=fault, time_limit=0.3 if fault == "hang" else 60.0)
    after = solve(SAMPLE, "kept")
    assert (failed.status, after.status) == (status, "solved")
    assert message in failed.message
    assert (before.counts["nodes"] == after.counts["nodes"]) == survives


def test_what_changes_between_solves_cannot_be_on_the_command_line():
    with pytest.raises(InputError, match=r"\{problem\} is sent as a request"):
        command_algorithm("kept", "solver {problem}", keep_alive=True)


def test_provenance_has_the_version_and_the_options(tmp_path):
    kept = command_algorithm("kept", ["sh", "-c", SERVER, tmp_path / "log"], keep_alive=True)
    stated = kept(SAMPLE, seed=3).provenance
    assert stated["version"] == "2.1 Beta"
    assert (stated["options"]["Pivot"], stated["options"]["seed"]) == ("Dantzig", 3)
    once = command_algorithm(
        "once", "sh -c 'echo 1 -1 6' {problem} {rule}", options={"rule": "a"}, version="echo Mine 4.2"
    )
    options = {"command": "sh -c 'echo 1 -1 6' '{problem}' '{rule}'", "rule": "b"}
    assert once(SAMPLE, rule="b").provenance == {"version": "Mine 4.2", "options": options}


def test_the_original_file_is_handed_over_and_answered_in_its_own_names_and_sense(tmp_path):
    text = b"Maximize\n obj: 3 x2 + 2 x1 + 1\nSubject To\n c: 2 x2 + 2 x1 <= 5\nGeneral\n x2 x1\nEnd\n"
    (tmp_path / "mine.lp.gz").write_bytes(gzip.compress(text))
    code = f'cp "$0" {tmp_path}/seen; case "$0" in *.lp) printf "x2 2\\nbound 7";; *) echo x0 2;; esac'
    command_algorithm("own", ["sh", "-c", code, "{problem}"], solves=IntegerProgram, original=[".lp"])
    result = solve(read(tmp_path / "mine.lp.gz"), "own")
    assert (tmp_path / "seen").read_bytes() == text
    assert (result.status, result.x.tolist(), result.objective, result.bound) == ("solved", [2, 0], 7, 7)

    command_algorithm("own", ["sh", "-c", code, "{problem}"], solves=IntegerProgram, original=[".mps"])
    result = solve(read(tmp_path / "mine.lp.gz"), "own")
    assert (result.status, result.objective) == ("solved", 7)
    assert "not an original" in result.message


def cells_of(folder):
    return list(csv.DictReader((folder / "results.csv").read_text().splitlines()))


def test_a_run_charges_neither_files_nor_a_start_nor_a_warm_up(bench, tmp_path):
    (tmp_path / "server.py").write_text(
        "import os, sys, time\n"
        "time.sleep(0.5); cold = True\n"
        "for line in sys.stdin:\n"
        "    if line == 'solve\\n': time.sleep(2.1 if cold else 0.005); cold = False\n"
        "    if line.startswith('write'): print('nodes', os.getpid(), '\\n1 -1 6', file=open(line[6:-1], 'w'))\n"
        "    print('rhotau: ok', flush=True)\n"
    )
    (tmp_path / "plugin.py").write_text(
        "import time\n"
        "from rhotau.algorithms import command_algorithm\n"
        f"command_algorithm('kept', [{sys.executable!r}, '{{here}}/server.py'], keep_alive=True, version='echo 7')\n"
        "command_algorithm('once', 'sh -c \"echo 1 -1 6\" {problem}', write=lambda *_: time.sleep(0.5))\n"
    )
    for name in "ab":
        (tmp_path / f"{name}.mps").write_text(MPS)
    selection = ("--algorithms", "kept,once", "--problems", "a.mps", "--problems", "b.mps", "--repeats", "1")
    bench("run", "--suite", "lp", "--plugin", "plugin.py", *selection, "--time-limit", "0.45", "--out", "run")
    cells = cells_of(tmp_path / "run")
    assert [cell["status"] for cell in cells] == ["solved"] * 4
    assert len({cell["nodes"] for cell in cells if cell["algorithm"] == "kept"}) == 1
    assert all(float(cell["prepare_time"]) >= 0.5 for cell in cells if cell["algorithm"] == "once")
    run = open_run(tmp_path / "run")
    assert not [note for note in run.notes if "Outside programs" in note or "repeats" in note]


@pytest.mark.parametrize("language", ["c", "julia"])
def test_the_example_solves_knapsacks(bench, needs, tmp_path, language):
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)
    if language == "c":
        subprocess.run(
            [needs("cc"), "-O2", "-o", "bisection", "bisection.c", "-lm"], cwd=tmp_path, check=True
        )
    elif not shutil.which("julia"):
        pytest.skip("julia is not on PATH")
    selection = ("--problems", "quadratic*", "--algorithms", f"bisection-{language}", "--repeats", "1")
    bench(
        "run", "--suite", "knapsack", "--scale", "quick", "--plugin", "plugin.py", *selection, "--out", "run"
    )
    assert {(cell["status"], cell["iterations"]) for cell in cells_of(tmp_path / "run")} == {("solved", "80")}
