"""`bench solve`."""

import importlib
import inspect
import sys
from pathlib import Path
from typing import Any

import click

from ..flags import FILE

_KINDS = {
    "program": "an LP or QP",
    "network": "a network",
    "items": "a table of items",
}


@click.command("solve")
@click.argument("file", type=click.Path(exists=True, path_type=Path))
@click.option(
    "--algorithm", default="auto", show_default=True, metavar="NAME:key=value", help="See `bench list`."
)
@click.option("--tolerance", type=click.FloatRange(min=0), metavar="T", help="The largest residual accepted.")
@click.option("--out", type=FILE, help="Write the answer to this CSV file.")
@click.option("--family", metavar="NAME", help="Items: quadratic, stratified, sampling, search or entropy.")
@click.option("--budget", type=float, metavar="B", help="Items: the resource to allocate.")
@click.option("--at-most", is_flag=True, help="Items: the budget need not all be spent.")
@click.option(
    "--column", multiple=True, metavar="ARRAY=HEADER", help="Items: the column that holds an array."
)
@click.option("--sheet", metavar="NAME", help="Items: the sheet of a workbook.")
@click.option("--encoding", metavar="NAME", help="Items: the code page of a file that is not Unicode.")
@click.option("--decimal", type=click.Choice([".", ","]), help="Items: the decimal mark, if it is in doubt.")
@click.option("--outages", type=click.IntRange(min=0), metavar="N", help="Network: let up to N arcs fail.")
@click.option("--top", type=click.IntRange(min=0), metavar="N", help="Network: list the N costliest outages.")
@click.option("--strategy", type=click.Choice(["tree", "naive"]), help="Network: reuse optima, or solve all.")
@click.option("--jobs", type=click.IntRange(min=1), metavar="N", help="Network: cores to use.")
@click.option("--feasible", is_flag=True, help="LP or QP: only find a feasible point.")
def command(file: Path, **options: Any) -> None:
    """Solve one problem of your own, and check the answer.

    FILE is a table of items to allocate (CSV, TSV, xlsx), a network (a MATPOWER .m file or a PROMAPS folder),
    or an LP or QP (MPS, QPS, LP). The exit status is 1 if it is not solved.
    """
    from ...problems.errors import InputError

    kind = _kind_of(file)
    solve_file = importlib.import_module(f"...solving.{kind}", __name__).solve_file
    known = inspect.signature(solve_file).parameters
    for name, value in options.items():
        if name not in known and value is not None and value is not False and value != ():
            raise InputError(
                f"--{name.replace('_', '-')} does not apply: {file.name} is read as {_KINDS[kind]}"
            )
    if options["out"] and options["out"].exists() and options["out"].samefile(file):
        raise InputError(f"--out would overwrite {file}: choose another name")
    sys.exit(0 if solve_file(file, **{name: options[name] for name in options if name in known}) else 1)


def _kind_of(file: Path) -> str:
    from ...problems.text import format_suffix

    suffix = format_suffix(file)
    if file.is_dir() or suffix == ".m":
        return "network"
    return "program" if suffix in (".mps", ".qps", ".lp") else "items"
