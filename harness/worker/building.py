"""Build the problem that a plan names."""

from collections.abc import Callable, Mapping

from ...problems.problem import Problem
from ...problems.suite import Instance, Suite
from ..protocol import ProblemSpec
from .reading import read_problem


def build_problem(
    suite: Suite,
    spec: ProblemSpec,
    instances: Callable[[], Mapping[str, Instance]],
    seed: int,
    seed_index: int,
) -> Problem:
    """`instances` gives the suite's own by name. It is not called for a user's file."""
    if (file := spec.file) and suite.from_file:
        return suite.build(Instance(spec.name, lambda _: read_problem(suite, file)), seed, seed_index)
    return suite.build(instances()[spec.name], seed, seed_index)
