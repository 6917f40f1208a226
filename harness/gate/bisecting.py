"""Find the first commit that is wrong or slower, and confirm it against its parent."""

import contextlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from ...problems.errors import InputError
from ...results.comparison.bisection import Bisection
from ...results.comparison.findings import SOLVE_TIME, Comparison, Finding, Policy
from ...results.comparison.groups import Pair
from ...results.comparison.history import Commit
from ...results.comparison.timing import Speed
from ...results.comparison.turns import Turns
from ..running.progress import note
from . import revision
from .building import Builder
from .checking import EFFORT, refuse_empty_pass
from .commits import CommitVersions
from .request import Request

_TIME_KINDS = frozenset({"slower", f"slower in {SOLVE_TIME}", "much slower"})
#: If several kinds of regression lie between the two ends, the first of these that does is followed.
_GRAVEST = ({"wrong"}, {"inaccurate", "newly failing", "missing"}, {"wrong multipliers"}, _TIME_KINDS)
#: A search whose result its parent does not confirm may have been misled by noise, and starts again.
_SEARCHES = 2


@dataclass(frozen=True)
class _Target:
    """The regression that is followed: its kinds, and the cases and algorithms that show it."""

    kinds: frozenset[str]
    pairs: Collection[Pair]


def bisect(request: Request, good: str, bad: str) -> Bisection:
    builder = request.builder()
    commits = revision.commits_between(builder.repository, good, bad)
    if len(commits) < 2:
        raise InputError(f"{good} and {bad} are the same commit: name an older one with --good")
    with contextlib.ExitStack() as stack:
        source = CommitVersions(stack, request, builder, commits[-1:])
        return _Search(
            source, builder, replace(request.policy, fail_inconclusive=False, fail_wrong=False)
        ).run(commits)


class _Search:
    def __init__(self, source: CommitVersions, builder: Builder, policy: Policy) -> None:
        self._source, self._repository, self._policy = source, builder.repository, policy
        self._skipped: dict[Commit, str] = {}
        self._notes: list[str] = []

    def run(self, commits: Sequence[Commit]) -> Bisection:
        turns = self._measure(commits[0], commits[-1], None)
        if turns is None:
            raise InputError(f"the good commit cannot be measured: {self._source.broken[commits[0].sha]}")
        whole = turns.compare(0, 1, self._policy)
        refuse_empty_pass(turns, whole)
        if not whole.regressed:
            return Bisection(whole)
        target = self._target(turns, whole)
        note(f"Following the regression: {', '.join(sorted(target.kinds))}")
        for _ in range(_SEARCHES if target.kinds & _TIME_KINDS else 1):
            suspects, last = self._narrow(commits, target)
            if confirmed := bool(last and self._is_bad(last, target, guess=False)):
                break
        return Bisection(last or whole, suspects, confirmed, self._skipped, list(dict.fromkeys(self._notes)))

    def _target(self, turns: Turns, whole: Comparison) -> _Target:
        found = {kind for finding in whole.regressed for kind in finding.kinds(self._policy)}
        kinds = next(frozenset(kinds) for kinds in (*_GRAVEST, found) if kinds & found)
        if others := sorted(found - kinds):
            self._notes.append(f"The range also has regressions that were not followed: {', '.join(others)}.")
        cases, pairs = turns.sides[1].cases, set[Pair]()
        for finding in whole.regressed:
            if kinds & set(finding.kinds(self._policy)):
                own = (name for name, case in cases.items() if finding.family in (None, case.family))
                pairs |= {(name, finding.algorithm) for name in own}
        return _Target(kinds, pairs)

    def _narrow(self, commits: Sequence[Commit], target: _Target) -> tuple[list[Commit], Comparison | None]:
        """The commits among which the regression begins, and the last of them against the one before them all."""
        low, high = 0, len(commits) - 1
        while inner := [k for k in range(low + 1, high) if commits[k] not in self._skipped]:
            middle = inner[len(inner) // 2]
            comparison = self._compare(commits[0], commits[middle], target)
            is_bad = self._is_bad(comparison, target, guess=True) if comparison else None
            if is_bad is None:
                reason = self._source.broken.get(
                    commits[middle].sha, "it fails in another way, and cannot be compared"
                )
                self._skipped[commits[middle]] = reason
            else:
                note(f"{commits[middle].sha[:10]} is {'bad' if is_bad else 'good'}")
                low, high = (low, middle) if is_bad else (middle, high)
        suspects, last = list(commits[low + 1 : high + 1]), self._compare(commits[low], commits[high], target)
        if len(suspects) == 1 and last and self._is_bad(last, target, guess=False):
            return self._in_merged_branch(suspects[0], target) or (suspects, last)
        return suspects, last

    def _in_merged_branch(
        self, merge: Commit, target: _Target
    ) -> tuple[list[Commit], Comparison | None] | None:
        """None if no merged branch shows the regression by itself, so that the merge is to blame."""
        for tip in merge.parents[1:]:
            if base := revision.merge_base(self._repository, merge.parents[0], tip):
                branch = revision.commits_between(self._repository, base, tip)
                comparison = self._compare(branch[0], branch[-1], target) if len(branch) > 1 else None
                if comparison and self._is_bad(comparison, target, guess=False):
                    suspects, last = self._narrow(branch, target)
                    if last and self._is_bad(last, target, guess=False):
                        self._notes.append(f"It came in with the merge {merge.sha[:10]}.")
                        return suspects, last
        return None

    def _is_bad(self, comparison: Comparison, target: _Target, guess: bool) -> bool | None:
        """None if other failures hide the answer. With `guess`, an inconclusive timing counts by its ratio."""
        findings = comparison.findings
        if any(target.kinds & set(finding.kinds(self._policy)) for finding in findings):
            return True
        if guess and target.kinds & _TIME_KINDS and any(map(self._looks_slower, findings)):
            return True
        hidden = any(finding.newly_failing or finding.removed for finding in findings)
        return None if hidden else False

    def _looks_slower(self, finding: Finding) -> bool:
        unclear = (timing for timing in finding.timings if timing.speed is Speed.INCONCLUSIVE)
        return any(timing.ratio > 1 + self._policy.threshold for timing in unclear)

    def _compare(self, old: Commit, new: Commit, target: _Target) -> Comparison | None:
        turns = self._measure(old, new, target)
        return turns.compare(0, 1, self._policy) if turns else None

    def _measure(self, old: Commit, new: Commit, target: _Target | None) -> Turns | None:
        """None if either commit is broken. Only the two ends must differ in their binaries as in their sources."""
        with self._source.version(new) as after, self._source.version(old) as before:
            if not (before and after):
                return None
            members = {old: before, new: after}
            if target is None:
                return self._source.measure(members, EFFORT)
            timed = bool(target.kinds & {*_TIME_KINDS, "larger primal integral"})
            # Unless new failures are followed, a commit that lacks a part is skipped like one that does not build.
            options = {"same_binaries_stop": False, "last_may_fail": "newly failing" in target.kinds}
            return self._source.measure(members, EFFORT, target.pairs, timed, **options)
