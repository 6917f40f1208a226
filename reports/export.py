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
    return {"problems": len(profile.values), "algorithms": algorithms} | _doubts(profile.results)


def export_csv(results: Results, stream: TextIO) -> None:
    write_frame(stream, _cells(results))


def export_json(results: Results, stream: TextIO) -> None:
    """One object: `cells`, and in `runs` each run's plan, provenance, samples and histories."""
    runs = [
        {"plan": run.plan, "provenance": run.provenance}
        | {"samples": run.samples.to_dict("records"), "histories": run.histories.to_dict("records")}
        for run in results.runs
    ]
    whole = {"cells": _cells(results).to_dict("records"), "runs": runs} | _doubts(results)
    json.dump(for_json(whole), stream, allow_nan=False)
    stream.write("\n")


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


def _doubts(results: Results) -> dict[str, Any]:
    doubts = {"pending": results.pending, "conflicts": results.conflicts.to_dict("records")}
    return {key: value for key, value in doubts.items() if value}


def _cells(results: Results) -> pd.DataFrame:
    """The cells with the cost under its own name. A failure keeps what was measured, if anything was."""
    cells = results.cells
    costs = cells["cost"].where(np.isfinite(cells["cost"]), cells.drop(columns="cost").get(results.cost))
    return cells.assign(**{results.cost: costs}).drop(columns=[] if results.cost == "cost" else "cost")
