"""What the releases stored and offered. e76b738 wrote the files in stores/released, and a7a2a1f stores/second."""

import contextlib
import importlib
import inspect
import json
import shutil
import sqlite3

import click
import pandas as pd
import pytest
from click.testing import CliRunner
from harness.support import HERE

import rhotau.problems
from rhotau.algorithms.options import find_option
from rhotau.algorithms.registry import find_algorithm
from rhotau.harness.cli import main
from rhotau.problems import InputError
from rhotau.problems.suite import all_suites
from rhotau.results import open_run

RELEASED = HERE / "stores" / "released"
SECOND = HERE / "stores" / "second"
INTERFACES = [json.loads((folder / "interface.json").read_text()) for folder in (RELEASED, SECOND)]


def test_a_released_run_opens_whole_and_is_left_as_it_is(tmp_path):
    shutil.copy(RELEASED / "run.sqlite", tmp_path)
    run = open_run(tmp_path)
    written = pd.read_csv(RELEASED / "results.csv").fillna({"message": ""})
    pd.testing.assert_frame_equal(run.cells, written, check_dtype=False)
    assert run.keys == ["problem", "algorithm"] and run.pending.empty and run.notes == ()
    assert run.plan["suite"] == "echo" and run.provenance["commit"].startswith("e76b738")
    assert list(run.samples) == ["problem", "algorithm", "repeat", "time", "cpu_time", "batch"]
    medians = run.samples.groupby(["problem", "algorithm"])["time"].median()
    assert medians.to_dict() == run.cells.set_index(run.keys)["time"].dropna().to_dict()
    assert run.histories.values.tolist() == [
        [problem, "noted", *point] for problem in ("p0", "p1") for point in ((1, 0.5), (2, 0.25))
    ]
    for command in (["report"], ["compare", str(RELEASED / "baseline.jsonl")]):
        assert CliRunner().invoke(main, [*command, str(tmp_path)]).exit_code == 0
    assert (tmp_path / "results.csv").read_text() == (RELEASED / "results.csv").read_text()
    refused = CliRunner().invoke(main, ["run", "--out", str(tmp_path), "--extend"])
    assert refused.exit_code == 2 and "an earlier rhotau measured it" in refused.stderr
    assert (tmp_path / "run.sqlite").read_bytes() == (RELEASED / "run.sqlite").read_bytes()


def test_a_released_run_that_was_killed_opens_with_the_cells_in_its_log(tmp_path):
    (live := tmp_path / "live").mkdir()
    shutil.copy(RELEASED / "run.sqlite", live)
    with contextlib.closing(sqlite3.connect(live / "run.sqlite", isolation_level=None)) as database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("UPDATE cells SET message = 'in the log'")
        shutil.copytree(live, tmp_path / "killed")
    assert set(open_run(tmp_path / "killed").cells["message"]) == {"in the log"}


def test_a_run_of_the_second_release_opens_whole(tmp_path):
    shutil.copy(SECOND / "run.sqlite", tmp_path)
    written, run = (
        pd.read_csv(SECOND / "results.csv", dtype={"message": str}).fillna({"message": ""}),
        open_run(tmp_path),
    )
    pd.testing.assert_frame_equal(run.cells[list(written)], written, check_dtype=False)
    assert run.keys == ["problem", "algorithm", "seed"] and run.pending.empty and not run.warnings
    assert len(run.samples) == len(written) and {"incumbents", "histories"} <= run.holds
    for command in ("report", "profile", "table", "export"):
        assert CliRunner().invoke(main, [command, str(tmp_path)]).exit_code == 0, command
    assert (tmp_path / "run.sqlite").read_bytes() == (SECOND / "run.sqlite").read_bytes()


def test_every_released_suite_algorithm_and_option_is_there():
    assert set(INTERFACES[1]["suites"].split()) <= set(all_suites())
    lost = []
    for key, options in INTERFACES[1]["algorithms"].items():
        kind, name = key.split()
        entry = find_algorithm(getattr(rhotau.problems, kind), name)
        for option in options.split():
            try:
                find_option(entry, option)
            except InputError:
                lost.append(f"{key} {option}")
    assert lost == []


@pytest.mark.parametrize(("path", "released"), [pair for own in INTERFACES for pair in own["flags"].items()])
def test_every_released_flag_is_there(path, released):
    command, context = main, click.Context(main)
    for name in path.split():
        command = command.get_command(context, name)
    flags = {flag for option in command.get_params(context) for flag in option.opts + option.secondary_opts}
    assert set(released.split()) <= flags


def test_every_released_name_takes_its_arguments_in_their_order():
    for name, arguments in (pair for own in INTERFACES for pair in own["names"].items()):
        package, _, attribute = name.partition(".")
        value = getattr(importlib.import_module(f"rhotau.{package}"), attribute)
        if arguments:
            signature = inspect.signature(value)
            positional, _, keywords = (part.split() for part in arguments.partition("*"))
            bound = signature.bind_partial(*positional, **{key: key for key in keywords}).arguments
            assert [bound[key] for key in positional] == positional, name
