from typing import Annotated, Any

import pytest

from rhotau.algorithms import Solution, algorithm, solve
from rhotau.algorithms.options import Native, find_option
from rhotau.algorithms.registry import algorithms_for
from rhotau.harness.planning.catalog import _row
from rhotau.problems import (
    Contingency,
    InputError,
    IntegerProgram,
    Knapsack,
    LinearSystem,
    Problem,
    Program,
    Verdict,
)


class Echo(Problem):
    def check(self, solution, tolerance):
        return Verdict(0.0)


def missing():
    raise ImportError


KNOWN = {"presolve": str, "lp/rounds": int, "gap": float}


@algorithm("typed", solves=Echo)
def typed(problem, size=1, **native: Annotated[Any, Native(lambda: KNOWN)]):
    return Solution(native)


@algorithm("absent", solves=Echo)
def absent(problem, **native: Annotated[str, Native(missing)]):
    return Solution(native)


@algorithm("plain", solves=Echo)
def plain(problem, **ignored):
    return Solution(ignored)


def test_native_options_get_the_solvers_types():
    assert solve(Echo(), "typed:size=2:presolve=off:lp/rounds=3").x == {"presolve": "off", "lp/rounds": 3}
    assert solve(Echo(), "absent:any=1").x == {"any": "1"}


@pytest.mark.parametrize(
    ("label", "error"),
    [
        ("typed:presolv=off", "Did you mean presolve"),
        ("typed:lp/rounds=many", "must be int"),
        ("typed:gap=nan", "not nan"),
        ("plain:any=1", "unknown option of plain"),
    ],
)
def test_a_bad_native_option_is_refused(label, error):
    with pytest.raises(InputError, match=error):
        solve(Echo(), label)


@pytest.mark.parametrize("problem_type", [Contingency, IntegerProgram, Knapsack, LinearSystem, Program])
def test_every_adapter_refuses_an_unknown_option_before_it_runs(problem_type, needs):
    for program in ("clp", "cbc"):
        needs(program)
    solvers = ("cbc", "clarabel", "clp", "glpk", "highs", "ipm", "osqp", "piqp", "scip")
    adapters = [entry for name, entry in algorithms_for(problem_type).items() if name.startswith(solvers)]
    assert adapters
    for entry in adapters:
        assert _row(entry)[2].endswith("(and the solver's own)")
        with pytest.raises(InputError, match="misspelt"):
            find_option(entry, "misspelt")


def test_piqp_takes_its_factorization_by_name_and_counts_nothing_if_it_never_starts():
    program = Program(LinearSystem([[1, 1]], row_lower=1, lower=0), c=[1, 2])
    assert solve(program, "piqp:kkt_solver=sparse_ldlt_cond").objective == pytest.approx(1)
    refused = solve(program, "piqp:max_iter=-1")
    assert (refused.status, refused.iterations) == ("error", None)
