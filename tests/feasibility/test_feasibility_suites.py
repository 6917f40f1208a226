import csv
from collections import Counter

import numpy as np
import pytest
from feasibility.random_systems import is_feasible, random_system

from rhotau.algorithms import solve
from rhotau.problems.feasibility.generators import GENERATORS
from rhotau.problems.suite import find_suite

PEERS = ["highs-simplex", "highs-ipm", "highs-pdlp"]


def built(name, scale):
    suite = find_suite(name)
    return {instance.name: suite.build(instance, seed=0) for instance in suite.instances(scale)}


@pytest.mark.parametrize("kind", GENERATORS)
def test_generated_systems_are_feasible_but_not_at_the_origin(kind):
    system, x = GENERATORS[kind](5000, np.random.default_rng(1))
    assert system.A.nnz == pytest.approx(5000, rel=0.1)
    assert system.distances(x).max() < 1e-10 < 0.1 < system.distances(0 * x).max()
    for name in ("auto", *PEERS):
        assert solve(system, name).status == "solved", name


def test_tomography_recovers_the_image():
    system, image = GENERATORS["tomography"](10**5, np.random.default_rng(0))
    assert np.linalg.norm(solve(system).x - image) < 0.1 * np.linalg.norm(image)


@pytest.mark.parametrize("peer", PEERS)
def test_peers_agree_with_the_truth(peer):
    for seed in range(40):
        system = random_system(seed, spoil=True)
        assert solve(system, peer).status == ("solved" if is_feasible(system) else "infeasible"), seed


def test_the_suites_list_what_they_say():
    families = Counter(instance.family for instance in find_suite("netlib").instances("paper"))
    assert families == {"train": 40, "test": 46, "other": 27}
    assert len(list(find_suite("infeasible").instances("standard"))) == 29
    large = list(find_suite("feasibility-large").instances("paper"))
    assert {instance.parameters["n"] for instance in large} == {10**5, 10**6, 10**7}
    assert not any(instance.data for instance in large)


def test_auto_solves_all_86_from_the_origin(data):
    systems = built("netlib", "standard")
    assert len(systems) == 86
    for name, system in systems.items():
        found = solve(system)
        assert found.status == "solved" and found.iterations <= 5000, name
        activity, slack = system.A @ found.x, 1e-5 * np.sqrt(system.A.power(2).sum(axis=1))
        assert (system.row_lower - slack <= activity).all() and (activity <= system.row_upper + slack).all()
        assert (system.lower <= found.x).all() and (found.x <= system.upper).all()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_auto_proves_most_of_the_infeasible_set_and_is_never_wrong(data):
    statuses = {name: solve(system).status for name, system in built("infeasible", "standard").items()}
    assert statuses.pop("cplex2") == "solved"  # It is infeasible by a distance of 1e-10.
    assert set(statuses.values()) <= {"infeasible", "iteration_limit"}
    assert list(statuses.values()).count("infeasible") >= 22


def test_netlib_runs_on_a_users_file(bench, tmp_path):
    (tmp_path / "mine.lp").write_text("min\n obj: x\nst\n a: x + y >= 2\n b: x - y = 1\nend\n")
    bench(
        "run", "--suite", "netlib", "--problems", "mine.lp", "--algorithms", "auto,highs-ipm", "--out", "run"
    )
    with open(tmp_path / "run" / "results.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [(row["status"], float(row["violated"])) for row in rows] == [("solved", 0)] * 2
