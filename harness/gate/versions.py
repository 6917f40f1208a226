"""Put versions of the user's code on the engine, each as an environment, under one judge."""

import itertools
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Self

from ...problems.errors import InputError
from ...results.comparison.groups import Pair
from ...results.comparison.side import Side
from ...results.comparison.turns import Turns
from ..planning.experiment import Experiment
from ..planning.plan import Plan
from ..protocol import Fault, Plugin
from ..running.engine import HOST, Engine
from ..running.preparing import evaluate, fetch_data, make_settings, prepare
from .building import Broken
from .defaults import default_problems
from .identity import SameBinaries, describe, identify, require_difference
from .request import Request
from .rounds import Effort, Rounds, Version
from .trees import Tree, is_rhotau

#: How Python, the loader and `requires` say that a module, library or program is missing.
_MISSING = re.compile(
    r"ImportError|ModuleNotFoundError|FileNotFoundError|No module named|cannot open shared object|"
    r"error while loading shared libraries|dlopen\(|is not on PATH"
)


class Incomplete(Broken):
    """A version imports, but an algorithm of its own fails on every problem for want of some part."""

    def __init__(self, version: Version, algorithm: str, cause: str) -> None:
        super().__init__(f"{version.tree.name} is not built whole: {algorithm} fails everywhere with {cause}")
        self.version, self.cause = version, cause


def _missing_part(version: Version, side: Side, algorithm: str) -> str | None:
    """Through an adapter, any failure on every problem may be the adapter's."""
    ran = [own for pair, own in side.records.items() if pair[1] == algorithm and own.status != "not run"]
    if any(own.succeeded or own.search or own.status == "feasible" for own in ran):
        return None
    adapted = ("error", "wrong") if version.tree.is_other_release else ()
    return next((own.message for own in ran if own.status in adapted or _MISSING.search(own.message)), None)


def _failures(broken: Mapping[Plugin, Fault]) -> Iterator[str]:
    return (f"{getattr(plugin, 'name', plugin)} failed {fault}" for plugin, fault in broken.items())


class Comparer:
    """The code of the tree `judge` builds every problem and checks every answer, in a process of its own."""

    def __init__(self, request: Request, judge: Tree) -> None:
        experiment, self._request = request.experiment, request
        self._settings = replace(make_settings(experiment), jobs=1)
        if lacking := judge.lacking(experiment.plugins):
            raise InputError(
                f"{judge.name} has no {lacking[0]}: commit that plugin, or keep it outside the repository"
            )
        # The judge stays in the user's folder, where the paths of problem files and data were meant.
        self._engine = Engine(replace(judge.settings(self._settings), folder=None))
        self._only_own = not experiment.algorithms and not is_rhotau(judge.repository)
        self._names = (f"v{number}" for number in itertools.count())
        #: An algorithm or problem that the user names and the judge's tree lacks.
        self._unknown: InputError | None = None
        try:
            experiment = self._with_problems(experiment)
            try:
                plan = prepare(self._engine, experiment)
            except InputError as error:
                self._unknown, plan = error, prepare(self._engine, experiment, lenient=True)
            fetch_data(plan)
        except BaseException:
            self._engine.close()
            raise
        self._experiment = replace(experiment, suite=plan.rules.suite)
        self._only_own &= bool(plan.own)
        self._judge, self.plan = judge, self._narrowed(plan)

    def _with_problems(self, experiment: Experiment) -> Experiment:
        if "scale" in experiment.given or not experiment.suite:
            return experiment
        try:
            scale, problems = evaluate(
                self._engine, HOST, default_problems, experiment.suite, experiment.problems
            )
        except InputError:  # Making the plan says more.
            return experiment
        return replace(experiment, scale=scale, problems=problems)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._engine.close()

    def require_import(self) -> None:
        """Raise Broken if a plugin of the judge's tree does not import."""
        for reason in _failures(self._engine.broken()):
            raise Broken(reason)

    def add_together(self, trees: Sequence[Tree]) -> list[Version]:
        """As `add` for each tree, with their plugins imported while the judge starts."""
        names = [self._add_environment(tree) for tree in trees]
        with ThreadPoolExecutor() as pool:  # A failure recurs where it is reported.
            pool.submit(self._engine.environment().common_worker(self.plan.rules.suite).start)
            for tree, name in zip(trees, names, strict=True):
                if tree is not self._judge:
                    pool.submit(self._engine.environment(name).lister)
        return list(map(self._version, trees, names))

    def add(self, tree: Tree) -> Version:
        """Raises Broken if the tree's code does not import. What the user names must be known to some version."""
        return self._version(tree, self._add_environment(tree))

    def _add_environment(self, tree: Tree) -> str:
        name = next(self._names)
        self._engine.add(name, tree.settings(self._settings))
        return name

    def _version(self, tree: Tree, name: str) -> Version:
        own, suite = self._engine.environment(name), self.plan.rules.suite
        if tree is self._judge:
            own.take_survey(self._engine.environment(), suite)
            return Version(tree, name, self.plan)
        try:
            plan = prepare(self._engine, self._experiment, lenient=True, environment=name)
            for reason in self._own_failures(name):
                raise InputError(reason)
        except InputError as error:
            lacking = (f"it has no {plugin}" for plugin in tree.lacking(self._experiment.plugins))
            reason = next(itertools.chain(self._own_failures(name), lacking), str(error))
            self._engine.remove(name)
            raise Broken(f"{tree.name} does not import or lacks the suite: {reason}") from None
        if self._unknown:
            try:
                prepare(self._engine, self._experiment, environment=name)
            except InputError:
                raise self._unknown from None
            self._unknown = None
        own.take_survey(own, suite)
        return Version(tree, name, self._narrowed(plan))

    def _own_failures(self, name: str) -> Iterator[str]:
        """An installed plugin that fails for the judge too is no fault of this version."""
        installed = {plugin for plugin in self._engine.broken() if isinstance(plugin, str)}
        return _failures({key: own for key, own in self._engine.broken(name).items() if key not in installed})

    def remove(self, version: Version) -> None:
        self._engine.remove(version.environment)

    def _narrowed(self, plan: Plan) -> Plan:
        """In a user's repository the built-in algorithms cannot have changed."""
        return replace(plan, algorithms=plan.own) if self._only_own else plan

    def measure(
        self,
        versions: Sequence[Version],
        effort: Effort,
        only: Collection[Pair] | None = None,
        timed: bool = True,
        same_binaries_stop: bool = True,
        last_may_fail: bool = True,
    ) -> Turns:
        """Have the versions take turns on all pairs, or `only` some, until time is settled or the budget is spent.

        Raises Incomplete for a version that lacks a part which another has, since it would make its successor look
        good. For the last one that is a regression, if `last_may_fail`.
        """
        rounds = Rounds(
            self._engine, self.plan, versions, self._experiment.repeats, only, self._request.policy
        )
        request = self._request
        timed &= not request.untimed
        rounds.first(timed)
        identities = [identify(version.tree, [*rounds.usages[version].values()]) for version in versions]
        sides = rounds.turns().sides
        for algorithm in dict.fromkeys(pair[1] for side in sides for pair in side.records):
            reasons = [_missing_part(*own, algorithm) for own in zip(versions, sides, strict=True)]
            for version, reason in zip(versions[: -1 if last_may_fail else None], reasons, strict=False):
                if reason and not all(reasons):
                    raise Incomplete(version, algorithm, reason)
        notes = []
        for old, new in itertools.pairwise(identities):
            if not old.own and not new.own and old.versions == new.versions:
                raise InputError(
                    f"neither side loaded any code from {new.tree.repository}, so there is nothing to compare.\n"
                    "Name the file that registers your algorithm with --plugin. It must lie in the repository, "
                    "or load the solver from there and not from an installed copy."
                )
            notes.append(describe(old, new))
            try:
                require_difference(old, new)
            except SameBinaries as error:
                if same_binaries_stop and not request.allow_same_binaries:
                    raise
                notes[-1].append(f"At {new.tree.name}, {str(error).splitlines()[0]}")
        timing = rounds.until_settled(request.budget, effort)
        for version in versions:
            self._engine.restart(version.environment)
        return replace(rounds.turns(), notes=[[*own, *timing] for own in notes])
