"""Measure a range of commits, as far as an earlier call has not."""

import contextlib
import itertools
from collections.abc import Callable, Collection, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ...problems.errors import InputError, unknown_name
from ...problems.solution import Status
from ...results.comparison.findings import SOLVE_TIME, Policy, require_cost
from ...results.comparison.history import Commit, History, linking, trace
from ...results.comparison.history_file import HistoryFile, open_history
from ...results.comparison.sequential import LOOKS
from ..running.progress import note
from . import revision
from .building import Builder
from .commits import CommitVersions
from .request import Request
from .rounds import Effort, Version

_EFFORT = Effort(seconds=10.0, whole_rounds=LOOKS[0])
#: Each of the commits that take turns keeps its processes alive.
_MOST_IN_TURNS = 8
_FREE_SETTINGS = ("out", "jobs", "histories", "plugins", "given", "keep_solutions", "shard")
#: What `--retry` takes besides statuses: the commits that were skipped, those marked as worse, and every one.
SKIPPED, WORSE, ALL = "skipped", "worse", "all"


def measure_history(
    request: Request, span: str, most: int | None, folder: Path, retry: Collection[str] = ()
) -> History:
    """`span` is FIRST..LAST. `most` limits the commits that are new to the history in `folder`.

    The commits that `retry` names, by a status of one of their cells or by a word above, are measured again.
    """
    if unknown := [word for word in retry if word not in (*Status, SKIPPED, WORSE, ALL)]:
        raise unknown_name("status", unknown[0], [*Status, SKIPPED, WORSE, ALL])
    first, dots, last = span.partition("..")
    if not (first and dots) or last.startswith("."):
        raise InputError(f"cannot read {span!r} as a range of commits: write it like v1..HEAD")
    builder = request.builder()
    everything = revision.commits_between(builder.repository, first, last or "HEAD")
    if len(everything) < 2:
        raise InputError(f"{span} holds no commit after {first}: name an older revision first")
    stored = open_history(folder, _settings(request, builder))
    if not stored.settings["gate_problems"]:
        request = replace(
            request, experiment=replace(request.experiment, given=request.experiment.given | {"scale"})
        )
    known = {side.name for turns in stored.sets for side in turns.sides}
    commits = _thinned(everything, known | stored.broken.keys(), most)
    before, doubted = len(stored.sets), _doubted(commits, stored, retry, request.policy)
    for sha in doubted:
        stored.broken.pop(sha, None)

    def is_linked(old: Commit, new: Commit) -> bool:
        turns = linking(stored.sets[before if doubted & {old.sha, new.sha} else 0 :], old.sha, new.sha)
        return turns is not None and (turns.timed or request.untimed)

    if not all(itertools.starmap(is_linked, itertools.pairwise(_working(commits, stored)))):
        _measure(request, builder, commits, stored, is_linked)
    working = _working(commits, stored)
    if len(working) < 2:
        raise InputError(f"nothing could be compared: {next(iter(stored.broken.values()))}")
    skipped = {commit: stored.broken[commit.sha] for commit in commits if commit not in working}
    history = trace(working, skipped, stored.sets, request.policy)
    findings = [finding for change in history.changes for finding in change.findings]
    if not any(finding.compared or finding.primal for finding in findings):
        raise InputError("nothing could be compared: no two neighbouring commits solve the same problem")
    require_cost(replace(history.changes[-1], findings=findings))
    notes = [
        text for change in history.changes for text in change.notes if text.startswith(("At ", "Repeats"))
    ]
    fresh = {side.name for turns in stored.sets[before:] for side in turns.sides}
    notes.append(
        f"Measured now: {len(fresh - known)} new commits, and {len(fresh & known)} earlier ones to link them."
    )
    if retry:
        notes.insert(-1, f"--retry chose {len(doubted)} commits.")
    if len(commits) < len(everything):
        notes.append(
            f"--most left out {len(everything) - len(commits)} commits; a step may lie in one of those."
        )
    return replace(history, notes=list(dict.fromkeys(notes)), span=everything)


def _settings(request: Request, builder: Builder) -> dict[str, Any]:
    """A history may move to another clone or machine, so no absolute path is among these."""
    experiment, cost = request.experiment, request.policy.cost
    settings = {key: value for key, value in asdict(experiment).items() if key not in _FREE_SETTINGS}
    settings["algorithms"] = sorted(name for text in experiment.algorithms for name in text.split(","))
    return settings | {
        "plugins": sorted(plugin.name for plugin in experiment.plugins),
        "build": builder.command,
        # Both times are always recorded.
        "cost": None if cost in ("time", SOLVE_TIME) else cost,
        "gate_problems": "scale" not in experiment.given,
    }


def _doubted(
    commits: Sequence[Commit], stored: HistoryFile, retry: Collection[str], policy: Policy
) -> set[str]:
    """The hashes of the commits that are to be measured again."""
    if ALL in retry:
        return {commit.sha for commit in commits}
    doubted = {commit.sha for commit in commits if SKIPPED in retry and commit.sha in stored.broken}
    for old, new in itertools.pairwise(_working(commits, stored)):
        if retry and (turns := linking(stored.sets, old.sha, new.sha)):
            places = {side.name: place for place, side in enumerate(turns.sides)}
            for sha in (old.sha, new.sha):
                if any(record.status in retry for record in turns.sides[places[sha]].records.values()):
                    doubted.add(sha)
            if WORSE in retry and turns.compare(places[old.sha], places[new.sha], policy).regressed:
                doubted.add(new.sha)
    return doubted


def _thinned(commits: Sequence[Commit], known: Collection[str], most: int | None) -> list[Commit]:
    """The known commits, and at most `most` of the others, evenly spaced with both ends."""
    new = [commit for commit in commits if commit.sha not in known]
    if most is None or len(new) <= most:
        return list(commits)
    chosen = {new[round(step * (len(new) - 1) / (most - 1))] for step in range(most)}
    return [commit for commit in commits if commit.sha in known or commit in chosen]


def _working(commits: Sequence[Commit], stored: HistoryFile) -> list[Commit]:
    return [commit for commit in commits if commit.sha not in stored.broken]


def _measure(
    request: Request,
    builder: Builder,
    commits: Sequence[Commit],
    stored: HistoryFile,
    is_linked: Callable[[Commit, Commit], bool],
) -> None:
    """Each set starts with the last working commit before it, which links it to what is known."""
    known = {side.name for turns in stored.sets for side in turns.sides}
    # A build may have failed by accident, so one after the last commit that worked gets another try.
    for commit in itertools.takewhile(lambda commit: commit.sha not in known, reversed(commits)):
        stored.broken.pop(commit.sha, None)
    waiting = _working(commits, stored)
    with contextlib.ExitStack() as stack:
        source = CommitVersions(stack, request, builder, waiting)
        while len(waiting) > 1:
            if is_linked(waiting[0], waiting[1]):
                del waiting[0]
                continue
            with contextlib.ExitStack() as held:
                members: dict[Commit, Version] = {}
                while waiting and len(members) < _MOST_IN_TURNS:
                    if members and is_linked(list(members)[-1], waiting[0]):
                        break
                    commit = waiting.pop(0)
                    if version := held.enter_context(source.version(commit)):
                        members[commit] = version
                while len(members) > 1:
                    note(
                        f"Measuring {', '.join(commit.label for commit in members)}; {len(waiting)} commits remain"
                    )
                    # With a build, a change to a comment in C leaves the binaries alike, and is no reason to stop.
                    options = {"same_binaries_stop": not builder.command, "last_may_fail": False}
                    if turns := source.measure(members, _EFFORT, **options):
                        sides = [
                            replace(side, name=c.sha) for side, c in zip(turns.sides, members, strict=True)
                        ]
                        stored.sets.append(replace(turns, sides=sides))
                        break
                    members = {
                        commit: own for commit, own in members.items() if commit.sha not in source.broken
                    }
            waiting = [*list(members)[-1:], *waiting]
            stored.broken |= {sha: reason for sha, reason in source.broken.items() if sha not in known}
            if lost := [sha for sha in source.broken if sha in known]:
                raise InputError(f"{lost[0][:10]} was measured before, but not now: {source.broken[lost[0]]}")
            if stored.sets:
                stored.save()
        stored.broken |= source.broken
