"""The log of a real solve reads back to what the solver's interface gave."""

import json
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from rhotau.results import read_results
from rhotau.results.reading.logs import read_log

PACKAGES = {"highs": "highspy", "gurobi": "gurobipy", "cplex": "cplex", "xpress": "xpress", "copt": "coptpy"}
PACKAGES |= {"scip": "pyscipopt", "cbc": "numpy", "cpsat": "ortools", "ipopt": "casadi"}


@pytest.mark.parametrize("solver", PACKAGES)
def test_a_real_log_reads_back_and_is_not_solved_when_cut(solver, tmp_path, needs):
    if not find_spec(PACKAGES[solver]):
        pytest.skip(f"{PACKAGES[solver]} is not installed")
    if solver == "cbc":
        needs("cbc")
    # CPLEX's library logs neither the end of an LP nor a count of nodes.
    models = ["plain", "stopped", "infeasible", *["relaxed", "relaxed-infeasible"] * (solver != "cplex")]
    script = Path(__file__).with_name("live_solvers.py")
    subprocess.run([sys.executable, script, solver, tmp_path, *models], check=True, timeout=120)
    cells = read_results(list(tmp_path.glob("*.log"))).run_cells.set_index("problem")
    assert sorted(cells.index) == sorted(models)
    for name, (status, objective, nodes) in json.loads((tmp_path / "answers.json").read_text()).items():
        cell = cells.loc[name]
        assert cell["status"] == status if status else cell["status"].endswith(("limit", "unstated"))
        if status != "infeasible":
            assert cell["objective"] == pytest.approx(objective, rel=1e-9)
        if nodes is not None and "relaxed" not in name and solver != "cplex":
            assert cell["nodes"] == nodes
        lines = (tmp_path / f"{name}.log").read_text().splitlines(keepends=True)
        for end in range(len(lines)):
            first = (log := read_log("".join(lines[:end]), name)) and log.solves[0]
            assert (
                not first
                or first.status == "cut_short"
                or (first.status, first.time) == (cell["status"], cell["time"])
            )
    if solver != "ipopt":
        assert cells.loc["plain", "sense"] == "max"
        assert cells.loc["plain", "incumbents"] >= 1
