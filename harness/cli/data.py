"""`bench data`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from ...problems.data.manifest import Entry


@click.group("data")
def command() -> None:
    """List, fetch and locate the public data sets.

    A NAME is a set, such as netlib, or a problem, such as netlib/afiro or 'netlib/ship*'. Suites fetch what
    they lack into your cache. If RHOTAU_DATA names a folder, that is used instead and never written to.
    """


@command.command("list")
@click.argument("names", nargs=-1, metavar="[NAME]...")
def list_data(names: tuple[str, ...]) -> None:
    """Show the sets with their credit, or the named problems."""
    from ...problems.data.fetching import data_folder
    from ...problems.data.manifest import data_sets, entries, select_entries
    from ...reports.table import Table

    if names:
        header = ("problem", "rows", "columns", "nonzeros", "optimum", "split", "present")
        Table(header, [_describe(entry) for entry in select_entries(names)]).print()
        return
    rows = []
    for data_set in data_sets().values():
        members = entries(data_set.name)
        size = sum(file.size for entry in members for file in entry.files)
        rows.append((data_set.name, data_set.content, len(members), _count_present(members), size / 1e6))
    Table(("set", "content", "problems", "present", "MB unpacked"), rows).print()
    click.echo()
    for data_set in data_sets().values():
        click.echo(f"{data_set.name}: {data_set.credit}. Terms: {data_set.terms}.")
    click.echo(f"\nFolder: {data_folder()}")


def _count_present(entries: Sequence["Entry"]) -> int:
    from ...problems.data.fetching import is_present

    return sum(all(map(is_present, entry.files)) for entry in entries)


def _describe(entry: "Entry") -> tuple[object, ...]:
    optimum = (entry.status or None) if entry.optimum is None else f"{entry.optimum:.10g}"
    present = "yes" if _count_present([entry]) else "no"
    return entry.key, entry.rows, entry.columns, entry.nonzeros, optimum, entry.split or None, present


@command.command("fetch")
@click.argument("names", nargs=-1, metavar="[NAME]...")
def fetch_data(names: tuple[str, ...]) -> None:
    """Download what is missing or damaged. With no NAME, all sets but cblib, miplib2017 and sdplib."""
    from ...problems.data.fetching import data_folder, fetch
    from ...problems.data.manifest import ON_REQUEST, data_sets, select_entries

    chosen = select_entries(names or [name for name in data_sets() if name not in ON_REQUEST])
    fetch([entry.key for entry in chosen], verify=True)
    click.echo(
        f"{len(chosen)} problem{'s' * (len(chosen) > 1)} in {data_folder()}, with the expected SHA-256."
    )
    if unknown := sum(not file.sha256 for entry in chosen for file in entry.files):
        click.echo(
            f"For {unknown} of them no hash is published here, so only the first download vouches for it."
        )
    if not names:
        click.echo(f"These sets are fetched only by name, or by a run: {', '.join(ON_REQUEST)}.")


@command.command("path")
@click.argument("names", nargs=-1, metavar="[NAME]...")
def data_path(names: tuple[str, ...]) -> None:
    """Print the data folder, or where sets and problems are or would be. Nothing is downloaded."""
    from ...problems.data.fetching import data_folder
    from ...problems.data.manifest import data_sets, select_entries

    for name in names or ("",):
        is_folder = not name or name in data_sets()
        for path in [name] if is_folder else [entry.path for entry in select_entries([name])]:
            click.echo(data_folder() / path)
