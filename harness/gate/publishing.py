"""Send a comparison wherever the user asked for it."""

import contextlib
import os
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from ...problems.errors import InputError
from ...reports.gate.records import to_json, to_junit, to_record
from ...reports.gate.text import print_comparison, to_markdown
from ...reports.render.files import write_text
from ...results.comparison.findings import Comparison, Policy
from .github import add_to_summary

_FIGURE = "comparison.png"


@dataclass(frozen=True)
class Outputs:
    as_json: bool
    junit: Path | None
    markdown: Path | None
    out: Path | None


def take_gate_options(options: dict[str, Any]) -> tuple[Policy, Outputs]:
    """Remove the gate's own options from `options`."""
    policy, outputs = (
        {field.name: options.pop(field.name) for field in fields(kind)} for kind in (Policy, Outputs)
    )
    return Policy(**policy), Outputs(**outputs)


@contextlib.contextmanager
def reserved(outputs: Outputs) -> Iterator[None]:
    """Hold the folder of `outputs` against other commands. Raises InputError at once if a file cannot be written."""
    files = [file for file in (outputs.junit, outputs.markdown) if file]
    for path in (*files, *([outputs.out / _FIGURE] if outputs.out else [])):
        if not path.exists() or path.is_file():  # Not such as /dev/stdout.
            try:
                tempfile.TemporaryFile(dir=next(up for up in path.resolve().parents if up.exists())).close()
            except OSError as error:
                raise InputError(f"cannot write to {path.parent}: {error.strerror}") from None
    if outputs.out is None or os.name != "posix":
        yield
        return
    import fcntl

    is_new = not outputs.out.exists()
    outputs.out.mkdir(parents=True, exist_ok=True)
    folder = os.open(outputs.out, os.O_RDONLY)
    try:
        try:
            fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            is_new = False
            raise InputError(
                f"another bench is writing to {outputs.out}: wait, or use another --out"
            ) from None
        except OSError:
            pass  # A file system without locks.
        yield
    finally:
        if is_new:
            with contextlib.suppress(OSError):
                outputs.out.rmdir()  # Only if nothing was written.
        os.close(folder)


def publish(comparison: Comparison, outputs: Outputs) -> int:
    """Print a comparison and write its files. Returns the exit status."""
    if outputs.as_json:
        print(to_json(to_record(comparison)), end="")
    else:
        print_comparison(comparison)
    write_files(comparison, outputs)
    return 1 if comparison.regressed else 0


def write_files(comparison: Comparison, outputs: Outputs) -> None:
    if outputs.junit:
        write_text(outputs.junit, to_junit(comparison))
    if outputs.markdown:
        write_text(outputs.markdown, to_markdown(comparison))
    if outputs.out:
        from ...reports.gate.figure import plot_comparison
        from ...reports.render.style import save_figure

        write_text(outputs.out / "comparison.json", to_json(to_record(comparison)))
        write_text(outputs.out / "junit.xml", to_junit(comparison))
        write_text(outputs.out / "summary.md", to_markdown(comparison, _FIGURE))
        save_figure(plot_comparison(comparison), outputs.out / _FIGURE)
    add_to_summary(to_markdown(comparison))
