"""How long the commands take when there is next to nothing to do."""

import itertools
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import report, side_by_side

BENCH = Path(sys.executable).with_name("bench")
LP = "Maximize\n 3 x + 2 y\nSubject To\n x + y <= {side}\n x + 3 y <= 6\nEnd\n"
IMPORTS = "import pandas, scipy.sparse, scipy.optimize, matplotlib.pyplot"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for side in (2, 3, 4):
            Path(folder, f"p{side}.lp").write_text(LP.format(side=side))
        numbers = itertools.count()

        def call(*command: object) -> None:
            subprocess.run(list(map(str, command)), cwd=folder, capture_output=True, check=True)

        tiny = [BENCH, "run", "--suite", "lp", "--problems", "*.lp", "--algorithms", "highs-simplex,piqp"]
        seconds = side_by_side(
            {
                "help": lambda: call(BENCH, "--help"),
                "list": lambda: call(BENCH, "list"),
                "imports": lambda: call(sys.executable, "-c", IMPORTS),
                "run": lambda: call(*tiny, "--out", f"run{next(numbers)}"),
            },
            rounds=5,
        )
    ratio = seconds["run"] / seconds["imports"]
    met = [
        report("bench --help, seconds", seconds["help"], at_most=0.3),
        report("bench list, seconds", seconds["list"], at_most=0.5),
        report("importing pandas, SciPy and Matplotlib, seconds", seconds["imports"]),
        report("a run of 3 tiny problems × 2 solvers, over that", ratio, at_most=1.8),
    ]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
