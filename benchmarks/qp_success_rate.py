"""PIQP's success rate on the Maros–Mészáros problems at 1e-6, beside the one that qpbenchmark published.

It also compares `absolute` with qpsolvers' own residuals on every answer.
It needs RHOTAU_DATA, with qpbenchmark's table. Arguments name problems to leave out, such as cvxqp3l, which
takes minutes.
"""

import os
import re
import sys
from pathlib import Path

import pandas as pd
from timing import report

from rhotau.algorithms import solve
from rhotau.problems.suite import find_suite

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from criteria.qpsolvers_residuals import residuals_by_qpsolvers

TOLERANCE = 1e-6
PARTS = ["primal_residual", "dual_residual", "duality_gap"]


def plain(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())


def main() -> None:
    (file,) = Path(os.environ["RHOTAU_DATA"], "tables", "qpbenchmark").glob("*.csv*")
    table = pd.read_csv(file).query("solver == 'piqp' and settings == 'mid_accuracy'")
    table = table.set_index(table["problem"].map(plain))
    published = table["found"] & (table[PARTS] < TOLERANCE).all(axis=1)
    suite, solved, difference = find_suite("qp"), {}, 0.0
    for instance in suite.instances("paper"):
        if (name := plain(instance.name)) in map(plain, sys.argv[1:]):
            continue
        program = suite.build(instance, 0)
        result = solve(program, "piqp", criterion="absolute", tolerance=TOLERANCE)
        solved[name] = result.status == "solved"
        ours = [result.measures.get(f"absolute_{part}", float("nan")) for part in ("primal", "dual", "gap")]
        if solved[name]:
            pairs = zip(ours, residuals_by_qpsolvers(program, result), strict=True)
            difference = max(difference, *(abs(a - b) / (1 + abs(result.objective)) for a, b in pairs))
        if solved[name] != published[name]:
            here, there = (
                " ".join(f"{value:.1e}" for value in own) for own in (ours, table.loc[name, PARTS])
            )
            print(f"{instance.name:<10} here {result.status} ({here}); published {published[name]} ({there})")
    print(
        "Published, and not here:",
        ", ".join(f"{name} {own}" for name, own in published.drop(list(solved)).items()),
    )
    report(f"% published, of {len(published)}", 100 * published.mean())
    report(f"% published, of the {len(solved)} here", 100 * published[list(solved)].mean())
    met = [
        report("% solved here", 100 * pd.Series(solved).mean(), at_least=90),
        report(
            "largest difference from qpsolvers' residuals, over 1 + |objective|", difference, at_most=1e-10
        ),
    ]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
