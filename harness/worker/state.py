"""Everything that the parent can ask of a worker."""

import contextlib
import gc
import random
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from ...algorithms import registry
from ...problems.problem import Problem
from ...problems.suite import Instance, find_suite
from ..protocol import (
    Judging,
    Outcome,
    Packed,
    Phase,
    Plugin,
    ProblemSpec,
    Report,
    Rules,
    SharedPhase,
    Survey,
)
from . import plugins, reading
from .building import build_problem
from .children import child_ids, has_left_group
from .errors import describe
from .fingerprint import fingerprint
from .judging import unchecked
from .loaded_problem import LoadedProblem
from .packing import pack, unpack
from .stopwatch import Stopwatch
from .survey import PluginRecord
from .usage import UsageLog

_Reply = TypeVar("_Reply")


class WorkerState:
    """The code that a worker has loaded, and the one problem that it holds."""

    def __init__(self, shared: SharedPhase) -> None:
        self._thresholds = gc.get_threshold()
        gc.set_threshold(200_000)  # Collections would take a fifth of the time of the imports.
        self.shared, self.stopwatch = shared, Stopwatch(shared)
        self._usage = UsageLog()
        self._plugins = PluginRecord(())
        self._instances: dict[tuple[str, str], dict[str, Instance]] = {}
        self._warm: set[str] = set()
        self._loaded: LoadedProblem | None = None
        self._padding: list[bytearray] = []

    def set_up(
        self,
        search_path: Sequence[str],
        defined: bytes | None,
        all_plugins: Sequence[Plugin],
        surveyed: bool,
        scratch: Path,
    ) -> None:
        """`surveyed` says that another worker has already found the plugins' names to be free."""
        sys.path[:0] = search_path
        reading.folder = scratch / "problems"
        registry.check_names_against_built_in = not surveyed
        self._plugins = PluginRecord(all_plugins)
        if defined:
            plugins.register_definitions(defined)

    def import_plugin(self, plugin: Plugin, limit: float, is_own: bool) -> None:
        if isinstance(plugin, Path) and b"numba" in plugin.read_bytes():
            plugins.try_import("numba")  # Lets the clock stand still if the plugin compiles.
        self.stopwatch.begin(Phase.IMPORTING, limit)
        self._plugins.load(plugin, keep_settings=is_own)

    def survey(self, suite: str) -> Survey:
        return self._plugins.survey(find_suite(suite))

    def evaluate(self, folder: Path, function: Callable[..., _Reply], *arguments: object) -> _Reply:
        """Call a function of the parent's here, where the plugins are loaded. It runs in the user's `folder`."""
        with contextlib.chdir(folder):
            return function(*arguments)

    def user_files(self) -> list[Path]:
        return plugins.user_files(self._plugins.loaded)

    def scatter_heap(self, seed: float) -> None:
        """Shift where arrays will lie. Otherwise one side's alignment, good or bad, recurs in every process."""
        draw = random.Random(seed)
        self._padding = [bytearray(int(2 ** draw.uniform(9, 16.5))) for _ in range(48)]

    def load(self, source: ProblemSpec | Packed, rules: Rules, judging: Judging) -> None:
        """Build a problem, or take one that was built elsewhere."""
        first, self._loaded = self._loaded is None, None
        problem = unpack(source) if isinstance(source, Packed) else self._build(source, rules)
        if not isinstance(problem, Problem):
            raise TypeError(f"the suite built a {type(problem).__name__}, which is not a Problem")
        self._loaded = LoadedProblem(problem, rules, judging, self.stopwatch, self._usage, self._warm)
        self.stopwatch.gauge.release_heap()
        if first:
            gc.freeze()  # A collection during a solve then has no need to walk every imported module.
            gc.set_threshold(*self._thresholds)

    def _build(self, entry: ProblemSpec, rules: Rules) -> Problem:
        suite = find_suite(rules.suite)

        def instances() -> dict[str, Instance]:
            key = (rules.suite, rules.scale)
            if key not in self._instances:
                self._instances[key] = {instance.name: instance for instance in suite.instances(rules.scale)}
            return self._instances[key]

        return build_problem(suite, entry, instances, rules.seed, rules.seed_index)

    @property
    def loaded(self) -> LoadedProblem:
        assert self._loaded is not None
        return self._loaded

    def export_problem(self, plain_only: bool) -> Packed | None:
        """The problem as it was built, without what a check has since attached to it. None if it cannot go."""
        try:
            return pack(self.loaded.fresh(), plain_only)
        except Exception:
            return None

    def problem_fingerprint(self) -> int:
        return fingerprint(self.loaded.fresh(), portable=True)[0]

    def sample(self, label: str, batch: int | None) -> Report:
        before, cold = child_ids(), self.loaded.is_cold(label)
        report = self.loaded.sample(label, batch)
        # A process that the first solve starts is part of the solver, and is stopped with it between turns.
        # Any other would carry work into the next solve; it goes when this worker is replaced.
        left = child_ids() - before
        spoiled = report.spoiled or any(not cold or has_left_group(child) for child in left)
        usage = self._usage.news(self.stopwatch.gauge.library_bytes)
        return report._replace(spoiled=spoiled, usage=usage) if spoiled or usage else report

    def load_and_sample(
        self, source: Packed, rules: Rules, judging: Judging, label: str, batch: int | None
    ) -> Report | None:
        """Saves waking this process twice. None if the problem cannot be unpacked here."""
        try:
            self.load(source, rules, judging)
        except Exception:
            return None
        return self.sample(label, batch)

    def history(self, label: str) -> tuple[list[tuple[float, float]], Report | None]:
        return self.loaded.history(label)

    def judge(self, packed: Packed) -> Outcome:
        self.stopwatch.stop()
        try:
            claim: Any = unpack(packed)
        except Exception as error:
            return unchecked(f"the judge cannot read it: {describe(error)}")
        return self.loaded.judge(claim)
