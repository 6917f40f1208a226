import subprocess
import sys
from pathlib import Path

LP = Path(__file__).parents[2] / "examples" / "workshop.lp"
PLUGIN = """
from rhotau.algorithms import algorithm, solve
from rhotau.problems import Program

@algorithm("mine", solves=Program)
def mine(problem):
    print("mine was called")
    return solve(problem, "highs-ipm")
"""


def test_solve_finds_an_installed_plugin_beside_a_broken_one(tmp_path):
    (tmp_path / "my_solver.py").write_text(PLUGIN)
    (tmp_path / "mine-1.dist-info").mkdir()
    (tmp_path / "mine-1.dist-info/METADATA").write_text("Name: mine\nVersion: 1\n")
    (tmp_path / "mine-1.dist-info/entry_points.txt").write_text(
        "[rhotau.plugins]\na = absent\nb = my_solver\n"
    )
    script = f"""
import sys
from rhotau.algorithms import solve
from rhotau.problems import read
problem = read({str(LP)!r})
print(solve(problem, "highs-ipm").status, "my_solver" in sys.modules)
print(solve(problem, "mine").status)
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "solved False\nmine was called\nsolved\n", done.stderr
    assert "plugin absent could not be imported: ModuleNotFoundError" in done.stderr


def test_bench_solve_takes_a_plugin(bench, tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    assert "mine was called" in bench("solve", LP, "--plugin", "mine.py", "--algorithm", "mine").stdout
    (tmp_path / "bad.py").write_text("\n1 / 0\n")
    said = bench("solve", LP, "--plugin", "bad.py", status=2).stderr
    assert "bad.py failed while importing: ZeroDivisionError" in said and "line 2" in said


NOISY = """
import os
from rhotau.algorithms import algorithm
from rhotau.problems import Program

@algorithm("noisy", solves=Program)
def noisy(problem):
    print("::error::from Python")
    os.write(2, b"  ::warning::from native code\\n")
    raise RuntimeError("it broke\\n::error::in a message")
"""


def test_a_plugin_s_exception_is_a_message_and_its_output_is_no_command(bench, tmp_path):
    (tmp_path / "noisy.py").write_text(NOISY)
    (tmp_path / "small.lp").write_text("Minimize\n x\nSubject To\n x >= 1\nEnd\n")
    solved = bench("solve", "small.lp", "--plugin", "noisy.py", "--algorithm", "noisy", status=1)
    assert "noisy raised RuntimeError: it broke" in solved.stdout and "noisy.py, line 10" in solved.stdout
    bench("run", "--problems", "small.lp", "--plugin", "noisy.py", "--algorithms", "noisy", "--out", "run")
    command = [
        sys.executable,
        "-c",
        "from rhotau.harness.cli import main; main()",
        "debug",
        "run",
        "small",
        "noisy",
    ]
    debugged = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    for done in (solved, debugged):
        lines = (done.stdout + done.stderr).splitlines()
        assert "from native code" in done.stderr and not [
            line for line in lines if line.lstrip().startswith("::")
        ]


def test_solve_takes_a_criterion(bench, tmp_path):
    (tmp_path / "small.lp").write_text("Minimize\n x\nSubject To\n x >= 1\nEnd\n")
    assert "absolute" in bench("solve", "small.lp", "--criterion", "absolute:1e-7").stdout
    assert "no criterion miplib" in bench("solve", "small.lp", "--criterion", "miplib", status=2).stderr
