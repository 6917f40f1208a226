"""What a solver is given, what it is charged for, and what becomes of one that cannot run."""

import csv
import importlib
import json
from importlib import metadata

import numpy as np
import pandas as pd
import pytest
from programs.samples import LP, SAMPLE, planted
from scipy import sparse

from rhotau.algorithms import Unsupported, solve
from rhotau.algorithms.registry import find_algorithm
from rhotau.algorithms.solvers import releases
from rhotau.algorithms.solvers.solver import all_solvers
from rhotau.harness.planning import listing
from rhotau.problems import InputError, IntegerProgram, LinearSystem, Program, read
from rhotau.problems.integer.generators import multidimensional_knapsack
from rhotau.results.store.fairness import licence_warnings
from rhotau.results.store.run import open_run

SOLVERS = {solver.name: solver for solver in all_solvers()}
#: The option of each solver that limits its iterations.
ITERATIONS = {
    **dict.fromkeys(("clarabel", "osqp", "piqp", "proxqp", "qpalm", "cvxpy"), "max_iter"),
    "clp": "maxIterations",
    "copt": "BarIterLimit",
    "cplex": "barrier.limits.iteration",
    "glop": "max_number_of_iterations",
    "gurobi": "BarIterLimit",
    "highs-ipm": "ipm_iteration_limit",
    "pdlp": "termination_criteria.iteration_limit",
    "scs": "max_iters",
    "xpress": "bariterlimit",
}
COMMERCIAL = ("copt", "cplex", "gurobi", "xpress")


def installed(name):
    if SOLVERS[name].version() is None:
        pytest.skip(f"{name} is not installed")


@pytest.mark.parametrize(("name", "option"), ITERATIONS.items())
def test_an_option_of_the_wrong_type_is_refused_and_a_right_one_is_recorded(name, option):
    installed(name)
    for value in (1.5, True):
        with pytest.raises(InputError, match=f"option {option} must be int"):
            solve(SAMPLE, name, **{option: value})
        with pytest.raises(InputError, match=f"option {option} must be int"):
            solve(SAMPLE, f"{name}:{option}={str(value).lower()}")
    with pytest.raises(InputError, match="unknown option"):
        solve(SAMPLE, f"{name}:{option}x=1")
    for value in (1e3, np.int64(1000)):
        provenance = solve(SAMPLE, name, **{option: value})._claim.provenance
        assert json.loads(json.dumps(provenance, allow_nan=False))["options"][option] == 1000


def test_a_switch_takes_no_number_and_no_other_word():
    for value in (2, "flase"):
        with pytest.raises(InputError, match="presolve must be"):
            solve(SAMPLE, "highs-simplex", presolve=value)
    with pytest.raises(InputError, match="eps_abs must be float"):
        solve(SAMPLE, "osqp", eps_abs=True)


@pytest.mark.parametrize(
    "label", ["gurobi:Presolve=9", "cplex:lpmethod=99", "copt:Presolve=99", "scs:alpha=9"]
)
def test_a_value_out_of_range_is_never_changed_in_silence(label):
    installed(label.partition(":")[0])
    with pytest.raises(InputError, match=label.partition(":")[2]):
        solve(SAMPLE, label)


@pytest.mark.parametrize("name", ["piqp", "osqp", "clarabel", "scs", "highs-qp", "qpalm", "proxqp"])
def test_no_conversion_is_inside_the_clock(name, monkeypatch):
    installed(name)
    program, _, _, optimum = planted(0, True)
    entry = find_algorithm(Program, name)
    prepared = entry.prepare(program, tolerance=1e-8)
    with monkeypatch.context() as patched:
        for function in ("vstack", "eye_array", "csr_array"):
            patched.setattr(sparse, function, None)
        returned = entry.function(prepared)
    found = entry.finish(prepared, returned)
    assert found.x @ (program.Q @ found.x) / 2 + program.c @ found.x == pytest.approx(optimum, rel=1e-5)
    assert 0 < found.solve_time < 10
    assert name in ("clarabel", "highs-qp") or 0 < found.setup_time < 10


@pytest.mark.parametrize("label", [*COMMERCIAL, *(f"cvxpy:solver={name}" for name in COMMERCIAL)])
def test_a_model_too_large_for_a_free_licence_is_unsupported(label):
    installed(label.rpartition("=")[2].lower())
    size = 10_100
    result = solve(
        Program(LinearSystem(sparse.csr_array(np.ones((1, size))), 1, lower=0), np.ones(size)), label
    )
    assert result.status in ("unsupported", "solved"), result.message  # The latter with a full licence.
    assert result.status == "solved" or any(word in result.message for word in ("large", "limit", "too many"))
    cells = pd.DataFrame(
        [{"problem": "p", "algorithm": label, "status": result.status, "message": result.message}]
    )
    assert len(licence_warnings(cells)) == (result.status == "unsupported")


def test_a_stray_gurobi_env_changes_nothing(tmp_path, monkeypatch):
    installed("gurobi")
    from rhotau.algorithms.solvers import gurobi

    monkeypatch.chdir(tmp_path)
    (tmp_path / "gurobi.env").write_text("Presolve 0\nIterationLimit 0\nMethod 1\n")
    monkeypatch.setattr(gurobi, "_environment", gurobi._environment.__wrapped__)
    assert gurobi._environment().getParam("IterationLimit") == 0
    assert solve(planted(0, False)[0], "gurobi").status == "solved"
    assert "gurobi.env" in solve(SAMPLE, "cvxpy:solver=GUROBI").message


@pytest.mark.parametrize("name", ["xpress", "clp", "cbc"])
def test_a_solve_shorter_than_the_solvers_clock_can_count_has_a_time(name):
    installed(name)
    problem = IntegerProgram(SAMPLE.constraints, SAMPLE.c) if name == "cbc" else SAMPLE
    assert solve(problem, name).solve_time > 0


@pytest.mark.parametrize("tolerance", [1e-3, 1e-6])
def test_proxqp_does_not_call_afiro_infeasible_under_a_named_criterion(data, tolerance):
    installed("proxqp")
    afiro = read(data / "netlib/afiro.mps.gz")
    assert solve(afiro, "proxqp", criterion="absolute", tolerance=tolerance).status == "solved"


def test_a_missing_licence_is_unsupported(bench, tmp_path):
    installed("gurobi")
    (tmp_path / "a.lp").write_text(LP)
    missing = {"GRB_LICENSE_FILE": str(tmp_path / "none.lic")}
    printed = bench("solve", "a.lp", "--algorithm", "gurobi:Presolve=0", env=missing, status=1).stdout
    assert "unsupported" in printed and "none.lic" in printed


def test_cvxpy_reaches_a_solver_that_has_no_module():
    pytest.importorskip("cvxopt")
    result = solve(SAMPLE, "cvxpy:solver=cvxopt")
    assert (result.status, result.objective) == ("solved", pytest.approx(-6.5))
    assert result._claim.provenance["version"].startswith(f"CVXOPT {metadata.version('cvxopt')}")
    assert solve(IntegerProgram(SAMPLE.constraints, SAMPLE.c), "cvxpy:solver=CVXOPT").status == "unsupported"
    with pytest.raises(InputError, match="Did you mean cvxopt"):
        solve(SAMPLE, "cvxpy:solver=CVXOTP")


def test_a_missing_solver_says_how_to_install_it(monkeypatch):
    def refuse(name):
        raise ImportError(f"No module named {name!r}")

    find_algorithm(Program, "gurobi")
    monkeypatch.setattr(importlib, "import_module", refuse)
    result = solve(SAMPLE, "gurobi")
    assert result.status == "unsupported" and "[gurobi]" in result.message


def test_a_release_that_is_too_old_for_its_adapter_is_unsupported_with_the_reason(monkeypatch):
    monkeypatch.setattr(releases, "version_of", lambda package: "0.5.0.post1")
    assert releases.release_of("piqp", oldest=(0, 5)) == (0, 5)
    with pytest.raises(Unsupported, match=r"piqp 0.5.0.post1 .* needs 0.6 or later"):
        releases.release_of("piqp", oldest=(0, 6))


def test_cp_sat_declines_what_it_would_change():
    installed("cp-sat")
    mixed = IntegerProgram(LinearSystem([[3, 7.3], [1.7, 1]], 4.4, lower=0, upper=9), [1, 1], [True, False])
    far = IntegerProgram(LinearSystem([[1, 1], [1, -2]], [-np.inf, 0], [5e7, 9], 0), [-1, -1])
    assert [solve(program, "cp-sat").status for program in (mixed, far)] == ["unsupported"] * 2


@pytest.mark.parametrize("name", ["highs", "scip", "cp-sat", *COMMERCIAL])
def test_incumbents_come_with_their_times(name):
    installed(name)
    program = multidimensional_knapsack(20, np.random.default_rng(1))
    trace = solve(program, name)._claim.trace
    times = [seconds for seconds, _ in trace.incumbents]
    assert times and times == sorted(times) and 0 < times[0] <= times[-1] <= trace.seconds


def test_racing_copies_of_scip_list_no_incumbent_so_that_reports_mark_the_integral():
    installed("scip")
    result = solve(multidimensional_knapsack(20, np.random.default_rng(1)), "scip", threads=2)
    assert (result.status, result.measures["incumbents"]) == ("solved", 1)


def test_solvers_whose_libraries_clash_run_in_one_suite(bench, tmp_path):
    installed("glop")
    if releases.version_of("casadi") is None:  # Importing it here could clash in this process.
        pytest.skip("casadi is not installed")
    (tmp_path / "a.lp").write_text(LP)
    (tmp_path / "plugin.py").write_text(CASADI_PLUGIN)
    labels = ["by-casadi", "glop", "highs-simplex", "pdlp"]
    bench(
        "run", "--problems", "a.lp", "--plugin", "plugin.py", "--algorithms", ",".join(labels), "--out", "run"
    )
    cells = list(csv.DictReader((tmp_path / "run/results.csv").read_text().splitlines()))
    assert {cell["algorithm"]: cell["status"] for cell in cells} == dict.fromkeys(labels, "solved")
    assert all(
        float(cell["prepare_time"]) > 0 < float(cell["solve_time"])
        for cell in cells
        if cell["algorithm"] != "by-casadi"
    )
    recorded = json.dumps(open_run(tmp_path / "run").provenance["contestants"]["glop"])
    assert metadata.version("ortools") in recorded and "primal_feasibility_tolerance" in recorded


CASADI_PLUGIN = """
import casadi
from rhotau.algorithms import algorithm
from rhotau.problems import Program

casadi.load_conic("highs")  # After this, OR-Tools cannot be imported.

@algorithm("by-casadi", solves=Program)
def by_casadi(p):
    rows, A = p.constraints, casadi.DM(p.constraints.A.toarray())
    solver = casadi.conic("lp", "highs", {"a": A.sparsity()})
    found = solver(g=p.c, a=A, lba=rows.row_lower, uba=rows.row_upper, lbx=rows.lower, ubx=rows.upper)
    return found["x"].full().ravel()
"""


def test_bench_list_is_made_again_once_something_is_installed(tmp_path, monkeypatch):
    monkeypatch.setenv("RHOTAU_CACHE", str(tmp_path / "cache"))
    (tmp_path / "bin").mkdir()
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))

    def shown(title):
        return listing.remembered(None, lambda: [listing.Listing(title, ["solver"], [["clp"]])])[0].title

    assert [shown("first"), shown("second")] == ["first", "first"]
    (tmp_path / "bin" / "clp").touch()
    assert shown("third") == "third"
    next((tmp_path / "cache" / "lists").iterdir()).write_text('["torn')
    assert shown("fourth") == "fourth"


def test_bench_list_says_which_solvers_are_ready(bench, tmp_path):
    printed = bench(
        "list", "--suite", "lp", env={"PATH": str(tmp_path), "RHOTAU_CACHE": str(tmp_path)}
    ).stdout
    rows = {
        line.split()[0]: " ".join(line.split())
        for line in printed.partition("Outside solvers")[2].splitlines()
        if line
    }
    assert rows["piqp"] == f"piqp LP, QP yes {metadata.version('piqp')}"
    assert rows["clp"].startswith("clp LP, QP no apt install coinor-clp")
