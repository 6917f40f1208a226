import shutil

import numpy as np
import pytest
from integer.small import random_program, solver  # noqa: F401

from rhotau.algorithms import algorithm, command_algorithm, solve
from rhotau.problems import InputError, IntegerProgram, LinearSystem, Program
from rhotau.problems.integer.generators import facility_location, multidimensional_knapsack

# ruff: noqa: F811
INF = np.inf


def market_split(rows=5):
    """No solver closes this gap in seconds (Cornuéjols and Dawande 1999)."""
    weights = np.random.default_rng(0).integers(0, 100, (rows, 10 * rows))
    sides, is_item = weights.sum(axis=1) // 2, np.arange(11 * rows) < 10 * rows
    system = LinearSystem(np.hstack([weights, np.eye(rows)]), sides, sides, 0, np.where(is_item, 1, INF))
    return IntegerProgram(system, 1.0 * ~is_item, is_item, constant=7.0, reference_time=0.2)


def test_small_programs_agree_with_brute_force(solver):
    statuses = set()
    for seed in range(36):
        program, _, values = random_program(seed)
        result = solve(program.variant(np.random.default_rng(seed)) if seed % 5 == 0 else program, solver)
        statuses.add(result.status)
        assert result.status == ("solved" if values.size else "infeasible"), (seed, result.message)
        if values.size:
            assert (result.objective, result.bound) == pytest.approx((values[0],) * 2, abs=1e-4), seed
    assert statuses == {"solved", "infeasible"}


def test_a_mixed_program_with_its_measures(solver):
    program = facility_location(5, np.random.default_rng(0))
    result = solve(program, solver)
    assert (result.status, result.evidence) == ("solved", "reference search")
    assert result.measures["gap"] <= 1e-6 and result.counts["nodes"] >= 0
    assert 0 < result.measures["first_solution_time"] < 60


@pytest.mark.parametrize(
    ("program", "status", "objective"),
    [
        (IntegerProgram(LinearSystem([[1, -1]], -INF, 0.5, 0), [-1, 0]), "unbounded", None),
        (IntegerProgram(LinearSystem([[2, 0]], 1, 1, 0), [0, -1], [True, False]), "infeasible", None),
        (IntegerProgram(LinearSystem([[1, 1]], 3, INF, 0, 1), [1, 1]), "infeasible", None),
        (IntegerProgram(LinearSystem([[1]], -INF, 5, 0.2, 0.8), [1]), "infeasible", None),
        (IntegerProgram(LinearSystem([[1, 1]], 2.5, INF, 0), [1, 2], False), "solved", 2.5),
        (IntegerProgram(LinearSystem([[1, 1]], 3, INF, 0, 1), [1, 1], False), "infeasible", None),
        (IntegerProgram(LinearSystem([[1, 1]], 7.5, INF, [-INF, 0], [INF, 9.5]), [2, 1]), "solved", 7),
        (IntegerProgram(LinearSystem(np.zeros((0, 1)), lower=0.5, upper=4), [1]), "solved", 1),
        (IntegerProgram(LinearSystem([[1]], 1, INF, 3), [1], False, semicontinuous=True), "solved", 3),
        (IntegerProgram(LinearSystem([[1]], 1e6, INF, 3), [1], False, semicontinuous=True), "solved", 1e6),
        (
            IntegerProgram(LinearSystem([[1]], -1, INF, -INF, -2), [1], False, semicontinuous=True),
            "solved",
            0,
        ),
        (
            IntegerProgram(
                LinearSystem([[1, 1, 1], [0, 1, 2]], 1, 1, 0), [0, 5, 0], False, sos=[(2, [0, 1, 2])]
            ),
            "solved",
            5,
        ),
    ],
)
def test_each_kind_of_ending(solver, program, status, objective):
    result = solve(program, solver)
    assert (result.status, result.objective) == (status, pytest.approx(objective)), result.message


def test_a_solver_stopped_at_the_limit_keeps_its_point_bound_and_nodes(solver):
    result = solve(market_split(), solver, time_limit=0.6)
    assert result.status == "time_limit", result.message
    assert result.objective > 7 and result.bound == pytest.approx(7, abs=1e-3)
    assert 0 < result.measures["gap"] < 1 and "nodes" in result.counts


def test_a_native_gap_does_not_count_as_solving(solver):
    option = {"highs": "mip_rel_gap", "scip": "limits/gap", "cbc": "ratioGap", "glpk": "mipgap"}[solver]
    result = solve(multidimensional_knapsack(40, np.random.default_rng(1)), f"{solver}:{option}=0.2")
    assert result.status == "iteration_limit" and "stopped at a gap" in result.message


def test_native_options_are_checked_by_name(solver):
    good = {"highs": "presolve=off", "scip": "separating/maxrounds=0", "cbc": "cuts=off", "glpk": "cuts=true"}
    program = random_program(0)[0]
    assert solve(program, f"{solver}:{good[solver]}").status == "solved"
    with pytest.raises(InputError, match="Did you mean"):
        solve(program, f"{solver}:{good[solver].replace('=', 'z=')}")


def test_false_turns_off_a_default_of_glpk_or_is_refused(needs):
    needs("glpsol")
    program = facility_location(8, np.random.default_rng(0))
    labels = ("glpk", "glpk:intopt=false:steep=false", "glpk:nointopt=true:nosteep=true")
    default, turned_off, opposite = (solve(program, label).iterations for label in labels)
    assert turned_off == opposite != default
    with pytest.raises(InputError, match="primal"):
        solve(program, "glpk:primal=false")


def test_a_value_that_scip_refuses_is_named():
    with pytest.raises(InputError, match="limits/nodes=-9"):
        solve(random_program(0)[0], "scip:limits/nodes=-9")


def test_a_value_that_cbc_passes_over_is_an_error(needs):
    needs("cbc")
    assert "refused an option" in solve(random_program(0)[0], "cbc:cuts=sometimes").message


@pytest.mark.parametrize(("name", "package"), [("cbc", "coinor-cbc"), ("glpk", "glpk-utils")])
def test_a_missing_program_is_unsupported(monkeypatch, name, package):
    monkeypatch.setattr(shutil, "which", lambda _: None)
    result = solve(random_program(0)[0], name)
    assert result.status == "unsupported" and package in result.message


def test_a_plugin_for_programs_never_gets_an_integer_one():
    algorithm("continuous-only", solves=Program)(lambda problem: problem.c)
    with pytest.raises(InputError, match="unknown IntegerProgram algorithm"):
        solve(random_program(0)[0], "continuous-only")


def test_an_outside_program_states_its_bound_and_nodes():
    command_algorithm(
        "told", ["sh", "-c", "printf 'x0 2\\nbound -6\\nnodes 4'", "{problem}"], solves=IntegerProgram
    )
    result = solve(IntegerProgram(LinearSystem([[2]], 0, 5), [3], maximize=True, constant=1), "told")
    assert (result.status, result.objective, result.bound, result.counts["nodes"]) == ("solved", 7, 7, 4)
