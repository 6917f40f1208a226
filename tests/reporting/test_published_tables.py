"""Figures that other tools and authors published for the same tables."""

import json

import pytest

from rhotau.results import performance_profile, read_results

MITTELMANN = {
    "COPT 8.0.0": (65, 61, 64, 65, 1),
    "MOSEK 11.1.11": (52, 7, 21, 40, 6.24),
    "XOPT 0.0.8": (52, 2, 6, 40, 6.63),
    "HiGHS 1.14.0": (53, 1, 2, 23, 13.07),
    "CLP 1.17.7": (40, 0, 2, 11, 27.38),
    "Google-GLOP": (32, 0, 0, 5, 59.71),
    "SOPLEX 8.0.0": (31, 0, 0, 1, 103.92),
}
QPBENCHMARK = {"piqp": 94.2, "proxqp": 66.7, "scs": 58.7, "clarabel": 43.5, "osqp": 24.6, "highs": 19.6}


def test_mittelmann(bench, data):
    table = data / "tables/mittelmann/lpopt.csv"
    printed = json.loads(
        bench("profile", table, "--fail-at", 15000, "--tau", 2, "--tau", "10.0", "--json").stdout
    )
    assert printed["problems"] == 65
    assert list(printed["algorithms"]) == list(MITTELMANN)
    least = printed["algorithms"]["COPT 8.0.0"]["shifted_geomean"]
    for name, (solved, wins, within_2, within_10, scaled) in MITTELMANN.items():
        assert printed["algorithms"][name] == {
            "solved": solved,
            "wins": wins,
            "rho": {"2": within_2 / 65, "10.0": within_10 / 65},
            "shifted_geomean": pytest.approx(scaled * least, abs=0.005 * least),
        }


def test_perprof(data):
    summary = performance_profile(sorted((data / "tables/perprof").glob("*.table"))).summary()
    percentages = (100 * summary[["solved", "wins"]] / 873).round(3)
    assert percentages.T.to_dict("list") == {
        "Alpha": [84.765, 57.503],
        "Beta": [86.025, 35.968],
        "Gamma": [84.880, 49.370],
    }


def test_perprof_subset(bench, data):
    folder = data / "tables/perprof"
    printed = bench("profile", *folder.glob("*.table"), "--subset", folder / "hs.subset", "--json").stdout
    assert json.loads(printed)["problems"] == len((folder / "hs.subset").read_text().split())


def test_qpbenchmark(data):
    table = data / "tables/qpbenchmark/maros_meszaros.csv"
    chosen = performance_profile(table, where={"settings": "mid_accuracy"})
    assert len(chosen.values) == 138
    assert chosen.results.failures().loc["daqp", "missing"] == 138 - 62
    whole = performance_profile(table).rho(float("inf"))
    for name, percentage in QPBENCHMARK.items():
        assert round(100 * chosen.rho(float("inf"))[name], 1) == percentage
        assert round(100 * whole[f"{name} (mid_accuracy)"], 1) == percentage


@pytest.mark.parametrize(
    ("file", "solver", "problems", "normal", "timed_out", "problem", "seconds"),
    [
        ("A", "SolverA", 77, 75, 2, "aa01", 15.58),
        ("C", "SolverC", 77, 72, 0, "aa01", 77.46),
        ("CBC", "CBC", 87, 42, 45, "air04", 39.306),
    ],
)
def test_gams(data, file, solver, problems, normal, timed_out, problem, seconds):
    results = read_results(data / f"tables/gams/{file}.trc")
    assert results.costs.shape == (problems, 1)
    assert results.costs.loc[problem, solver] == seconds
    assert (results.cells["status"] == "solved").sum() == normal
    assert (results.cells["status"] == "time_limit").sum() == timed_out
    assert results.limit == (3600 if file == "CBC" else None)
