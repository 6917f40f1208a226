"""The unit of work: all cells of one problem that are to be measured, so that they share a machine."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from ...problems.solution import Status
from ...results.store.writer import PROVISIONAL, Cell, Key
from ..planning.plan import Plan
from ..protocol import ProblemSpec, Rules
from .engine import Engine
from .turns import Measured, measure_problem


@dataclass(frozen=True)
class Task:
    """`rounds` has the algorithms that take turns under each seed and tolerance."""

    problem: ProblemSpec
    rounds: Mapping[Rules, list[str]]


def planned_keys(plan: Plan, problem: str) -> Iterator[Key]:
    for index, tolerance, label in itertools.product(range(plan.seeds), plan.tolerances, plan.algorithms):
        yield Key(problem, label, index, tolerance)


def make_task(problem: ProblemSpec, rules: Rules, keys: Iterable[Key]) -> Task:
    rounds: dict[tuple[int, float], list[str]] = {}
    for key in keys:
        rounds.setdefault((key.seed_index, key.tolerance), []).append(key.algorithm)
    return Task(
        problem,
        {replace(rules, seed_index=index, tolerance=level): own for (index, level), own in rounds.items()},
    )


def measure_task(engine: Engine, task: Task, broken: Mapping[str, tuple[str, str]]) -> Iterator[Measured]:
    for rules, labels in task.rounds.items():
        for measured in measure_problem(engine, rules, task.problem, labels, broken, len(task.rounds) > 1):
            cell = replace(measured.cell, seed=rules.solver_seed, tolerance=rules.tolerance)
            # A batch system ends a job by sending this to all its processes, and may reach a worker first.
            if died_of(cell, "SIGTERM"):
                cell = replace(cell, facts={**cell.facts, PROVISIONAL: True})
            yield measured._replace(cell=cell)


def died_of(cell: Cell, signal: str) -> bool:
    return cell.status in (Status.CRASHED, Status.ERROR) and f"the process died of {signal}" in cell.message
