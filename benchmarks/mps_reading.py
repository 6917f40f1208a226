"""Time and peak memory of reading large MPS files, over those of HiGHS's reader. It needs Linux.

Usage: python benchmarks/mps_reading.py [--nonzeros N] [--rounds R] [--public]. The targets are for --nonzeros 5e7,
which needs 4 GB of disk and some ten minutes. Each read is the first of a fresh process, after its imports.
The time is the least CPU time of the rounds, and the memory is what the read adds to the peak resident size.
"""

import argparse
import gzip
import re
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

PUBLIC = ("netlib/osa-30", "netlib/ken-18", "netlib/pds-20", "miplib3/nw04")


def resident(field: str) -> int:
    return int(re.search(rf"{field}:\s+(\d+)", Path("/proc/self/status").read_text())[1])


def measure(reader: str, path: str) -> None:
    if reader == "highs":
        import highspy

        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        read = highs.readModel
    else:
        import rhotau.problems.integer.reading  # noqa: F401
        from rhotau.problems import read
    warnings.simplefilter("ignore")
    before, start = resident("VmRSS"), time.process_time()
    read(path)
    print(time.process_time() - start, resident("VmHWM") - before)


def write_generated(path: Path, nonzeros: int, style: str) -> None:
    """Ten entries in each column, in scattered rows, one on a line, and a bound on each column.

    "modelled" has long names and all 17 digits, as a modelling language writes. "terse" has short ones of both.
    """
    import numpy as np

    rng, columns, rows = np.random.default_rng(0), nonzeros // 10, nonzeros // 20
    row, column = ("capacity[%d]", "flow[%d]") if style == "modelled" else ("R%d", "C%d")

    def values(*shape: int) -> "np.ndarray":
        return rng.random(shape) if style == "modelled" else rng.integers(1, 100, shape) / 4

    with path.open("w") as file:

        def write(line: str, *fields: "np.ndarray") -> None:
            table = np.stack(np.broadcast_arrays(*fields), axis=-1)
            file.write(line * (table.size // len(fields)) % tuple(table.ravel().tolist()))

        file.write("NAME generated\nROWS\n N cost\n")
        write(f" L {row}\n", np.arange(rows))
        file.write("COLUMNS\n")
        for j in np.array_split(np.arange(columns), columns // 10_000 + 1):
            i = (rng.integers(rows, size=(j.size, 1)) + np.arange(10) * (rows // 11)) % rows
            entries = [field for k in range(10) for field in (j, i[:, k], values(j.size))]
            write(f" {column} cost %r\n" + f" {column} {row} %r\n" * 10, j, values(j.size), *entries)
        file.write("RHS\n")
        write(f" rhs {row} %r\n", np.arange(rows), values(rows))
        file.write("BOUNDS\n")
        write(f" UP bnd {column} %r\n", np.arange(columns), values(columns))
        file.write("ENDATA\n")


def compare(path: Path, rounds: int) -> bool:
    from timing import report

    samples = {"highs": [], "rhotau": []}
    for _ in range(rounds):
        for reader, own in samples.items():
            printed = subprocess.check_output([sys.executable, __file__, reader, path], text=True)
            own.append([float(word) for word in printed.split()])
    (seconds, memory), (our_seconds, our_memory) = (
        map(min, zip(*own, strict=True)) for own in samples.values()
    )
    name = f"{path.stem} ({path.stat().st_size / 1e6:.0f} MB)"
    fast = report(f"{name}: time over HiGHS's {seconds:.2f} s", our_seconds / seconds, at_most=1.0)
    small = report(f"{name}: memory over HiGHS's {memory / 1e3:.0f} MB", our_memory / memory, at_most=1.5)
    return fast and small


def main() -> int:
    from rhotau.problems.data.fetching import local_path

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nonzeros", type=float, default=3e6)
    parser.add_argument("--rounds", type=int, default=2)
    parser.add_argument("--public", action="store_true", help="also read four smaller public files")
    options, outcomes = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as folder:
        for name in ("modelled", "terse", *PUBLIC * options.public):
            path = Path(folder, f"{name.rpartition('/')[2]}.mps")
            if name in PUBLIC:
                path.write_bytes(gzip.decompress(local_path(name).read_bytes()))
            else:
                write_generated(path, int(options.nonzeros), name)
            outcomes.append(compare(path, options.rounds))
            path.unlink()
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    if sys.argv[1:2] in (["highs"], ["rhotau"]):
        measure(*sys.argv[1:])
    else:
        sys.exit(main())
