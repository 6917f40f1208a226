import json
from xml.etree import ElementTree

import numpy as np
import pytest
from click.testing import CliRunner

from rhotau.harness.cli import main
from rhotau.results.store.writer import Cell, Sample, Store

PROBLEMS = {f"{family}{number}": family for family in "xy" for number in range(5)}
ODD = "<script>|a_b & $x$"

FORMAT_1 = """{"rhotau_baseline": 1, "suite": "made", "scale": "quick", "seed": 0, "tolerance": 1e-06}
["x0", "x", "a", "solved", 100]
["y0", "y", "a", "time_limit", null]
"""


@pytest.fixture
def make(tmp_path):
    def make(name, change=lambda problem, algorithm: {}, algorithms=("a", ODD), cpu="Z80", **plan):
        rng = np.random.default_rng(len(name))
        plan = {
            "suite": "made",
            "scale": "quick",
            "seed": 0,
            "tolerance": 1e-6,
            "algorithms": algorithms,
        } | plan
        with Store(tmp_path / name) as store:
            store.create(
                plan, {"machine": {"cpu": cpu}}, [(name, family, {}) for name, family in PROBLEMS.items()]
            )
            for problem in PROBLEMS:
                for algorithm in algorithms:
                    facts = {"status": "solved", "iterations": 100, "residual": 1e-15, "time": 1.0}
                    facts |= change(problem, algorithm)
                    times = facts.pop("time") * rng.lognormal(0, 0.01, 3)
                    store.add(Cell(problem, algorithm, samples=list(map(Sample, times)), **facts))
        return tmp_path / name

    return make


def invoke(*arguments, status, summary=""):
    done = CliRunner().invoke(main, list(map(str, arguments)), env={"GITHUB_STEP_SUMMARY": str(summary)})
    assert done.exit_code == status and isinstance(done.exception, SystemExit | None), done.output
    return done


def regressions(*arguments, status):
    record = json.loads(invoke("compare", *arguments, "--json", status=status).stdout)
    assert record["passed"] == (status == 0)
    return {(f["algorithm"], f["family"]): f["regressions"] for f in record["findings"] if f["regressions"]}


def only(prefix, **facts):
    return lambda problem, algorithm: facts if algorithm == "a" and problem.startswith(prefix) else {}


@pytest.mark.parametrize(
    ("change", "reasons"),
    [
        (only("x0", status="wrong", time=0.01), ["1 wrong"]),
        (only("x", status="crashed"), ["5 newly failing"]),
        (only("x", iterations=110), ["more iterations"]),
        (only("x", residual=9e-7), ["less accurate"]),
        (only("x", time=1.4), ["slower"]),
    ],
)
def test_each_kind_of_regression_names_its_algorithm_and_family(make, change, reasons):
    old, new = make("old"), make("newer", change)
    assert regressions(old, new, status=1) == {("a", "x"): reasons}
    assert regressions(new, old, status=0) == {}


def test_equal_runs_pass_and_a_known_failure_is_shown(make):
    old, new = make("old", only("x0", status="wrong")), make("newer", only("x0", status="wrong"))
    shown = invoke("compare", old, new, "--fail-inconclusive", status=0).stdout
    assert "unchanged, 1 wrong on both sides" in shown and "WRONG on both sides" in shown.splitlines()[-1]
    assert regressions(old, new, "--fail-wrong", status=1) == {("a", "x"): ["1 wrong on both sides"]}


def test_memory_is_reported_and_fails_on_request(make):
    old, new = make("old", only("x", peak_memory=10**8)), make("newer", only("x", peak_memory=3 * 10**8))
    assert "peak memory of a grew 3.0×" in invoke("compare", old, new, status=0).stdout
    assert regressions(old, new, "--memory-threshold", "50%", status=1) == {("a", "x"): ["more memory"]}


def test_a_suites_other_costs_are_gated_in_runs_and_baselines(make, tmp_path):
    old, new = (
        make(name, only("x", counts={"evaluations": count, "other": count}), costs=["evaluations"])
        for name, count in (("old", 100), ("newer", 120))
    )
    invoke("export", old, "--format", "baseline", "--out", tmp_path / "base.jsonl", status=0)
    for base in (old, tmp_path / "base.jsonl"):
        assert regressions(base, new, status=1) == {("a", "x"): ["more evaluations"]}


def test_runs_that_solve_nothing_do_not_pass(make):
    old, new = (make(name, lambda *_: {"status": "error"}) for name in ("old", "newer"))
    assert "nothing could be compared" in invoke("compare", old, new, status=2).stderr


def test_no_name_starts_a_line_as_a_command_of_the_ci_service(make):
    names = {"algorithms": ("::error::a", "x ##[error]b"), "suite": "::warning::s"}
    old, new = (
        make("old", **names),
        make("newer", lambda *_: {"status": "wrong", "message": "\n::x::"}, **names),
    )
    shown = invoke("compare", old, new, status=1).output
    assert "##[" not in shown and not any(line.lstrip().startswith("::") for line in shown.splitlines())


def test_a_wrong_answer_fails_even_where_there_was_no_right_one(make):
    new = make("newer", only("x0", status="wrong"))
    assert regressions(make("old", only("x0", status="time_limit")), new, status=1) == {
        ("a", "x"): ["1 wrong"]
    }
    assert regressions(make("without", algorithms=(ODD,)), new, status=1) == {("a", "x"): ["1 wrong"]}


def test_what_drift_could_explain_is_inconclusive(make):
    old, new = make("old"), make("newer", only("x", time=1.12))
    last = invoke("compare", old, new, status=0).stdout.splitlines()[-1]
    assert last.startswith("Time is inconclusive: no slowdown over 3") and "No regression" not in last
    assert regressions(old, new, "--fail-inconclusive", status=1)["a", "x"] == ["inconclusive"]


def test_unlike_machines_are_not_gated_on_time(make):
    old, new = make("old"), make("newer", only("x", time=3.0), cpu="6502")
    assert "Time is not compared" in invoke("compare", old, new, status=0).stdout
    assert regressions(old, make("worst", only("x", iterations=200), cpu="6502"), status=1)


def test_an_algorithm_that_disappears_fails_unless_allowed(make):
    old, new = make("old"), make("newer", algorithms=(ODD, "c"))
    assert regressions(old, new, status=1) == {("a", "x"): ["5 missing"], ("a", "y"): ["5 missing"]}
    shown = invoke("compare", old, new, "--allow-removed", status=0).stdout
    assert "5 removed" in shown and "5 new" in shown


def test_nothing_to_compare_exits_2(make, tmp_path):
    old = make("old")
    assert "--seed 0" in invoke("compare", old, make("seeded", seed=1), status=2).stderr
    assert "share no result" in invoke("compare", old, make("other", algorithms=("c",)), status=2).stderr
    assert "no run at" in invoke("compare", tmp_path / "absent", old, status=2).stderr
    assert "5%" in invoke("compare", old, old, "--threshold", "5", status=2).stderr


def test_a_baseline_gates_statuses_and_counts(make, tmp_path):
    file = tmp_path / "baseline.jsonl"
    invoke("export", make("old"), "--format", "baseline", "--out", file, status=0)
    assert len(file.read_text().splitlines()) == 21
    assert regressions(file, make("slow", only("x", time=9.0)), status=0) == {}
    more = make("more", only("x", iterations=110))
    assert regressions(file, more, status=1) == {("a", "x"): ["more iterations"]}
    assert regressions(file, more, "--iteration-slack", "15%", status=0) == {}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_baseline_of_format_1_opens(make, tmp_path, encoding):
    file = tmp_path / "baseline.jsonl"
    file.write_bytes((FORMAT_1 + "\n").replace("\n", "\r\n").encode(encoding))
    assert "1 fixed" in invoke("compare", file, make("same"), status=0).stdout
    assert regressions(file, make("more", only("x", iterations=110)), status=1) == {
        ("a", "x"): ["more iterations"]
    }


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (FORMAT_1.replace('": 1,', '": 3,'), "format version 3"),
        (FORMAT_1 + "<<<<<<< HEAD\n", "line 4"),
        (FORMAT_1.replace("made", "other"), "no baseline for suite made"),
        ("", "is empty"),
    ],
)
def test_a_bad_baseline_is_named(make, tmp_path, text, words):
    (tmp_path / "baseline.jsonl").write_text(text)
    assert words in invoke("compare", tmp_path / "baseline.jsonl", make("new"), status=2).stderr


def test_every_output_has_the_verdict_and_keeps_names_as_text(make, tmp_path):
    def change(problem, algorithm):
        return {"status": "error", "message": "\x1b[2J]]>"} if (problem, algorithm) == ("x0", ODD) else {}

    out, summary = tmp_path / "out", tmp_path / "summary.md"
    summary.write_text("earlier step\n")
    shown = invoke(
        "compare", make("old"), make("newer", change), "--out", out, status=1, summary=summary
    ).stdout
    assert f"Regression in {ODD} (newly failing)" in shown and "\x1b" not in shown
    failed = ElementTree.parse(out / "junit.xml").findall(".//testcase[failure]")
    assert [(case.get("classname"), case.get("name")) for case in failed] == [(ODD, "x")]
    suite = ElementTree.parse(out / "junit.xml").find("testsuite")
    assert [suite.get(name) for name in ("name", "tests", "failures", "errors")] == ["made", "6", "1", "0"]
    assert json.loads((out / "comparison.json").read_text())["passed"] is False
    assert (out / "comparison.png").read_bytes().startswith(b"\x89PNG")
    assert "(comparison.png)" in (out / "summary.md").read_text()
    assert summary.read_text().startswith("earlier step\n") and r"\<script\>\|a\_b" in summary.read_text()


def test_the_solvers_own_time_and_a_chosen_cost_are_judged_between_runs(make):
    def reporting(seconds, work):
        return lambda problem, algorithm: {"counts": {"solve_time": seconds, "work": work}}

    old, new = (
        make(name, reporting(*own), ["a"]) for name, own in (("o", (0.01, 0.25)), ("new", (0.02, 0.3)))
    )
    assert regressions(old, new, status=1)["a", "x"] == ["slower in solve_time"]
    assert regressions(old, new, "--cost", "work", status=1)["a", "x"] == ["more work"]
    assert not regressions(old, new, "--cost", "work", "--threshold", "25%", status=0)
    assert "must be reported" in invoke("compare", old, new, "--cost", "nodes", status=2).stderr


def test_the_points_of_a_maximization_are_judged_between_runs(make):
    def stopped(value):
        counts = {"incumbents": 1, "evidence:sign": -1, "evidence:reached": value}
        return lambda *_: {
            "status": "time_limit",
            "objective": value,
            "counts": counts,
            "history": [(0.1, value)],
        }

    good, poor = (
        make(name, stopped(value), ["a"], time_limit=1.0) for name, value in (("good", 100), ("poor", 50))
    )
    assert regressions(good, poor, status=1)["a", "x"] == ["larger gap", "larger primal integral"]
    assert not regressions(poor, good, status=0)
