"""The files in stored/ were written by commit a7a2a1f: a history of three commits, its report, and a baseline."""

import json
import shutil
from dataclasses import asdict
from pathlib import Path

import pytest

from rhotau.reports.gate.history import history_json
from rhotau.results.comparison.baseline import read_baseline
from rhotau.results.comparison.findings import Policy, compare
from rhotau.results.comparison.history import Commit, trace
from rhotau.results.comparison.history_file import open_history
from rhotau.results.errors import ResultsError

STORED = Path(__file__).with_name("stored")
WRITTEN = json.loads((STORED / "measurements.json").read_text())


def contains(new, old):
    if isinstance(old, dict):
        return all(key in new and contains(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(contains, new, old))
    return new == (pytest.approx(old) if isinstance(old, float) else old)


def test_a_released_history_gives_the_report_that_it_gave():
    stored, report = (
        open_history(STORED, WRITTEN["settings"]),
        json.loads((STORED / "history.json").read_text()),
    )
    commits = [Commit(**own | {"parents": tuple(own["parents"])}) for own in report["commits"]]
    skipped = {Commit(sha, (), "", "", ""): reason for sha, reason in stored.broken.items()}
    history = trace(commits, skipped, stored.sets, Policy(threshold=1.0))
    del report["notes"]
    assert report["steps"] and report["skipped"] and contains(json.loads(history_json(history)), report)


def test_a_released_history_loses_nothing_when_it_is_saved_and_keeps_its_problems(tmp_path):
    shutil.copy(STORED / "measurements.json", tmp_path)
    stored = open_history(tmp_path, WRITTEN["settings"] | {"gate_problems": True, "criterion": None})
    assert stored.settings["gate_problems"] is False
    stored.save()
    assert contains(json.loads(stored.path.read_text()), WRITTEN | {"rhotau_history": 2})
    assert list(map(asdict, open_history(tmp_path, {}).sets)) == list(map(asdict, stored.sets))
    with pytest.raises(ResultsError, match="criterion was None, now relative"):
        open_history(tmp_path, {"criterion": "relative"})


def test_a_released_baseline_has_its_seeds_and_counts():
    side = read_baseline(STORED / "baseline.jsonl")["echo"]
    assert {pair: (own.status, own.counts) for pair, own in side.records.items()} == {
        (f"p{k} (seed {seed})", "mine"): ("solved", {"iterations": 21, "calls": 5})
        for k in (0, 1)
        for seed in (0, 1)
    }
    assert [finding.compared for finding in compare(side, side, Policy()).findings] == [2, 2]
