"""Big-M rows, penalties, tiny costs and the like: models as people write them."""

from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from programs.samples import INF, SAMPLE, planted
from programs.scaled import tally

from rhotau.algorithms import solve
from rhotau.harness.cli.solve import command
from rhotau.problems import LinearSystem, Program, Solution, Status, read
from rhotau.problems.check import exact, solvers
from rhotau.problems.check.budget import auditing
from rhotau.problems.judge import judge
from rhotau.problems.suite import find_suite

CASES = Path(__file__).parent / "cases"


def status(problem, x=None, claim=Status.SOLVED, dual=None, tolerance=1e-6):
    return judge(problem, Solution(x, claim, dual=dual), tolerance).status


def bench_solve(*arguments):
    done = CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)
    return done.exit_code, " ".join(done.stdout.split())


@pytest.fixture(params=["small", "large"])
def any_size(request, monkeypatch):
    """Runs a test again as if its program were too large for exact arithmetic."""
    if request.param == "large":
        monkeypatch.setattr(exact, "_LEAST_SECONDS", INF)


def test_scaled_programs_get_the_verdicts_of_exact_arithmetic():
    # From 876 on, a penalty makes the last bit of a row worth more than the tolerance, also through other rows.
    counts, false = tally([*range(200), 876, 4811, 4877, 7216, 8728, 9607])
    assert not false
    assert counts["optimum", "solved"] > 140 and counts["optimum", "unverified"] == 0
    assert counts["infeasible", "infeasible"] and counts["unbounded", "unbounded"]
    assert all(counts[f"spoiled: {kind}", "wrong"] > 50 for kind in ("row dropped", "fixed variable moved"))


@pytest.mark.parametrize("quadratic", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_the_exact_simplex_method_agrees_with_an_interior_method(seed, quadratic):
    planted_program = planted(seed, quadratic)[0]
    system = planted_program.constraints
    # Rounded sides could make the planted point infeasible by a last bit.
    wider = LinearSystem(system.A, system.row_lower - 1e-10, system.row_upper + 1e-10, -99, 99)
    program = Program(wider, planted_program.c, planted_program.Q)
    ours, theirs = exact.solve_exactly(program), solvers.interior(program, 1e-10)
    judged = judge(program, Solution(ours.x, dual=ours.y), 1e-9)
    assert judged.objective == pytest.approx(judge(program, Solution(theirs.x), 1e-6).objective)
    assert judged.measures["duality_gap"] < 1e-12 and judged.basis == "own multipliers"


def test_a_closed_big_m_row_lets_nothing_through(any_size):
    program = read(CASES / "bigm-closed.lp")
    assert [status(program, x) for x in ([0, 0], [500, 0], [500, 5e-7])] == ["solved", "wrong", "wrong"]
    assert "row 0 is violated by 500" in judge(program, Solution([500, 0]), 1e-6).message


@pytest.mark.parametrize("flags", [[], ["--feasible"], ["--feasible", "--algorithm", "cc-basic"]])
def test_an_infeasible_big_m_model_is_infeasible_with_any_flags(flags):
    code, text = bench_solve(CASES / "bigm-infeasible.lp", *flags)
    assert code == 1 and "status infeasible (confirmed" in text
    assert ("violated by 5" in text) == bool(flags)


def test_feasible_goes_on_to_a_point_that_breaks_no_row(tmp_path):
    (tmp_path / "a.lp").write_text("Min\n x\nst\n x + z >= 5\n x - 1e9 y <= 0\nBounds\n y = 0\nEnd")
    code, _ = bench_solve(tmp_path / "a.lp", "--feasible", "--out", tmp_path / "x.csv")
    values = dict(line.split(",") for line in (tmp_path / "x.csv").read_text().split())
    assert code == 0 and float(values["x"]) < 1e-5 and float(values["z"]) > 4.9999


def test_feasible_agrees_on_a_model_that_misses_by_less_than_its_own_tolerance(tmp_path):
    (tmp_path / "a.lp").write_text("Min\n x\nst\n x + y >= 1.000005\n x + y <= 1\nEnd")
    assert all(
        "status infeasible" in bench_solve(tmp_path / "a.lp", *flags)[1] for flags in ([], ["--feasible"])
    )


def test_a_small_cost_along_a_ray_is_not_optimal(any_size):
    program = read(CASES / "unbounded-tiny-cost.lp")
    assert status(program, [0, 1], dual=[0]) == "wrong" and solve(program).status == "unbounded"
    difference = Program(LinearSystem([[1, -1]], 0, lower=0), [1, -1 - 1e-8])
    assert status(difference, [0, 0], dual=[1]) == "wrong"
    drowned = Program(
        LinearSystem([[1, -1, 0], [1, -1, 1]], [-INF, 1], [0, INF], lower=0), [1, -1 - 1e-7, 1e10]
    )
    assert status(drowned, [0, 0, 1], dual=[1 - 1e10, 1e10]) == "wrong"


def test_clp_is_not_believed_on_a_small_cost_along_a_ray(needs):
    needs("clp")
    assert solve(read(CASES / "unbounded-tiny-cost.lp"), "clp").status in ("wrong", "unbounded")


def test_a_penalty_needs_large_multipliers(any_size):
    program = read(CASES / "penalty.lp")
    found = solve(program, "highs-simplex")
    assert (found.status, found.objective) == ("solved", pytest.approx(4.615384617e10, rel=1e-9))
    assert status(program, found.x) == "solved"


def test_a_tiny_violation_does_not_buy_off_a_penalty(any_size):
    program = Program(LinearSystem([[1, 1]], 10, lower=0, upper=[10 - 1e-6, INF]), [1, 1e10])
    assert status(program, [10, 0], dual=[1]) == "wrong"


def test_a_penalty_on_the_last_bit_of_a_row_does_not_make_the_optimum_wrong(any_size):
    program = Program(LinearSystem([[1, 1]], 1 + 2.0**-52, lower=0, upper=[1, INF]), [1, 1e12])
    assert status(program, [1, 2.0**-52]) == "solved"
    assert status(program, [1, 1e-12]) == "wrong"


def test_weights_that_cancel_prove_nothing(any_size):
    system = LinearSystem([[1, -1], [1, -1], [1, 0]], [0, 0, 1], [0, 0, INF])
    assert status(system, claim="infeasible", dual=[1e20, -1e20, -1]) == "wrong"
    ray = Program(LinearSystem([[1, -1], [1, -1]], 0, 0, lower=0), [-1, 0])
    assert status(ray, [0, 0], dual=[-1 - 1e14, 1e14]) == "wrong"
    bounded = Program(LinearSystem([[1, -1, 1], [-1, 1, 0]], row_upper=[1, 0], lower=0), [0, 0, -1])
    assert status(bounded, [0, 0, 0], "unbounded", dual=[1e14, 1e14, 1]) == "wrong"


def test_terms_that_cancel_count_only_where_they_are_needed(any_size):
    assert status(Program(LinearSystem([[1, -1]], 1), [0, 0]), [1e9, 1e9]) == "wrong"
    forced = Program(LinearSystem([[1, -1]], 0, 0, lower=[1e9, 0]), [1, 0])
    assert status(forced, [1e9, 1e9 + 1e-3]) == "solved"


def test_a_slightly_non_convex_objective_is_never_solved_at_its_saddle():
    program = read(CASES / "nonconvex-slight.lp")
    assert status(program, [0, 0], dual=[0]) in ("unverified", "wrong")
    for name in ("auto", "clarabel", "highs-qp"):
        found = solve(program, name)
        assert found.status != "solved" or found.objective == pytest.approx(-1e5)


def test_a_singular_covariance_rounded_to_six_digits_is_still_solved():
    rng = np.random.default_rng(0)
    returns = rng.normal(size=(8, 20))
    Q = np.vectorize(lambda entry: float(f"{entry:.6g}"))(returns.T @ returns)
    assert np.linalg.eigvalsh(Q)[0] < -1e-7
    assert (
        solve(Program(LinearSystem(np.ones((1, 20)), 1, 1, lower=0), -rng.random(20), Q)).status == "solved"
    )


def test_a_known_optimum_counts_only_to_its_digits():
    third = LinearSystem([[3]], 4)
    assert status(Program(third, [1], optimum=1.333), [4 / 3]) == "solved"
    assert status(Program(third, [1], optimum=1.334), [1.334]) == "wrong"
    assert status(Program(third, [1], optimum=1.3333333), [4 / 3], tolerance=1e-12) == "solved"


def test_piqp_solves_the_quick_qps_beyond_their_published_digits(data):
    suite = find_suite("qp")
    found = [solve(suite.build(one, 0), "piqp", tolerance=1e-9).status for one in suite.instances("quick")]
    assert found == ["solved"] * 6


def test_bounds_of_1e20_are_infinite():
    system = LinearSystem([[1, -1]], -1e20, 1, lower=0, upper=1e30)
    assert np.isinf([*system.row_lower, *system.upper]).all()
    assert solve(Program(system, [-1, 0])).status == "unbounded"


def test_wide_bounds_do_not_spoil_a_certificate():
    system = LinearSystem([[1, 1], [1, 1]], [2, -INF], [INF, 1], -1e15, 1e15)
    assert status(system, claim="infeasible") == "infeasible"


def test_redundant_rows_that_differ_in_the_last_bit_leave_the_optimum_right(any_size):
    row = np.array([1, 3, 0])
    program = Program(
        LinearSystem([row, 0.1 * row, [1, 0, 1]], [4, 0.4, 9], [4, 0.4, INF], lower=0), [1, 1, 1e11]
    )
    assert status(program, [4, 0, 5]) == "solved"


def test_a_claim_that_the_check_cannot_decide_is_unverified():
    with auditing(0):
        assert status(LinearSystem([[1], [1]], [2, -INF], [INF, 1]), claim="infeasible") == "unverified"
        assert status(Program(LinearSystem([[1]], 0), [-1]), claim="unbounded") == "unverified"


def test_pdlp_shows_a_program_infeasible():
    assert solve(read(CASES / "pdlp-infeasible.lp"), "highs-pdlp").status == "infeasible"


@pytest.mark.parametrize("claim", [Status.INFEASIBLE, Status.UNBOUNDED])
def test_the_check_settles_infeasible_or_unbounded(claim):
    either = Solution(status=claim, infeasible_or_unbounded=True)
    programs = read(CASES / "pdlp-infeasible.lp"), read(CASES / "unbounded-tiny-cost.lp"), SAMPLE
    judged = [judge(program, either, 1e-6) for program in programs]
    assert [one.status for one in judged] == ["infeasible", "unbounded", "wrong"]
    assert judged[2].message.startswith("claimed infeasible or unbounded, but the check")


def test_an_accepted_optimum_is_held_against_the_others():
    measures = judge(Program(SAMPLE.constraints, 1e-9 * SAMPLE.c), Solution([1, -1, 6]), 1e-6).measures
    assert measures["evidence:reached"] - measures["evidence:contradiction"] == pytest.approx(
        13e-15, abs=1e-18
    )


@pytest.mark.usefixtures("any_size")
def test_a_big_m_row_that_is_switched_on_is_judged_by_its_other_terms():
    program = Program(LinearSystem([[1, -1, 1e7]], -INF, 1e7 - 5, [0, 0, 1], [100, 100, 1]), c=[0, 1, 0])
    assert status(program, [0, 5, 1]) == "solved"
    assert status(program, [4, 5, 1]) == "wrong"


@pytest.mark.usefixtures("any_size")
def test_times_counted_from_a_distant_epoch_keep_their_order():
    epoch = 1.7e9
    program = Program(LinearSystem([[-1, 1]], 600, INF, epoch), c=0)
    assert status(program, [epoch + 0.1, epoch + 600.1]) == "solved"
    assert status(program, [epoch, epoch]) == "wrong"


@pytest.mark.usefixtures("any_size")
def test_the_cost_of_a_fixed_variable_excuses_no_poor_point():
    program = Program(LinearSystem([[1, 1, 0]], 10, 10, [0, 0, 1], [8, 8, 1]), c=[1.1, 2.3, 1e10])
    assert status(program, [8, 2, 1]) == "solved"
    assert status(program, [2, 8, 1]) == "wrong"


@pytest.mark.usefixtures("any_size")
def test_a_slack_below_zero_does_not_pay_for_a_poor_point():
    program = Program(LinearSystem([[1, 1, 1]], 10, 10, 0, [8, 8, INF]), c=[1, 2, 1e9])
    assert status(program, [8, 2, 0]) == "solved"
    assert status(program, [2, 8, -6e-9]) == "wrong"


def test_auto_finds_a_ray_that_is_too_flat_for_every_solver():
    assert solve(Program(LinearSystem([[1, -1]], -INF, 5, 0), c=[0, -1e-13])).status == "unbounded"


def test_a_side_that_may_be_rounding_noise_refuses_no_answer_and_excuses_none():
    def soft(noise):
        return Program(LinearSystem([[1, 0], [0, 1]], [2, noise], lower=0), [1, 1000])

    for claim in (Status.SOLVED, Status.FEASIBLE):
        found = judge(soft(7e-18), Solution([2, 0], claim), 1e-6)
        assert found.status == "unverified" and "row 1 is rounding noise" in found.message
        assert status(soft(7e-18), [1, 0], claim) == status(soft(7e-12), [2, 0], claim) == "wrong"
    assert status(soft(7e-18), [2, 7e-18]) == status(soft(0), [2, 0]) == "solved"
