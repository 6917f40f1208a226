"""The verdicts on multipliers, on the solver's own time, and on integer programs that stay unsolved."""

import numpy as np
import pytest

from rhotau.reports.gate.text import to_markdown
from rhotau.reports.gate.wording import headline
from rhotau.results.comparison.findings import Policy, compare, require_cost
from rhotau.results.comparison.groups import Case, case_name
from rhotau.results.comparison.side import Record, Search, Side, search_of
from rhotau.results.comparison.turns import Turns
from rhotau.results.errors import ResultsError

PLAN = {"suite": "made", "tolerance": 1e-6, "time_limit": 10.0}


def side(records):
    """`records` lists each problem's cells, one for each seed."""
    cells = {
        case_name(problem, seed if own[1:] else None): (problem, record)
        for problem, own in records.items()
        for seed, record in enumerate(own)
    }
    cases = {name: Case(problem, "f") for name, (problem, _) in cells.items()}
    return Side("side", PLAN, cases, {(name, "mine"): record for name, (_, record) in cells.items()})


def reasons(result):
    return [reason for finding in result.findings for reason in finding.regressions(result.policy)]


@pytest.mark.parametrize(
    ("old", "new", "fails"),
    [
        (1e-9, 0.99, True),
        (1e-9, None, True),
        (5e-6, 1e-2, True),
        (9e-7, 2e-6, False),
        (0.5, 9.0, False),
        (None, 1.0, False),
    ],
)
def test_multipliers_that_were_right_must_stay_so(old, new, fails):
    result = compare(*(side({"p": [Record("solved", dual_error=error)]}) for error in (old, new)), Policy())
    assert reasons(result) == ["1 with wrong multipliers"] * fails


def test_an_answer_that_turns_inaccurate_or_loses_its_point_fails():
    for old, new, reason in [
        ("solved", "inaccurate", "1 inaccurate"),
        ("feasible", "error", "1 newly failing"),
    ]:
        assert reasons(compare(side({"p": [Record(old)]}), side({"p": [Record(new)]}), Policy())) == [reason]


@pytest.mark.parametrize("share", [None, 0.0])
def test_what_the_new_side_no_longer_reports_is_named(share):
    old = side({"p": [Record("solved", 7, costs={"evaluations": 9}, seconds=1.0, own_share=0.1)]})
    new = side({"p": [Record("solved", costs={"evaluations": 9}, seconds=1.0, own_share=share)]})
    assert headline(compare(old, new, Policy())).endswith("them: iterations of mine, solve_time of mine.")
    assert headline(compare(new, old, Policy())).endswith("time was not compared.")


def glued(own_factor, reports=True):
    """Calls of 100 ms, of which the solver takes 1 ms before the change."""
    rng, problems = np.random.default_rng(0), [f"p{k}" for k in range(5)]
    own = [
        {(name, "mine"): [1e-3, 1e-3 * own_factor * rng.lognormal(0, 0.01)] for name in problems}
        for _ in range(6)
    ]
    calls = [{pair: [0.099 + seconds for seconds in both] for pair, both in times.items()} for times in own]
    cells = side({name: [Record("solved", own_share=0.01)] for name in problems})
    return Turns([cells, cells], calls, reported=own * reports)


def test_the_solvers_own_time_is_judged_behind_the_glue():
    result = glued(2.0).compare(0, 1, Policy())
    assert reasons(result) == ["slower in solve_time"] and result.findings[0].timing.speed == "unchanged"
    assert "a small share of what was timed (1% for mine)" in headline(result)
    assert reasons(glued(2.0).compare(0, 1, Policy(cost="solve_time"))) == ["slower"]
    assert reasons(glued(2.0).compare(0, 1, Policy(cost="time"))) == []
    assert reasons(glued(1.0).compare(0, 1, Policy())) == []


@pytest.mark.parametrize("cost", ["solve_time", "nodes"])
def test_a_cost_that_is_not_reported_does_not_pass(cost):
    with pytest.raises(ResultsError, match=f"the {cost} of mine could not be compared"):
        require_cost(glued(1.0, reports=False).compare(0, 1, Policy(cost=cost)))


def stopped(*incumbents):
    value = incumbents[-1][1] if incumbents else None
    return Record("time_limit", search=Search(value, 100.0, incumbents))


def test_the_gap_and_the_integral_are_those_of_their_definitions():
    old, new = side({"p": [stopped((1, 200), (2, 125))] * 3}), side({"p": [stopped((5, 200))] * 3})
    result = compare(old, new, Policy())
    # 1·1 + 1·0.5 + 8·0.2, and 5·1 + 5·0.5.
    expected = [(1, 1), (0.25, 1.0), (3.1, 7.5)]
    assert np.allclose([(change.old, change.new) for change in result.findings[0].primal], expected)
    assert reasons(result) == ["larger gap", "larger primal integral"]
    assert "| gap to the best known | 25.00% | 100.00% |" in to_markdown(result)
    assert not compare(new, old, Policy()).regressed
    assert reasons(compare(old, new, Policy(), timed=False)) == ["larger gap"]


def test_a_poor_point_can_still_get_worse():
    old, new = (side({"p": [stopped((0, value))] * 3}) for value in (1e4, 1e6))
    assert reasons(compare(old, new, Policy())) == ["larger gap"]


def test_a_maximization_is_turned_round():
    cell = {"incumbents": 2, "objective": 90.0, "best_known": 100.0, "evidence:sign": -1.0}
    assert search_of(cell, [(1, 50.0), (2, 90.0)]) == (-90, -100, [(1, -50), (2, -90)])


@pytest.mark.parametrize("lost", [stopped(), Record("time_limit")], ids=["stopped", "killed"])
def test_lost_points_fail_unless_the_seeds_differ_as_much(lost):
    found = stopped((1, 101))
    assert "fewer feasible points" in reasons(
        compare(side({"p": [found] * 3}), side({"p": [lost] * 3}), Policy())
    )
    result = compare(side({"p": [found, lost, found]}), side({"p": [lost, found, lost]}), Policy())
    assert not result.regressed and "inconclusive" in headline(result)


@pytest.mark.parametrize("seeds", [1, 3])
def test_luck_seldom_fails_and_a_worse_search_does(seeds):
    rng = np.random.default_rng(seeds)

    def run(factor):
        def one(gap):
            return stopped((rng.lognormal(-1, 0.5), 100 * (1 + factor * gap * rng.lognormal(0, 0.5))))

        return side(
            {f"p{k}": [one(gap) for _ in range(seeds)] for k, gap in enumerate(np.geomspace(0.01, 0.1, 8))}
        )

    assert sum(bool(compare(run(1), run(1), Policy()).regressed) for _ in range(100)) <= 5
    assert sum(bool(compare(run(1), run(4), Policy()).regressed) for _ in range(20)) >= 17
