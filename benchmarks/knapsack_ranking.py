"""How `auto` ranks on the default knapsack run: how often it leads, and the ratio of each peer's mean time to its own.

With a run's folder as the argument, that run is read. Otherwise the run is made first.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from timing import report

from rhotau.reports.summary import cautions
from rhotau.results import pairwise, performance_profile
from rhotau.results.analysis.curves import SLACK


def measured_profile():
    with tempfile.TemporaryDirectory() as folder:
        command = [Path(sys.executable).with_name("bench"), "run", "--suite", "knapsack"]
        subprocess.run([*command, "--out", Path(folder, "run")], check=True, stdout=subprocess.DEVNULL)
        return performance_profile(Path(folder, "run"))


def report_lead(profile, which):
    """Print how often `auto` is the fastest, and how often the range of its samples reaches that of the fastest."""
    ratios = profile.values["auto"].to_numpy()
    least = (
        ratios
        if profile.noise is None
        else profile.noise.ratios()[0][:, profile.costs.columns.get_loc("auto")]
    )
    report(f"auto is the fastest, % of {len(ratios)} problems {which}", 100 * profile.share(1)["auto"])
    met = report("  or within the noise of it", 100 * (least <= SLACK).mean(), at_least=95)
    report("  its greatest ratio to the fastest", ratios.max())
    return met


def report_ratios(profile):
    """The ratios of shifted geometric means, as the ranking and the pair table give them."""
    for pair in pairwise(profile).query("first == 'auto' or second == 'auto'").itertuples():
        doubt = "" if pair.significant else ", not significant"
        report(
            f"{pair.second} over {pair.first} (95% interval {pair.low:.2f} to {pair.high:.2f}{doubt})",
            pair.ratio,
        )


if __name__ == "__main__":
    profile = performance_profile(sys.argv[1]) if len(sys.argv) > 1 else measured_profile()
    for line in cautions(profile.results, profile):
        print(line)
    report_ratios(profile)
    sizes = profile.results.problems["n"][profile.values.index]
    outcomes = [
        report_lead(profile.among(problems=sizes.index[sizes == n]), f"with n = {n:,.0f}")
        for n in sorted(set(sizes))
    ]
    sys.exit(0 if outcomes and all(outcomes) else 1)
