"""What the user asks of a comparison between revisions."""

from dataclasses import dataclass

from ...problems.check.criteria import CLAIMED
from ...problems.errors import InputError
from ...results.comparison.findings import PRIMAL_INTEGRAL, Policy
from ..planning.experiment import Experiment
from ..running.progress import note
from .building import Builder
from .revision import find_repository


@dataclass(frozen=True)
class Request:
    """`build` is a shell command that builds a tree. `budget` is the seconds for timing, or None for the default."""

    experiment: Experiment
    policy: Policy
    build: str | None
    budget: float | None
    allow_same_binaries: bool
    untimed: bool

    def __post_init__(self) -> None:
        experiment = self.experiment
        if experiment.cluster:
            raise InputError("the revisions are measured in turns on this machine: leave out --cluster")
        if experiment.env:
            raise InputError("each revision is an environment of its own: use --build in place of --env")
        if len(experiment.tolerances) > 1:
            raise InputError("the revisions are compared at one tolerance: give one --tolerance")
        if experiment.shard:
            raise InputError("a verdict needs all its problems: use --problems in place of --shard")
        if experiment.criterion == CLAIMED:
            raise InputError("the gate checks every answer: name a criterion other than claimed")
        if self.untimed and self.policy.cost and (self.policy.clocks or self.policy.cost == PRIMAL_INTEGRAL):
            raise InputError(f"--cost {self.policy.cost} needs times: leave out --untimed")
        if experiment.jobs > 1:
            note("Warning: the revisions take turns, one solve at a time; --jobs is not used.")
        if experiment.histories:
            note("Warning: no convergence histories are kept; --histories is not used.")

    def builder(self) -> Builder:
        return Builder(find_repository(self.experiment.plugins), self.build)
