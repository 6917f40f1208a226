"""Everything that the harness can ask of a worker."""

import gc
import pickle
import random
import sys
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import cloudpickle
import psutil

from ...problems.problem import Problem
from ...problems.suite import Instance, find_suite
from .. import catalog, definitions, planning
from ..experiment import Experiment
from ..plan import Entry, Plan, Rules
from . import plugins
from .beacon import Beacon, Phase
from .contest import Contest, Outcome
from .keeper import has_children
from .stopwatch import Stopwatch


class Desk:
    """A worker's state: the code that it has loaded, and the one problem that it holds."""

    def __init__(self, beacon: Beacon) -> None:
        self._stopwatch = Stopwatch(beacon)
        self._plugins: list[plugins.Plugin] = []
        self._instances: dict[tuple[str, str], dict[str, Instance]] = {}
        self._warm: set[str] = set()
        self._contest: Contest | None = None
        self._padding: list[bytearray] = []

    def set_up(self, search_path: Sequence[str], defined: bytes | None) -> None:
        sys.path[:0] = search_path
        if defined:
            definitions.unpack(defined)

    def import_plugin(self, plugin: plugins.Plugin, limit: float) -> None:
        if isinstance(plugin, Path) and b"numba" in plugin.read_bytes():
            import numba  # noqa: F401  Lets the clock stand still if the plugin compiles.
        self._stopwatch.begin(Phase.IMPORTING, limit)
        plugins.import_plugin(plugin)
        self._plugins.append(plugin)

    def plan(
        self, experiment: Experiment, broken: Mapping[str, tuple[str, str]], lenient: bool = False
    ) -> Plan:
        return planning.make_plan(experiment, broken, self.user_files(), lenient)

    def catalog(self, suite: str | None) -> catalog.Catalog:
        return catalog.list_all(suite)

    def user_files(self) -> list[Path]:
        return plugins.user_files(self._plugins)

    def loaded_files(self) -> dict[str, Path]:
        return plugins.loaded_files()

    def scatter_heap(self, seed: float) -> None:
        """Shift where arrays will lie. Otherwise one side's alignment, good or bad, recurs in every process."""
        draw = random.Random(seed)
        self._padding = [bytearray(int(2 ** draw.uniform(9, 16.5))) for _ in range(48)]

    def load(self, entry: Entry, rules: Rules, pickled: bytes | None) -> int:
        """Build a problem, or take one built elsewhere. Returns its fingerprint."""
        first, self._contest = self._contest is None, None
        problem = pickle.loads(pickled) if pickled else self._build(entry, rules)
        if not isinstance(problem, Problem):
            raise TypeError(f"the suite built a {type(problem).__name__}, which is not a Problem")
        self._contest = Contest(problem, rules, self._stopwatch, self._warm)
        if first:
            gc.freeze()  # A collection during a solve then has no need to walk every imported module.
        return self._contest.fingerprint

    def _build(self, entry: Entry, rules: Rules) -> Problem:
        suite = find_suite(rules.suite)
        if entry.file and suite.from_file:
            return suite.from_file(entry.file)
        key = (rules.suite, rules.scale)
        if key not in self._instances:
            self._instances[key] = {instance.name: instance for instance in suite.instances(rules.scale)}
        return suite.build(self._instances[key][entry.name], rules.seed)

    @property
    def _loaded(self) -> Contest:
        assert self._contest is not None
        return self._contest

    def export_problem(self) -> bytes:
        return bytes(cloudpickle.dumps(self._loaded.problem))

    def attempt(
        self, label: str, batch: int | None, judged_elsewhere: Collection[int] | None = None
    ) -> Outcome:
        before = _children()
        outcome = self._loaded.attempt(label, batch, judged_elsewhere)
        # A process left running would slow whoever comes next; it goes when this worker is replaced.
        return replace(outcome, spoiled=True) if _children() - before else outcome

    def history(self, label: str) -> list[tuple[float, float]]:
        return self._loaded.history(label)

    def judge(self, pickled_claim: bytes) -> Outcome:
        self._stopwatch.stop()
        return self._loaded.judge(pickled_claim)


def _children() -> set[int]:
    return {child.pid for child in psutil.Process().children()} if has_children() else set()
