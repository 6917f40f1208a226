"""A paragraph on the set-up, ready to paste: the machine, the versions, the criterion, the limits and the method."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ...results.analysis.pairs import FEWEST_PROBLEMS
from ...results.analysis.profile import Profile
from ...results.store.run import Run
from ...results.store.versions import spelt_versions
from ..model import View
from ..summary import cautions, counted, criterion, unattempted
from ..table import show

PLACE = 3
#: The harness itself rests on these.
_COMMON = ("python", "numpy", "scipy")


def build(profile: Profile) -> View:
    results = profile.results
    suites = [_suite(run.plan) for run in results.runs if run.plan.get("suite")]
    origin = f" of the suite {_listed(suites)}" if suites else ""
    sentences = [
        f"We compared {_listed(profile.algorithms)} on {counted(len(profile.values), 'problem')}{origin}."
    ]
    left_out = set(results.roster) - set(profile.algorithms)
    for run in results.runs:
        sentences += [*_software(run, left_out), *_machines(run), *_measuring(run)]
    if len(results.runs) > 1:
        sentences.append(f"The results come from {len(results.runs)} runs, which were timed apart.")
    if len(results.runs) < len(results.sources):
        sentences += _recorded(profile)
    # The notes tell of every departure from the sentences above, such as more threads or another criterion.
    sentences += [*criterion(results), *(note for run in results.runs for note in run.notes)]
    sentences += [*_method(profile), *unattempted(profile), *cautions(results, profile)]
    return View("setup", "Set-up", " ".join(dict.fromkeys(sentences)))


def _suite(plan: Mapping[str, Any]) -> str:
    """The default scale is not named, since a run of the user's own files has it too."""
    scale = plan.get("scale") or "standard"
    return f"{plan['suite']}" + f" ({scale} scale)" * (scale != "standard")


def _listed(names: Iterable[str]) -> str:
    *others, last = dict.fromkeys(names)
    return f"{', '.join(others)} and {last}" if others else last


def _contestants(run: Run) -> dict[str, Mapping[str, Any]]:
    """The provenance of the algorithms that have cells."""
    known, present = run.provenance.get("contestants", {}), set(run.cells["algorithm"])
    return {
        label: known[label] for label in run.plan["algorithms"] if label in known and label in present
    } or dict(known)


def _software(run: Run, left_out: set[str]) -> Iterator[str]:
    """Each solver's own version, and for those that tell none, the versions of the packages that they loaded."""
    packages, told = run.provenance.get("packages", {}), {}
    loaded = {f"{name} {packages[name]}": None for name in _COMMON if name in packages}
    for label, own in _contestants(run).items():
        if label in left_out:
            continue
        if version := (own.get("solver") or {}).get("version"):
            told[label] = version
        else:
            loaded |= dict.fromkeys(f"{name} {version}" for name, version in own["versions"].items())
    if told:
        yield f"The solvers' versions were {spelt_versions(told)}."
    if "rhotau" in packages:
        commit, changes = (
            run.provenance.get("commit"),
            ", with uncommitted changes" * bool(run.provenance.get("dirty")),
        )
        is_own = commit == run.provenance.get("rhotau", {}).get("commit")
        whose = "The code of rhotau" if is_own else "Our code"
        code = f" {whose} was at commit {commit[:10]}{changes}." if commit else ""
        yield f"They were measured by rhotau {packages['rhotau']}, with {_listed(loaded or ['Python'])}.{code}"


def _machines(run: Run) -> Iterator[str]:
    machines = list(run.provenance.get("hosts", {}).values()) or [run.provenance.get("machine", {})]
    parts = {"cpu": "{}", "cores": "{} cores", "memory_gb": "{} GB of memory", "system": "{}"}
    described = [
        ", ".join(form.format(own[key]) for key, form in parts.items() if own.get(key)) for own in machines
    ]
    if kinds := list(dict.fromkeys(filter(None, described))):
        yield f"The machine{' was' if len(machines) == 1 else 's were'} {'; '.join(kinds)}."


def _measuring(run: Run) -> Iterator[str]:
    plan = run.plan
    limits = [counted(plan.get("threads", 1), "thread")]
    if np.isfinite(plan.get("time_limit") or np.inf):
        limits.append(f"{plan['time_limit']:g} s")
    if plan.get("memory_limit"):
        limits.append(f"{plan['memory_limit'] / 2**30:.3g} GiB of memory")
    jobs = f", and up to {plan['jobs']} ran at once" if (plan.get("jobs") or 1) > 1 else ""
    yield f"Each solve was limited to {_listed(limits)}{jobs}."
    if "evaluations" in run.holds:
        yield "It failed if it used up its budget of evaluations, and a minimum that passes may be a local one."
    if len(plan["algorithms"]) > 1:
        yield "The algorithms of a run took turns in a shuffled order."
    repeats = (
        f"the median of up to {plan['repeats']} repetitions"
        if (plan.get("repeats") or 1) > 1
        else "measured once"
    )
    yield (
        f"A time is wall-clock time, {repeats}, and includes the solver's own set-up but not the check of its "
        "answer."
    )
    if "seed" in run.cells and (seeds := run.cells["seed"].nunique()) > 1:
        yield f"A problem counts with the median of its {seeds} seeds, and as solved only if it was under all."


def _recorded(profile: Profile) -> Iterator[str]:
    """What tables and logs tell."""
    results = profile.results
    if "version" in results.solves:
        known = (
            results.solves[results.solves["version"].fillna("") != ""]
            .groupby("algorithm", observed=True)["version"]
            .unique()
        )
        told = {name: " and ".join(map(str, known[name])) for name in profile.algorithms if name in known}
        if versions := [f"{own} for {name}" for name, own in told.items() if own not in name.split()]:
            yield f"The versions were {'; '.join(versions)}."
    if results.limit and not results.runs:
        yield f"The limit on {results.label} was {results.limit:g}."
    if len(results.samples) and not results.runs:
        yield "Repeated solves of a problem count with their median, and as solved only if all of them are."
    yield f"[Not read from the tables or logs, so add here: the machine{' and the limits' * (not results.limit)}.]"


def _method(profile: Profile) -> Iterator[str]:
    reason = ", twice the largest cost of a success" * bool(
        profile.penalty == 2 * profile.costs[np.isfinite(profile.costs)].max(axis=None)
    )
    failures = f", with an unsolved problem counted as {show(profile.penalty)}{reason}" * bool(
        np.isinf(profile.costs).any(axis=None)
    )
    yield (
        f"Algorithms are ranked by the geometric mean of {profile.results.label}, shifted by {show(profile.shift)}"
        f"{failures}. Performance profiles follow Dolan and Moré (2002)."
    )
    if len(profile.algorithms) > 1 and len(profile.values) >= FEWEST_PROBLEMS:
        yield (
            "The ratio of two means has a 95% interval by Student's t over the problems, with Bonferroni's correction "
            "for the number of pairs, and a difference is called significant if that interval leaves out 1."
        )
