"""Send a comparison wherever the user asked for it."""

import os
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from ...reports.gate.records import to_json, to_junit, to_record
from ...reports.gate.text import print_comparison, to_markdown
from ...reports.render.files import write_text
from ...results.comparison.findings import Comparison, Policy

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
    if summary := os.environ.get("GITHUB_STEP_SUMMARY"):
        with open(summary, "a", encoding="utf-8") as file:
            file.write(f"\n{to_markdown(comparison)}")
