"""Find which plugin defines what, so that a worker need load only those that it uses."""

import contextlib
import os
import sys
import tracemalloc
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ...algorithms.registry import algorithms_for, user_algorithms
from ...problems.suite import Suite, user_suites
from ..protocol import Plugin, Survey
from . import plugins


class PluginRecord:
    def __init__(self, all_plugins: Sequence[Plugin]) -> None:
        self._all = all_plugins
        self.loaded: list[Plugin] = []
        #: The plugin behind each algorithm, by type and name, and behind each suite, by name.
        self._owners: dict[object, Plugin | None] = {}

    def load(self, plugin: Plugin, keep_settings: bool) -> None:
        """Unless `keep_settings`, what the import does to the settings of the whole process is undone."""
        self._owners = dict.fromkeys(_definitions()) | self._owners
        suites, folder = len(user_suites()), os.getcwd()
        if self._all:  # As if all had been imported, for a plugin that imports another's neighbour.
            sys.path += [path for path in plugins.import_roots(self._all) if path not in sys.path]
        with contextlib.nullcontext() if keep_settings else _settings_restored():
            plugins.import_plugin(plugin)
        # A suite may have changed folder to find its files.
        if not keep_settings and len(user_suites()) == suites:
            os.chdir(folder)
        self.loaded.append(plugin)
        for key, module in _definitions().items():
            file = Path(getattr(sys.modules.get(module), "__file__", None) or "")
            self._owners.setdefault(key, next((own for own in self._all if own in (file, module)), plugin))

    def survey(self, suite: Suite) -> Survey:
        algorithms = {
            name: self._owners.get((entry.solves, entry.name))
            for base in reversed(suite.problem_type.__mro__)
            for entry in user_algorithms()
            if entry.solves is base
            for name in (entry.name, *entry.aliases)
        }
        owner = self._owners.get(suite.name) or self._owners.get(suite.name.partition(":")[0])
        common = [plugin for plugin in self.loaded if plugin == owner or plugin not in self._owners.values()]
        isolated = (name for name, entry in algorithms_for(suite.problem_type).items() if entry.isolated)
        return Survey(tuple(common), algorithms, frozenset(isolated))


def _definitions() -> dict[object, str]:
    """The module of each of the user's algorithms and suites."""
    found: dict[object, str] = {(entry.solves, entry.name): entry.module for entry in user_algorithms()}
    return found | {suite.name: suite.instances.__module__ for suite in user_suites()}


@contextlib.contextmanager
def _settings_restored() -> Iterator[None]:
    errors, filters, was_tracing = np.geterr(), list(warnings.filters), tracemalloc.is_tracing()
    tracer, profiler = sys.gettrace(), sys.getprofile()
    yield
    np.seterr(**errors)
    # Libraries that were imported meanwhile silence their own warnings, which does no harm.
    ignored = [rule for rule in warnings.filters if rule[0] == "ignore" and rule not in filters]
    warnings.resetwarnings()
    vars(warnings)["filters"] += [*ignored, *filters]
    if not was_tracing:
        tracemalloc.stop()
    sys.settrace(tracer)
    sys.setprofile(profiler)
