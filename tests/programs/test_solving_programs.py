import csv
import os

import pytest
from programs.samples import LP, MPS, SAMPLE, planted

from rhotau.algorithms import solve
from rhotau.algorithms.solvers.highs import Highs
from rhotau.problems import InputError, LinearSystem, Program, Solution, Status
from rhotau.problems.data.manifest import find_entry
from rhotau.problems.suite import find_suite

FOR_BOTH = ["auto", "clarabel", "osqp", "piqp", "qpalm", "clp"]
FOR_LP = ["highs-simplex", "highs-ipm", "highs-pdlp", "clp:method=dual", "slp"]


@pytest.mark.parametrize(
    ("name", "quadratic"),
    [(name, 0) for name in FOR_BOTH + FOR_LP] + [(name, 1) for name in [*FOR_BOTH, "highs-qp"]],
)
def test_each_algorithm_finds_a_planted_optimum_with_its_multipliers(needs, name, quadratic):
    if name.startswith("clp"):
        needs("clp")
    for seed in range(3):
        program, _, _, optimum = planted(seed, quadratic)
        result = solve(program, name, tolerance=1e-5)
        assert (result.status, result.objective) == (Status.SOLVED, pytest.approx(optimum, rel=1e-5))
        assert max(result.measures["dual_residual"], result.measures["duality_gap"]) < 1e-3


def test_slp_solves_a_qp_from_a_vertex():
    program = Program(LinearSystem([[1, 1]], 2, 2, 0, 9), [-3, 0], [[4, 1], [1, 2]])
    assert solve(program, "slp").x == pytest.approx([1.25, 0.75])


@pytest.mark.parametrize(
    "name", ["auto", "clarabel", "osqp", "piqp", "qpalm", "highs-simplex", "clp:method=primal", "slp"]
)
def test_infeasible_and_unbounded_are_found_and_confirmed(needs, name):
    if name.startswith("clp"):
        needs("clp")
    empty = LinearSystem([[1, 1], [1, 2]], [3, -9], [9, 1], lower=0)
    assert solve(Program(empty, [1, 1]), name).status is Status.INFEASIBLE
    assert solve(Program(LinearSystem([[1, -1]], -1, 1, lower=0), [-1, 0]), name).status is Status.UNBOUNDED


@pytest.mark.parametrize("name", FOR_BOTH)
def test_a_program_with_no_rows(needs, name):
    if name == "clp":
        needs("clp")
    box = LinearSystem(SAMPLE.constraints.A[:0], lower=-1, upper=2)
    assert solve(Program(box, SAMPLE.c), name).objective == pytest.approx(-5.5)


def test_slp_keeps_a_short_history():
    history = []
    result = solve(planted(0, 1)[0], "slp", tolerance=0, max_iterations=400, history=history)
    assert len(history) <= 301
    assert history[-1][0] == result.iterations


def test_highs_declines_the_other_kind_of_program():
    assert solve(SAMPLE, "highs-qp").status is Status.UNSUPPORTED
    assert solve(planted(0, 1)[0], "highs-ipm").status is Status.UNSUPPORTED


def test_a_missing_clp_is_unsupported_with_the_hint(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    result = solve(SAMPLE, "clp")
    assert result.status is Status.UNSUPPORTED
    assert "coinor-clp" in result.message


def test_a_clp_that_exits_0_having_solved_nothing_is_an_error(monkeypatch, tmp_path):
    (tmp_path / "clp").write_text("#!/bin/sh\necho Unable to open file\n")
    (tmp_path / "clp").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    result = solve(SAMPLE, "clp")
    assert (result.status, result.message) == (Status.ERROR, "Clp solved nothing: Unable to open file")


def test_auto_goes_on_when_the_check_refuses_an_answer(monkeypatch):
    monkeypatch.setattr(Highs, "answer", lambda *_: Solution([2.0, -1.0, 6.0]))
    result = solve(SAMPLE)
    assert (result.status, result.message) == (Status.SOLVED, "by clarabel")


def test_highs_solves_all_86_of_brion_at_the_published_optima(data):
    suite = find_suite("lp")
    instances = list(suite.instances("standard"))
    assert len(instances) == 86
    for instance in instances:
        result = solve(suite.build(instance, 0), "highs-simplex", tolerance=suite.tolerance)
        assert result.status is Status.SOLVED, instance.name
        assert result.objective == pytest.approx(find_entry(instance.data[0]).optimum, rel=1e-8)


@pytest.mark.parametrize("name", ["lp", "qp"])
def test_the_quick_suites_run(bench, data, needs, tmp_path, name):
    needs("clp")
    printed = bench("run", "--suite", name, "--scale", "quick", "--out", "run").stdout
    assert "prepare_time" in printed and "include rhotau's writing" not in printed
    cells = list(csv.DictReader((tmp_path / "run/results.csv").read_text().splitlines()))
    assert {cell["algorithm"] for cell in cells} == set(find_suite(name).algorithms)
    assert {cell["status"] for cell in cells if cell["algorithm"] != "slp"} == {"solved"}


def test_bench_solve_writes_the_answer_by_name(bench, tmp_path):
    (tmp_path / "a.mps").write_text(MPS.replace(" X ", " =X "))
    assert "-6.5 (minimum)" in bench("solve", "a.mps", "--out", "x.csv").stdout
    assert (tmp_path / "x.csv").read_text() == "variable,value\n'=X,1\nY,-1\nZ,6\n"


def test_bench_solve_writes_nothing_unless_solved(bench, tmp_path):
    (tmp_path / "a.lp").write_text(LP.replace("X >= 1", "X >= 5"))
    assert "infeasible (confirmed" in bench("solve", "a.lp", "--out", "x.csv", status=1).stdout
    assert not (tmp_path / "x.csv").exists()


def test_bench_solve_finds_a_feasible_point_of_an_unbounded_program(bench, tmp_path):
    (tmp_path / "a.lp").write_text("Maximize x\nst\n x + y >= 3\nEnd")
    bench("solve", "a.lp", "--feasible", "--algorithm", "highs-simplex", "--out", "x.csv")
    assert (
        sum(float(row["value"]) for row in csv.DictReader((tmp_path / "x.csv").read_text().splitlines())) >= 3
    )


@pytest.mark.parametrize(
    "label",
    [
        "osqp:max_iter=1:polishing=false",
        "piqp:max_iter=1",
        "qpalm:max_iter=1:proximal=true",
        "clarabel:max_iter=1",
        "highs-simplex:presolve=false:simplex_iteration_limit=1",
        "clp:method=primal:presolve=off:maxIterations=1",
    ],
)
def test_a_solver_takes_its_own_options_and_refuses_others(needs, label):
    program, name = planted(0, False)[0], label.partition(":")[0]
    if name == "clp":
        needs("clp")
    assert solve(program, label).status is Status.ITERATION_LIMIT
    with pytest.raises(InputError, match="max_itr"):
        solve(program, f"{name}:max_itr=1")


@pytest.mark.parametrize("name", ["highs-simplex", "highs-ipm", "highs-pdlp"])
def test_highs_takes_its_own_options_on_a_system_too(name):
    system = planted(0, False)[0].constraints
    limits = {f"{name.removeprefix('highs-')}_iteration_limit": 1}
    assert solve(system, name, presolve=False, **limits).status is Status.ITERATION_LIMIT
    with pytest.raises(InputError, match="unknown option"):
        solve(system, f"{name}:solver=ipm")


@pytest.mark.parametrize("label", ["osqp:rho=-1.0", "clarabel:max_iter=-1", "highs-ipm:simplex_strategy=99"])
def test_a_value_that_a_solver_refuses_is_named(label):
    with pytest.raises(InputError, match=label.partition(":")[2]):
        solve(SAMPLE, label)


def test_a_point_at_which_a_solver_stalls_is_left_to_the_check(monkeypatch):
    for x, wanted in (([1.0, -1, 6], Status.SOLVED), ([2.0, -1, 6], Status.ERROR)):
        monkeypatch.setattr(
            Highs, "answer", lambda *_, x=x: Solution(x, Status.ERROR, message="HiGHS: Unknown")
        )
        assert solve(SAMPLE, "highs-ipm").status is wanted


def test_highs_takes_huge_entries():
    assert solve(Program(LinearSystem([[1e16, 1]], 1e16, lower=0), [1, 1]), "highs-simplex").objective == 1
