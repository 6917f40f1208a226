"""Time reading 10,000 solvers' logs, against only opening and decoding the same files.

The logs are copies of those in examples/logs, or in the folder given, each under a problem name of its own.
"""

import argparse
import tempfile
import time
from pathlib import Path

from rhotau.results import read_results
from rhotau.results.reading.files import log_in

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parents[1] / "examples" / "logs")
parser.add_argument("--logs", type=int, default=10_000)
arguments = parser.parse_args()

files = sorted(path for path in arguments.folder.rglob("*") if path.is_file())
samples = [(path, path.read_text()) for path in files if (log := log_in(path)) and len(log.solves) == 1]
with tempfile.TemporaryDirectory() as scratch:
    for number in range(arguments.logs):
        copy, place = divmod(number, len(samples))
        sample, text = samples[place]
        path = Path(scratch, sample.parent.name, f"{copy}-{sample.name}")
        path.parent.mkdir(exist_ok=True)
        path.write_text(f"@01 {sample.name.partition('.')[0]}-{copy}\n{text.replace('@01 ', '')}")
    start = time.perf_counter()
    size = sum(len(path.read_text()) for path in Path(scratch).glob("*/*"))
    opening = time.perf_counter() - start
    start, cpu = time.perf_counter(), time.process_time()
    results = read_results(scratch)
    reading, cpu = time.perf_counter() - start, time.process_time() - cpu

assert len(results.run_cells) == arguments.logs
print(
    f"{arguments.logs:,} logs, {size / 1e6:.0f} MB: {reading:.1f} s ({cpu:.1f} s of CPU; the target is 10 s)"
)
print(f"That is {reading / opening:.0f} times the {opening:.2f} s of only opening and decoding them.")
