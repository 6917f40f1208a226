"""Results for other programs: CSV, JSON and perprof-py's tables."""

import json
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import pandas as pd

from ..results.analysis.profile import Profile
from ..results.errors import ResultsError
from ..results.table import Results
from .render.escape import printable
from .render.files import file_stems, write_text
from .render.spreadsheet import write_frame
from .render.strict_json import for_json

#: The results at each tolerance, or under None if there is only one.
_Levels = Mapping[float | None, Results]


def ranking_json(profile: Profile, taus: Mapping[str, float]) -> dict[str, Any]:
    """The ranking, with each τ under its key in `taus`. Noise, pending cells and conflicts appear if there are any."""
    shares, noisy = {typed: profile.rho(tau) for typed, tau in taus.items()}, profile.wins_within_noise()
    algorithms = {
        name: {
            "solved": int(solved),
            "wins": int(wins),
            "rho": {typed: float(share[name]) for typed, share in shares.items()},
            "shifted_geomean": float(mean) if math.isfinite(mean) else None,
        }
        | ({} if noisy is None else {"wins_within_noise": int(noisy[name])})
        for name, solved, wins, mean, _ in profile.summary(()).itertuples()
    }
    return {"problems": len(profile.values), "algorithms": algorithms} | _doubts(
        profile.results.pending, profile.results.conflicts
    )


def export_csv(levels: _Levels, stream: TextIO) -> None:
    write_frame(stream, _stacked({level: _cells(results) for level, results in levels.items()}))


def export_json(levels: _Levels, stream: TextIO) -> None:
    """One object: `cells`, and in `runs` each run's plan, provenance, samples and histories."""
    last, runs = [*levels.values()][-1], []
    for place, run in enumerate(last.runs):
        plan = run.plan | ({} if None in levels else {"tolerances": list(levels)})
        tables = {
            name: _stacked({level: getattr(own.runs[place], name) for level, own in levels.items()}).to_dict(
                "records"
            )
            for name in ("samples", "histories")
        }
        runs.append({"plan": plan, "provenance": run.provenance} | tables)
    cells = _stacked({level: _cells(results) for level, results in levels.items()})
    conflicts = _stacked({level: results.conflicts for level, results in levels.items()})
    doubts = _doubts(sum(results.pending for results in levels.values()), conflicts)
    json.dump(for_json({"cells": cells.to_dict("records"), "runs": runs} | doubts), stream, allow_nan=False)
    stream.write("\n")


def _stacked(frames: Mapping[float | None, pd.DataFrame]) -> pd.DataFrame:
    """The rows of all tolerances, with a last column that tells them apart."""
    return (
        frames[None]
        if None in frames
        else pd.concat(own.assign(tolerance=level) for level, own in frames.items())
    )


def export_perprof(profile: Profile, folder: Path) -> list[Path]:
    """A table for each algorithm. The format has no room for white space in a problem's name, nor for zeros."""
    problems = pd.Index([re.sub(r"\s|^#|^-(?=--)", "_", printable(name)) for name in profile.costs.index])
    if problems.has_duplicates:
        raise ResultsError(
            f"two problems would both be named {problems[problems.duplicated()][0]}: rename one"
        )
    written = []
    for name, path in zip(profile.algorithms, perprof_paths(profile, folder), strict=True):
        lines = ["---", f"algname: {json.dumps(printable(name), ensure_ascii=False)}", "success: c", "---"]
        for problem, cost in zip(problems, profile.costs[name], strict=True):
            lines.append(
                f"{problem} c {cost!r}" if math.isfinite(cost) else f"{problem} d {profile.penalty!r}"
            )
        written.append(write_text(path, "\n".join(lines) + "\n"))
    return written


def perprof_paths(profile: Profile, folder: Path) -> list[Path]:
    return [folder / f"{stem}.table" for stem in file_stems(profile.algorithms)]


def _doubts(pending: int, conflicts: pd.DataFrame) -> dict[str, Any]:
    doubts = {"pending": pending, "conflicts": conflicts.to_dict("records")}
    return {key: value for key, value in doubts.items() if value}


def _cells(results: Results) -> pd.DataFrame:
    """The cells with the cost under its own name. A failure keeps what was measured, if anything was."""
    cells = results.cells
    costs = cells["cost"].where(np.isfinite(cells["cost"]), cells.drop(columns="cost").get(results.cost))
    return cells.assign(**{results.cost: costs}).drop(columns=[] if results.cost == "cost" else "cost")
