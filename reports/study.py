"""The report of a reproduced study: each published claim beside what was measured."""

import base64
import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..results.store.run import Run
from .claim import MEANINGS, Claim, Finding
from .render.escape import for_log, for_markdown
from .render.files import write_text
from .render.style import save_figure
from .table import Table
from .templates import render_template

_INTERVALS = (
    "A range in brackets is a 95% interval, and a verdict needs all of it on one side of the criterion. The "
    "interval of a timing is widened by the difference between each algorithm and its own copy."
)


@dataclass(frozen=True)
class Study:
    name: str
    summary: str
    scale: str
    command: str
    claims: Sequence[Claim]
    reductions: Sequence[str]
    runs: Sequence[Run]

    @property
    def tally(self) -> str:
        counts = Counter(claim.verdict for claim in self.claims)
        return " ".join(f"{finding.capitalize()}: {counts[finding]}." for finding in Finding)

    @property
    def meanings(self) -> dict[Finding, str]:
        """What the verdicts in this report mean."""
        given = {claim.verdict for claim in self.claims}
        return {finding: meaning for finding, meaning in MEANINGS.items() if finding in given}

    @property
    def caveats(self) -> list[str]:
        smoke = ["This is a smoke run: it is too small for its verdicts to mean much."]
        return smoke * (self.scale == "quick") + list(self.reductions)

    @property
    def origin(self) -> str:
        if not self.runs:
            return self.command
        facts = self.runs[0].provenance
        machine, commit = (
            facts["machine"],
            (facts["commit"] or "none")[:10] + " with edits" * bool(facts["dirty"]),
        )
        return (
            f"{self.command}; started {facts['started']} on {machine['cpu']}, {machine['cores']} cores; "
            f"commit {commit}, sources {facts['sources']}."
        )


def print_study(study: Study) -> None:
    for claim in study.claims:
        print(for_log(f"{claim.source}: {claim.verdict}"))
        facts = {"published": claim.published, "measured": claim.measured, "because": claim.reason}
        print(*(f"  {name:<10} {for_log(text)}\n" for name, text in facts.items() if text), sep="")
    print(*map(for_log, study.caveats), study.tally, sep="\n")


def write_study(study: Study, folder: Path) -> list[Path]:
    figures = {
        number: save_figure(claim.figure, folder / "figures" / f"claim-{number:02}.png")
        for number, claim in enumerate(study.claims, 1)
        if claim.figure is not None
    }
    fields = ("source", "published", "criterion", "measured", "verdict", "reason")
    records = [{field: getattr(claim, field) for field in fields} for claim in study.claims]
    texts = {
        folder / "report.html": _html(study, figures),
        folder / "report.md": _markdown(
            study, {number: file.relative_to(folder) for number, file in figures.items()}
        ),
        folder / "claims.json": json.dumps(records, indent=2, ensure_ascii=False) + "\n",
    }
    for path, text in texts.items():
        write_text(path, text)
    return list(texts)


def _table(claim: Claim) -> Table | None:
    if claim.table is None:
        return None
    return Table.of(claim.table.reset_index() if any(claim.table.index.names) else claim.table)


def _runs_table(study: Study) -> Table:
    rows = [
        [
            run.folder.name,
            len(run.problems),
            len(run.plan["algorithms"]),
            ", ".join(f"{count} {status}" for status, count in run.cells["status"].value_counts().items()),
        ]
        for run in study.runs
    ]
    return Table(["run", "problems", "algorithms", "cells"], rows)


def _html(study: Study, figures: dict[int, Path]) -> str:
    return render_template(
        "study.html.j2",
        study=study,
        intervals=_INTERVALS,
        tables=[_table(claim) for claim in study.claims],
        images={number: base64.b64encode(file.read_bytes()).decode() for number, file in figures.items()},
        runs=_runs_table(study),
    )


def _markdown(study: Study, figures: dict[int, Path]) -> str:
    overview = Table(
        ["source", "published", "verdict"], [[c.source, c.published, c.verdict] for c in study.claims]
    )
    parts = [
        f"# The {study.name} study, rerun",
        for_markdown(study.summary),
        study.tally,
        overview.markdown(),
        "\n".join(f"- **{finding}.** {meaning}" for finding, meaning in study.meanings.items()),
        _INTERVALS,
        "## How this differs from the paper's experiments" * bool(study.caveats),
    ]
    parts.append("\n".join(f"- {for_markdown(caveat)}" for caveat in study.caveats))
    for number, claim in enumerate(study.claims, 1):
        facts = {"Published": claim.published, "Criterion": claim.criterion, "Measured": claim.measured}
        facts["Why"] = claim.reason
        parts.append(f"## {for_markdown(claim.source)}: {claim.verdict}")
        parts.append("\n".join(f"- **{name}.** {for_markdown(text)}" for name, text in facts.items() if text))
        if table := _table(claim):
            parts.append(table.markdown())
        if number in figures:
            parts.append(f"![{for_markdown(claim.source)}]({figures[number].as_posix()})")
    parts += ["## Runs", _runs_table(study).markdown(), for_markdown(study.origin)]
    return "\n\n".join(part.rstrip("\n") for part in parts if part) + "\n"
