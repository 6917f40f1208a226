"""Hold the solved answers of a stored run of `sdp` or `conic` against the published values.

Usage: python benchmarks/conic_published.py RUN... It lists each answer that lies further from the published value
than that value's last digit and ten times the tolerance allow, with the other answers to its problem.
"""

import sys
from collections import Counter
from pathlib import Path

import pandas as pd

from rhotau.problems.data.manifest import entries

TOLERANCE = 1e-6


def main(folders: list[str]) -> None:
    known = {entry.name: entry for name in ("sdplib", "cblib") for entry in entries(name)}
    cells = pd.concat(pd.read_csv(Path(folder, "results.csv")) for folder in folders)
    counts = Counter()
    for problem, solved in cells[cells.status == "solved"].groupby("problem"):
        entry = known[problem]
        if entry.optimum is None:
            continue
        allowed = entry.rounding + 10 * TOLERANCE * (1 + abs(entry.optimum))
        agrees = (solved.objective - entry.optimum).abs() <= allowed
        counts.update(agrees)
        if not agrees.all():
            found = ", ".join(f"{cell.algorithm} {cell.objective:.8g}" for cell in solved.itertuples())
            print(f"{problem}: published {entry.optimum:.8g}; {found}")
    print(f"{counts[True]} of {counts.total()} solved answers agree with a published value.")


if __name__ == "__main__":
    main(sys.argv[1:])
