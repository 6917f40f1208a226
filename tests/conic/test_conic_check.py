import pickle
import re
import subprocess

import numpy as np
import pytest
from scipy import sparse

from rhotau.algorithms import solve
from rhotau.problems import Cones, Conic, InputError, Solution, Status, read
from rhotau.problems.formats.sdpa import copy_sdpa, read_sdpa_answer
from rhotau.problems.judge import judge
from rhotau.problems.linear.cones import pack
from rhotau.problems.text import read_text

CRITERIA = ("relative", "absolute", "dimacs")
#: For each kind of cone, a point s on its boundary and a point y of the dual cone with sᵀy = 0.
PAIRS = {
    "nonnegative": (Cones(nonnegative=2), [0, 1], [1, 0]),
    "second_order": (Cones(second_order=[3]), [5, 3, 4], [1, -0.6, -0.8]),
    "semidefinite": (Cones(semidefinite=[2]), pack(np.ones((2, 2))), pack(np.array([[1.0, -1], [-1, 1]]))),
    "exponential": (Cones(exponential=1), [1, 1, np.e], [-1, 0, 1 / np.e]),
    "power": (Cones(power=[0.25]), [1, 1, 1], [0.25, 0.75, -1]),
}


def planted(kind):
    """min yᵀx with x in the cone, and its answer."""
    cones, s, y = PAIRS[kind]
    return Conic(-np.eye(len(s)), np.zeros(len(s)), y, cones), np.array(s, float), np.array(y, float)


def status_of(problem, *answer, criterion=None, **more):
    return judge(problem, Solution(*answer, **more), 1e-6, criterion).status


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("kind", PAIRS)
def test_a_point_or_a_dual_just_outside_its_cone_is_not_solved(kind, criterion):
    problem, s, y = planted(kind)
    assert status_of(problem, s, dual=y, criterion=criterion) == "solved"
    # With no costs every feasible point is optimal, so the cone alone decides.
    free = Conic(problem.A, problem.b, 0 * y, problem.cones)
    assert status_of(free, s + 1e-4 * y, dual=0 * y, criterion=criterion) == "solved"
    assert status_of(free, s - 1e-4 * y, dual=0 * y, criterion=criterion) == "inaccurate"
    assert status_of(free, s - 1e-4 * y, dual=0 * y, slack=s, criterion=criterion) == "inaccurate"
    assert status_of(free, s - y, dual=0 * y, criterion=criterion) == "wrong"
    # These costs lie just outside the dual cone, so the program is unbounded.
    outside = Conic(problem.A, problem.b, y - 1e-4 * s, problem.cones)
    assert status_of(outside, 0 * s, dual=outside.c, criterion=criterion) == "inaccurate"


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("kind", PAIRS)
def test_a_wrong_dual_or_a_feasible_point_that_is_not_optimal_is_wrong(kind, criterion):
    problem, s, y = planted(kind)
    for x, dual in ((s, 2 * y), (s, -y), (s, 0 * y), (s + y, y)):
        assert status_of(problem, x, dual=dual, criterion=criterion) == "wrong"


@pytest.mark.parametrize("dual", [None, [1.0], [np.nan] * 3, "y", [1j] * 3])
def test_without_a_usable_dual_an_answer_is_unverified(dual):
    problem, s, _ = planted("second_order")
    assert status_of(problem, s, dual=dual) == "unverified"
    assert status_of(problem, s, Status.FEASIBLE, dual=dual) == "feasible"
    assert status_of(problem, -s, dual=dual) == "wrong"


def test_huge_numbers_pass_for_nothing():
    problem, s, y = planted("semidefinite")
    for x, dual, slack in ((s * 1e308, y * -1e308, None), (s, y * 1e308, None), (-s, y, s * 1e308)):
        assert status_of(problem, x, dual=dual, slack=slack) == "wrong"


def test_the_measures_of_a_small_answer_by_hand():
    problem = Conic([[1, 2], [-1, 0]], [3, 0], [1, 1], Cones(zero=1, nonnegative=1), Q=np.eye(2))
    measures = problem.measure(Solution([-1.0, 3.0], dual=[2.0, -0.5])).measures
    # s = (−2, −1), Qx + c + Aᵀy = (2.5, 8), and xᵀQx + cᵀx + bᵀy = 10 + 2 + 6.
    assert [measures[f"absolute_{part}"] for part in ("primal", "dual", "gap")] == [2, 8, 18]
    assert [measures[f"relative_{part}"] for part in ("primal", "dual", "gap")] == [2 / 6, 8 / 5, 18 / 11]


def linear(A, b, c=None):
    return Conic(A, b, np.zeros(len(A[0])) if c is None else c, Cones(nonnegative=len(b)))


@pytest.mark.parametrize("criterion", ["relative", "absolute"])
@pytest.mark.parametrize("bound", [1e9, 1e20])
@pytest.mark.parametrize("cone", ["nonnegative", "second_order"])
def test_a_loose_bound_excuses_no_other_row_and_closes_no_gap(cone, bound, criterion):
    # min x with 1 ≤ x, and x ≤ bound in a cone of one entry.
    cones = Cones(nonnegative=2) if cone == "nonnegative" else Cones(nonnegative=1, second_order=[1])
    problem = Conic([[-1], [1]], [-1, bound], [1], cones)
    assert status_of(problem, [1.0], dual=[1, 0], criterion=criterion) == "solved"
    for x in (-100.0, 0.0, 500.0):
        for slack in (None, [max(x - 1, 0), bound * (1 - 1e-7)]):
            assert (
                status_of(problem, [x], dual=[1, (1 - x) / bound], slack=slack, criterion=criterion)
                == "wrong"
            )
    assert status_of(problem, [1.0], dual=[1, 0], slack=[0, bound * (1 - 1e-7)]) == "solved"


def test_a_point_far_along_a_ray_does_not_pass_for_feasible():
    both = linear([[-1, 0], [1, 0], [0, -1]], [-1, 0, 0], [0, -1])
    assert (
        "provided that it is feasible"
        in judge(both, Solution([0.5, 1e9], Status.UNBOUNDED, dual=[0, 1]), 1e-6).message
    )


def test_a_dual_or_slack_that_cannot_be_used_is_named():
    problem, s, y = planted("second_order")
    assert (
        "`dual` was left out, since it is not a vector of 3"
        in judge(problem, Solution(s, dual=y[:2]), 1e-6).message
    )
    assert "`slack` was left out" in judge(problem, Solution(s, dual=y, slack=s * np.nan), 1e-6).message


def test_a_true_certificate_stands_at_any_scale_and_with_noise():
    problem = linear([[-1, 0], [1, 0], [0, 1]], [-2, 1, 5])
    for scale in (1e-30, 1, 1e30):
        assert (
            status_of(problem, None, Status.INFEASIBLE, dual=scale * np.array([1, 1, 1e-10])) == "infeasible"
        )
    ray = linear([[-1, 0], [0, 1]], [0, 1], [-1, -1])
    assert status_of(ray, None, Status.UNBOUNDED, dual=[1, 1e-10]) == "unbounded"
    assert status_of(problem, None, Status.INFEASIBLE) == "unverified"


@pytest.mark.parametrize(
    ("problem", "y"),
    [
        (linear([[-1]], [-1e9]), [1e-9]),
        (linear([[-1e-9], [-1]], [-1, 0]), [1, 0]),
        (linear([[-1], [1]], [-1, 1]), [1 + 1e-8, 1]),
        (linear([[-1], [-1]], [-1, -2]), [-1, 1]),
        (linear([[-1], [1]], [-1, 2]), [0, 0]),
        (
            Conic([[-1], [0], [0]], [0, 2**0.5, 1e-8], [0], Cones(semidefinite=[2])),
            [1e-14, -1e-7 * 2**0.5, 1],
        ),
    ],
    ids=["large side", "small row", "equation", "outside the cone", "zero", "small corner"],
)
def test_no_certificate_proves_a_feasible_program_infeasible(problem, y):
    assert status_of(problem, None, Status.INFEASIBLE, dual=y) in ("wrong", "unverified")


@pytest.mark.parametrize(
    ("problem", "d"),
    [
        (linear([[1e-9]], [1], [-1]), [1]),
        (linear([[-1]], [0], [1]), [1]),
        (Conic([[-1]], [0], [-1], Cones(nonnegative=1), Q=[[1e-9]]), [1]),
        (Conic([[0, -1], [0, -1], [-2, 0]], [1, -1, 0], [-1, 1e-4], Cones(second_order=[3])), [2e-4, 1]),
    ],
    ids=["small row", "ascent", "small curvature", "parabola"],
)
def test_no_ray_proves_a_bounded_program_unbounded(problem, d):
    assert status_of(problem, None, Status.UNBOUNDED, dual=d) in ("wrong", "unverified")


def test_a_ray_without_a_point_says_what_it_leaves_open_and_auto_settles_it():
    both = linear([[-1, 0], [0, 1], [0, -1]], [0, -1, 0], [-1, 0])
    assert (
        "provided that it is feasible"
        in judge(both, Solution(None, Status.UNBOUNDED, dual=[1, 0]), 1e-6).message
    )
    assert solve(both).status == "infeasible"
    result = solve(linear([[-1]], [0], [-1]))
    assert result.status == "unbounded" and "provided" not in result.message


def test_an_accepted_answer_that_disagrees_with_a_published_value_says_so():
    def message(**known):
        return solve(Conic([[-1]], [-1], [1], Cones(nonnegative=1), **known)).message

    assert "disagrees with the published 1.04" in message(optimum=1.04)
    assert "disagrees" not in message(optimum=1.04, optimum_rounding=0.1)


@pytest.mark.parametrize("name", ["control1", "hinf1", "qap5", "theta1", "truss4"])
def test_the_six_errors_are_those_that_csdp_prints(data, needs, tmp_path, name):
    file = tmp_path / "a.dat-s"
    file.write_text(read_text(data / f"sdplib/{name}.dat-s.gz"))
    # An early stop leaves errors that are well above rounding.
    (tmp_path / "param.csdp").write_text("axtol=0.1\natytol=0.1\nobjtol=0.1\nperturbobj=0\n")
    log = subprocess.run([needs("csdp"), file, "a.sol"], cwd=tmp_path, capture_output=True, text=True).stdout
    printed = [abs(float(word)) for word in re.search(r"DIMACS error measures:(.*)", log)[1].split()]
    x, s, y = read_sdpa_answer(tmp_path / "a.sol", copy_sdpa(file, tmp_path / "copy"))
    problem = read(file)
    measures = problem.measure(Solution(x, dual=y, slack=s)).measures
    ours = [measures[f"dimacs_{number}"] for number in range(1, 7)]
    assert ours[4] > 1e-4
    assert ours[:2] + ours[3:] == pytest.approx(printed[:2] + printed[3:], rel=0.01, abs=1e-10)
    # CSDP adds up the Frobenius norms of the blocks, and we take the norm of the whole.
    blocks = len(problem.cones.semidefinite)
    assert printed[2] / blocks**0.5 * 0.99 - 1e-10 <= ours[2] <= printed[2] * 1.01 + 1e-10


def test_the_data_are_validated_and_stay_read_only():
    with pytest.raises(InputError, match="A has 1 rows, but the cones have 3"):
        Conic([[1]], [1], [1], Cones(exponential=1))
    with pytest.raises(InputError, match="not convex"):
        Conic([[1]], [1], [1], Cones(zero=1), Q=[[-1]])
    with pytest.raises(InputError, match="must be a Cones"):
        Conic([[1]], [1], [1], {"z": 1})
    problem = pickle.loads(pickle.dumps(Conic(sparse.eye_array(1), [1], [1], Cones(zero=1), Q=[[1]])))
    assert not any(array.flags.writeable for array in (problem.A.data, problem.b, problem.c, problem.Q.data))
