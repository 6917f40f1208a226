"""A paragraph on the set-up, ready to paste: the machine, the versions, the criterion, the limits and the method."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ...results.analysis.pairs import FEWEST_PROBLEMS
from ...results.analysis.profile import Profile
from ...results.store.run import Run
from ...results.store.versions import spelt_versions
from ..model import View
from ..summary import cautions, counted, criterion
from ..table import show

PLACE = 3
#: The harness itself rests on these.
_COMMON = ("python", "numpy", "scipy")


def build(profile: Profile) -> View:
    results = profile.results
    suites = [
        f"{run.plan['suite']}" + (f" ({run.plan['scale']} scale)" if run.plan.get("scale") else "")
        for run in results.runs
        if run.plan.get("suite")
    ]
    origin = f" of the suite {_listed(suites)}" if suites else ""
    sentences = [
        f"We compared {_listed(profile.algorithms)} on {counted(len(profile.values), 'problem')}{origin}."
    ]
    for run in results.runs:
        sentences += [*_software(run), *_machines(run), *_measuring(run)]
    if len(results.runs) < len(results.sources):
        sentences += _recorded(profile)
    sentences += [*criterion(results), *_method(profile), *cautions(results, profile)]
    return View("setup", "Set-up", " ".join(dict.fromkeys(sentences)))


def _listed(names: Iterable[str]) -> str:
    *others, last = dict.fromkeys(names)
    return f"{', '.join(others)} and {last}" if others else last


def _contestants(run: Run) -> dict[str, Mapping[str, Any]]:
    """The provenance of the algorithms that have cells."""
    known, present = run.provenance.get("contestants", {}), set(run.cells["algorithm"])
    return {
        label: known[label] for label in run.plan["algorithms"] if label in known and label in present
    } or dict(known)


def _software(run: Run) -> Iterator[str]:
    """Each solver's own version, and for those that tell none, the versions of the packages that they loaded."""
    packages, told = run.provenance.get("packages", {}), {}
    loaded = {f"{name} {packages[name]}": None for name in _COMMON if name in packages}
    for label, own in _contestants(run).items():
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
        code = f" The code was at commit {commit[:10]}{changes}." if commit else ""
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
    margins = {label: own.get("margin") or 1 for label, own in _contestants(run).items()}
    if tighter := [f"{margin:g} for {label}" for label, margin in margins.items() if margin != 1]:
        yield f"Solvers were asked for the tolerance divided by a margin: {_listed(tighter)}."
    repeats = (
        f"the median of up to {plan['repeats']} repetitions"
        if (plan.get("repeats") or 1) > 1
        else "measured once"
    )
    yield (
        f"The algorithms took turns in a shuffled order. A time is wall-clock time, {repeats}, and includes the "
        "solver's own set-up but not the check of its answer."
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
        if versions := [
            f"{name} {' and '.join(map(str, known[name]))}" for name in profile.algorithms if name in known
        ]:
            yield f"The versions were {'; '.join(versions)}."
    if results.limit and not results.runs:
        yield f"The limit on {results.label} was {results.limit:g}."
    yield "[The tables or logs do not describe the machine: add it here.]"


def _method(profile: Profile) -> Iterator[str]:
    failures = f", with an unsolved problem counted as {show(profile.penalty)}" * bool(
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
