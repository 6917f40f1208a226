"""Logs that others have published, against their known counts and against gurobi-logtools."""

import math
from collections import Counter

import numpy as np
import pytest
from click.testing import CliRunner

from rhotau.harness.cli import main
from rhotau.results import read_results
from rhotau.results.reading.files import log_in
from rhotau.results.reading.logs import read_log


def statuses(results):
    return {name: Counter(own) for name, own in results.run_cells.groupby("algorithm")["status"]}


def test_highs_on_miplib_has_the_published_counts(data):
    results = read_results(data / "logs/highs")
    each = {"solved": 81, "time_limit": 158, "infeasible": 1}
    assert statuses(results) == {"miplib-01": each, "miplib-05": each}
    assert (results.limit, results.timed_out) == (300, 0)
    assert "miplib-05 is HiGHS solver=ipx" in results.readings[0]
    assert results.costs.loc["30n20b8", "miplib-05"] == 105.39


def test_ipopt_has_the_published_counts(data):
    counts = {"solved": 50, "inaccurate": 2, "locally_infeasible": 5, "unsupported": 2}
    assert statuses(read_results(data / "logs/ipopt")) == {"Ipopt": counts}


def test_a_grid_has_two_versions_two_settings_and_ten_seeds(data):
    cells = read_results(data / "logs/gurobi/grid").run_cells
    names = [f"Gurobi {version}{more}" for version in ("10.0.3", "12.0.2") for more in ("", " MIPFocus=1")]
    assert cells.groupby("algorithm")["seed"].agg(sorted).to_dict() == {
        name: list(range(10)) for name in names
    }


def test_a_test_set_in_one_file_is_checked_against_its_optima(data):
    results = read_results(data / "logs/scip", optima=data / "logs/scip/IP_1s_1m.solu")
    assert statuses(results) == {
        "SCIP 3.2.1": {"solved": 6, "infeasible": 1},
        "SCIP 4.0.0": {"solved": 5, "infeasible": 1, "cut_short": 1},
    }


def test_five_solvers_agree_on_the_problems_that_they_share(data):
    cells = read_results(data / "logs/mixed").run_cells
    solved = cells[cells["status"] == "solved"].groupby("problem")["objective"]
    assert np.allclose(solved.min(), solved.max(), rtol=1e-8)
    assert solved.first()[["bab5", "dfn-gwin-UUM", "satellites1-25"]].tolist() == [-106411.8401, 38752, -5]
    assert Counter(cells["status"]) == {"solved": 35, "infeasible": 8, "time_limit": 7, "memory_limit": 3}


@pytest.mark.parametrize("name", ["highs", "gurobi/grid"])
def test_the_export_of_logs_reads_back_alike(data, name, tmp_path):
    CliRunner().invoke(main, ["export", str(data / "logs" / name), "--out", str(tmp_path / "all.csv")])
    logs, table = read_results(data / "logs" / name), read_results(tmp_path / "all.csv")
    assert (table.costs.to_dict(), table.limit) == (logs.costs.to_dict(), logs.limit)


def test_cp_sat_reports_a_wide_gap(data):
    results = read_results(data / "logs/cpsat")
    assert Counter(results.run_cells["status"]) == {"solved": 8, "time_limit": 1, "infeasible": 1}
    assert any("up to 24.72%" in note for note in results.notes)


def test_every_field_agrees_with_gurobi_logtools(data):
    logtools = pytest.importorskip("gurobi_logtools")
    names = {
        "OPTIMAL": "solved",
        "TIME_LIMIT": "time_limit",
        "INFEASIBLE": "infeasible",
        "SUBOPTIMAL": "inaccurate",
    }
    fields = {"time": "Runtime", "nodes": "NodeCount", "objective": "ObjVal", "bound": "ObjBound"}
    compared = 0
    for path in [*data.glob("logs/gurobi/*/*.log"), *data.glob("logs/mixed/gurobi*")]:
        parsers = [parser for _, _, parser in logtools.parse(str(path)).parsers]
        for ours, parser in zip(log_in(path).solves, parsers, strict=True):
            theirs = parser.get_summary()
            assert (ours.status, ours.version) == (names[theirs["Status"]], theirs["Version"]), path
            assert ours.problem == theirs.get("ModelFilePath", ours.problem) or "mixed" in str(path)
            for field, key in fields.items():
                value = theirs.get(key)
                value = math.nan if value in (None, "-") else value
                assert getattr(ours, field) == pytest.approx(value, rel=1e-12, nan_ok=True), (path, field)
            assert ours.iterations == theirs.get("IterCount", theirs.get("BarIterCount")), path
            settings = {name: str(value) for name, value in parser.header_parser.get_parameters().items()}
            assert int(ours.seed or 0) == int(settings.pop("Seed", 0))
            for name in settings.keys() - {"LogFile", "ResultFile"}:
                assert ours.settings[name] == settings[name] or float(ours.settings[name]) == float(
                    settings[name]
                )
            found = [row for row in parser.nodelog_parser.get_progress() if row.get("NewSolution")]
            assert {(row["Time"], row["Incumbent"]) for row in found} <= set(ours.incumbents), path
            compared += 1
    assert compared == 71


@pytest.mark.parametrize(
    "name",
    [
        "highs/miplib-05/30n20b8.mps.sol",
        "gurobi/single/lp_barrier.log",
        "gurobi/single/lp_concurrent.log",
        "mixed/gurobi700-bab5.out",
        "mixed/cplex1271-dfn-gwin-UUM.out",
        "mixed/xpress330103-mine-90-10.out",
        "mixed/scip400-optimal.out",
        "cpsat/97_02.txt",
        "ipopt/3pk",
    ],
)
def test_a_log_cut_at_any_line_is_a_failure_or_has_its_whole_result(data, name):
    lines = (data / "logs" / name).read_text().splitlines(keepends=True)
    (whole,) = read_log("".join(lines), name).solves
    outcomes = set()
    for end in range(len(lines) + 1):
        if log := read_log("".join(lines[:end]), name):
            outcomes |= {
                own.status == "cut_short" or (own.status, own.time, own.objective) for own in log.solves
            }
    assert outcomes == {True, ("solved", whole.time, whole.objective)}
