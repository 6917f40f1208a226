"""The default knapsack run with nothing compiled, and again with the cache that it left."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from timing import report


def default_run(folder: Path) -> tuple[float, dict[Path, int]]:
    """Its seconds, and the files of machine code afterwards."""
    command = [Path(sys.executable).with_name("bench"), "run", "--suite", "knapsack"]
    start = time.perf_counter()
    subprocess.run(command, cwd=folder, env=os.environ | {"RHOTAU_CACHE": str(folder / "cache")}, check=True)
    seconds = time.perf_counter() - start
    return seconds, {file: file.stat().st_mtime_ns for file in (folder / "cache").rglob("*.nb[ci]")}


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        first, compiled = default_run(Path(scratch))
        second, afterwards = default_run(Path(scratch))
    report("second run, seconds", second)
    met = [
        report("first run, seconds", first, at_most=120),
        report("cache files written by the first run", len(compiled), at_least=1),
        report(
            "cache files written by the second run", len(afterwards.items() - compiled.items()), at_most=0
        ),
    ]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
