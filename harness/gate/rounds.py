"""Measure versions in turns, round by round, on the same problems."""

import contextlib
import math
import os
import random
import time
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, replace
from statistics import fmean, geometric_mean

from ...problems.errors import InputError
from ...problems.solution import Status
from ...results.comparison.findings import Policy
from ...results.comparison.groups import Case, Pair, case_name
from ...results.comparison.sequential import LOOKS
from ...results.comparison.side import Record, Side, counted_costs, dual_error, own_share, search_of
from ...results.comparison.solves import Solves, choose_times, cross_checked, reported_times, with_slow_solves
from ...results.comparison.turns import Turns
from ..planning.plan import Plan
from ..protocol import Fault, Outcome, ProblemSpec, Usage, batch_lasting
from ..running.engine import Engine, Loaded
from ..running.progress import ProgressBar, note
from ..worker.usage import stop_reports
from .trees import Tree

#: In a round, each version gets about this long on a problem, and at most this many samples.
_SECONDS_PER_PROBLEM, _MOST_SAMPLES = 0.015, 20
#: In a round of few problems they get longer each, up to this in all: starting its processes costs as much.
_SECONDS_PER_ROUND = 0.2
#: A solve that takes longer gets one sample in a round, and any other at least two.
_LONG_SOLVE = 0.2
#: Shorter than in a run: the closer the turns, the more alike the machine is for all versions.
_SHORTEST_SAMPLE = 5e-4
_LONGEST_DEFAULT_BUDGET = 300.0
#: The bytes of problems that are kept from round to round, and so need not be built or judged again.
_KEPT_BYTES = 256 * 2**20
_NOT_RUN = "not run"


@dataclass(frozen=True)
class Effort:
    """The default budget for each algorithm and version after the first, and the rounds that measure every pair.

    With `stops_at_slower`, an algorithm that is shown slower on a family, or on all, is timed no further.
    """

    seconds: float
    whole_rounds: int = 1
    stops_at_slower: bool = False


@dataclass(frozen=True, eq=False)
class Version:
    tree: Tree
    environment: str
    plan: Plan

    def label(self, algorithm: str) -> str:
        return f"{algorithm}@{self.environment}"


class Disturbed(InputError):
    """A solve failed for a cause outside it, so that nothing may be concluded."""


def _cores() -> list[int]:
    return sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []


def _faster_half(seconds: Iterable[float]) -> float:
    """The geometric mean of the faster half of some samples: a burst of other work can only add time."""
    ordered = sorted(seconds)
    return geometric_mean(ordered[: max(len(ordered) // 2, 1)])


def _size(problem: Loaded) -> float:
    """The bytes of a problem's plain data. One that holds code is built by each worker, and cannot be kept."""
    packed = problem.exports.get(True)
    return sum(memoryview(part).nbytes for part in (packed.data, *packed.buffers)) if packed else math.inf


class Rounds:
    """`plan` is the judge's. `samples` fixes how many each version gets of a problem in a round."""

    def __init__(
        self,
        engine: Engine,
        plan: Plan,
        versions: Sequence[Version],
        samples: int | None,
        only: Collection[Pair] | None,
        policy: Policy,
    ) -> None:
        self._policy, self._timed = policy, True
        self._engine, self._plan, self._versions, self._samples = engine, plan, versions, samples
        self._shuffler = random.Random(plan.rules.seed)
        self._cases: dict[str, Case] = {}
        self._records: dict[Version, dict[Pair, Record]] = {}
        for version in versions:
            cases = dict(self._cases_of(version.plan))
            self._cases |= {name: Case(spec.name, spec.family) for name, (spec, _) in cases.items()}
            # A problem that the judge's tree lacks stays as not run.
            pairs = ((name, algorithm) for name in cases for algorithm in version.plan.algorithms)
            self._records[version] = {
                pair: Record(_NOT_RUN) for pair in pairs if only is None or pair in only
            }
        self._problems = dict(self._cases_of(plan))
        self._kept: dict[str, Loaded] = {}
        self._room: float = _KEPT_BYTES
        self._evidence: dict[Pair, dict[int, Mapping[str, float | None]]] = {}
        #: For each pair that two versions solve: the solves in a sample, which are as many for all versions.
        self._batch: dict[Pair, int] = {}
        self._rounds: list[dict[Pair, list[Solves | None]]] = []
        self._by_first_solves: list[Pair] = []
        self._by_means: list[Pair] = []
        #: The seconds of each pair's slowest version.
        self._longest: dict[Pair, float] = {}
        #: What each version's algorithms used in the first round.
        self.usages: dict[Version, dict[str, Usage]] = {version: {} for version in versions}

    def _cases_of(self, plan: Plan) -> Iterator[tuple[str, tuple[ProblemSpec, int]]]:
        for spec in plan.problems:
            for index in range(self._plan.seeds):
                yield (
                    case_name(spec.name, plan.rules.seed + index if self._plan.seeds > 1 else None),
                    (spec, index),
                )

    def first(self, timed: bool) -> None:
        """Find every status, set the pace, and take the first times."""
        pairs = dict.fromkeys(
            pair for records in self._records.values() for pair in records if pair[0] in self._problems
        )
        self._timed, times = timed, {}
        started: set[str] = set()
        with ProgressBar("statuses", len(pairs), 0) as bar:
            for pair, fault in self._visit(list(pairs)):
                able = [version for version in self._order() if pair in self._records[version]]
                if not fault and pair[1] not in started:
                    started.add(pair[1])
                    self._start(pair, able)
                outcomes = {version: self._sample(version, pair, None, fault) for version in able}
                solved = {version: own for version, own in outcomes.items() if own.succeeded and own.sample}
                if timed and self._policy.clocks and len(solved) > 1:
                    seconds = list(map(self._seconds, solved.values()))
                    self._batch[pair] = batch_lasting(_SHORTEST_SAMPLE, min(seconds))
                    self._longest[pair] = max(seconds)
                    self._pin(pair, solved, self._core())
                    times[pair] = self._in_turns(pair, solved, len(self._problems))
                    self._pin(pair, solved, _cores())  # The next solve may be long, and need a free core.
                for version in () if fault else able:
                    self.usages[version][pair[1]] = self._engine.usage(version.label(pair[1]))
                bar.advance()
        if pairs and fault and not any(self.usages.values()):
            raise InputError(f"nothing could be compared: {pair[0]}: {fault.message}")
        self._rounds += [times] * bool(times)

    def _count(self, pair: Pair, problems: int) -> int:
        """The samples that each version gets of a pair in a round of so many problems."""
        share = max(_SECONDS_PER_PROBLEM, _SECONDS_PER_ROUND / problems)
        fitting = int(share / (self._batch[pair] * self._longest[pair]))
        # Problems that are unsettled get the samples of those that are settled.
        most = _MOST_SAMPLES * len(self._problems) // problems
        return self._samples or (1 if self._longest[pair] > _LONG_SOLVE else min(max(fitting, 2), most))

    def _core(self) -> list[int]:
        """This round's. Cores differ in speed and in what else runs on them, so all versions use the same one."""
        cores = _cores()
        return cores and [cores[len(self._rounds) % len(cores)]]

    def _pin(self, pair: Pair, versions: Iterable[Version], cores: Sequence[int]) -> None:
        """Keep to these cores the processes of those versions that have not failed on the pair."""
        for version in versions if cores and self._plan.rules.threads == 1 else ():
            if self._records[version][pair].succeeded:
                with contextlib.suppress(OSError, Fault, InputError):
                    os.sched_setaffinity(self._engine.start(version.label(pair[1])), cores)

    def until_settled(self, budget: float | None, effort: Effort) -> list[str]:
        """Take further rounds. Returns sentences on how time was measured."""
        links = range(len(self._versions) - 1)
        if budget is None:
            budget = min(
                effort.seconds * len({algorithm for _, algorithm in self._batch}), _LONGEST_DEFAULT_BUDGET
            )
        budget *= len(links)
        started, seconds_per_pair = time.monotonic(), 0.0
        while self._rounds:
            turns, spent = self.turns(), time.monotonic() - started
            wanted, required, failing = set[Pair](), set[Pair](), set[str]()
            for tests in (turns.tests(old, old + 1, self._policy) for old in links):
                # What one clock shows to be slower, the other need not settle.
                others = [set().union(*(one.slower() for one in tests if one is not own)) for own in tests]
                for test, slower in zip(tests, others, strict=True):
                    wanted, required = wanted | test.wanted() - slower, required | test.required() - slower
                    failing |= test.failing()
            # The first rounds are taken in any case, so that the other families have intervals to show.
            stops = effort.stops_at_slower and len(self._rounds) >= LOOKS[0]
            left = {pair for pair in wanted if stops and pair[1] in failing}
            wanted, required = wanted - left, required - left
            pairs = wanted if spent + seconds_per_pair * len(wanted) < budget else required
            # A curve needs every family in the same rounds, and not only those that are unsettled.
            if len(self._rounds) < effort.whole_rounds or (pairs and effort.whole_rounds > 1):
                pairs = set(self._batch)
            if not pairs:
                count = len(self._rounds)
                said = [f"Timed over {count} round{'s' * (count > 1)} of fresh processes."]
                said[0] += " The budget ran out; raise --budget to settle what is inconclusive." * bool(
                    wanted
                )
                if names := ", ".join(sorted({algorithm for _, algorithm in left})):
                    said[0] += f" Timing of {names} ended once a slowdown was shown."
                return said + self._on_first_solves() + self._on_means()
            if len(self._rounds) in LOOKS:
                note(
                    f"timing: still unclear after {len(self._rounds)} rounds and {spent:.0f} s of {budget:g}"
                )
            self._round(sorted(pairs))
            seconds_per_pair = (time.monotonic() - started - spent) / len(pairs)
        return []

    def _on_first_solves(self) -> list[str]:
        algorithms = ", ".join(dict.fromkeys(algorithm for _, algorithm in self._by_first_solves))
        said = (
            f"Repeats of {algorithms} are far faster than a first solve, as with a cache, so "
            f"{len(self._by_first_solves)} of the times are those of first solves."
        )
        return [said] if algorithms else []

    def _on_means(self) -> list[str]:
        algorithms = ", ".join(dict.fromkeys(algorithm for _, algorithm in self._by_means))
        said = (
            f"Some solves of {algorithms} are far slower than the rest, so {len(self._by_means)} of the times "
            "are means."
        )
        return [said] if algorithms else []

    def _round(self, pairs: list[Pair]) -> None:
        self._shuffler.shuffle(pairs)
        for version in self._versions:
            self._engine.restart(version.environment)
        times: dict[Pair, list[Solves | None]] = {}
        started: set[str] = set()
        for pair, fault in self._visit(pairs):
            able = [v for v in self._order() if (record := self._records[v].get(pair)) and record.succeeded]
            warm = {}
            if not fault and pair[1] not in started:
                started.add(pair[1])
                warm = self._start(pair, able)
                self._pin(pair, able, self._core())
            for version in able:
                if version not in warm:
                    self._engine.scatter_heap(version.label(pair[1]), self._shuffler.random())
            outcomes = {version: self._sample(version, pair, self._batch[pair], fault) for version in able}
            outcomes |= {
                version: replace(outcomes[version], first=own.first) for version, own in warm.items()
            }
            times[pair] = self._in_turns(pair, outcomes, len({name for name, _ in pairs}))
        self._rounds.append(times)

    def _start(self, pair: Pair, versions: Sequence[Version]) -> dict[Version, Outcome]:
        """Start the versions' processes together. Returns the outcomes of any solves that warmed them up.

        A process's first solve mostly loads code, so it need not wait its turn unless it may come near the limit.
        """
        cores, rules = _cores(), self._plan.rules
        is_short = self._longest.get(pair, math.inf) < _LONG_SOLVE * min(rules.time_limit, 1.0)
        warms = is_short and len(cores) > rules.threads
        seeds = {version: self._shuffler.random() for version in versions}
        warm = {}

        def start(version: Version) -> None:
            # A failure will happen again where it is recorded.
            with contextlib.suppress(OSError, Fault, InputError):
                self._engine.start(version.label(pair[1]))
                if self._rounds:  # The first round has told what each version uses.
                    self._engine.call(version.label(pair[1]), stop_reports)
                if warms:
                    self._engine.scatter_heap(version.label(pair[1]), seeds[version])
                    warm[version] = self._sample(version, pair, 1, None)

        with ThreadPoolExecutor(max(len(cores), 2)) as pool:
            try:
                list(pool.map(start, versions))
            except KeyboardInterrupt:
                self._engine.cancel()
                raise
        return warm

    def _visit(self, pairs: Sequence[Pair]) -> Iterator[tuple[Pair, Fault | None]]:
        """Each pair while its problem is loaded, or with the reason that it could not be."""
        by_case: dict[str, list[Pair]] = {}
        for pair in pairs:
            by_case.setdefault(pair[0], []).append(pair)
        for name, own in by_case.items():
            (spec, index), fault, loaded = self._problems[name], None, None
            try:
                if name in self._kept:
                    self._engine.load_again(self._kept[name])
                else:
                    loaded = self._engine.load(spec, replace(self._plan.rules, seed_index=index))
            except Fault as error:
                fault = error
            yield from ((pair, fault) for pair in own)
            if loaded and self._timed and _size(loaded) <= self._room:
                self._kept[name], self._room = loaded, self._room - _size(loaded)

    def _order(self) -> list[Version]:
        return self._shuffler.sample(self._versions, len(self._versions))

    def _in_turns(self, pair: Pair, opening: Mapping[Version, Outcome], problems: int) -> list[Solves | None]:
        batch, count = self._batch[pair], self._count(pair, problems)
        outcomes = {version: [outcome] for version, outcome in opening.items()}
        order = list(opening)
        for _ in range(count - 1):
            order.reverse()
            for version in order:
                if outcomes[version][-1].succeeded:
                    outcomes[version].append(self._sample(version, pair, batch, None))
        solves: dict[Version, Solves] = {}
        for version, own in outcomes.items():
            if own[-1].succeeded:
                reported = [self._reported(outcome) for outcome in own]
                seconds = list(map(self._seconds, own))
                solves[version] = Solves(
                    _faster_half(seconds),
                    reported=_faster_half(reported) if all(reported) else None,
                    # The opening sample may be a first solve, which pays for fresh memory in every round.
                    unevenness=fmean(seconds[1:] or seconds) / _faster_half(seconds),
                )
                if first := own[0].first:
                    own_time = self._without_others(first.time, first.cpu_time, first.blocked)
                    solves[version] = solves[version]._replace(
                        first=own_time, cold=first.cold, system=first.system_time
                    )
        return [solves.get(version) for version in self._versions]

    def _seconds(self, outcome: Outcome) -> float:
        assert outcome.sample is not None
        return self._without_others(outcome.sample.time, outcome.sample.cpu_time, outcome.blocked)

    def _reported(self, outcome: Outcome) -> float:
        """The time by the other clock, less the share of it that went to other processes. 0 if there is none."""
        assert outcome.sample is not None
        clock = self._policy.reported_clock
        if clock == "cpu_time":
            return outcome.sample.cpu_time or 0.0
        seconds = outcome.counts.get(clock, 0.0)
        return seconds * self._seconds(outcome) / outcome.sample.time if 0 < seconds < math.inf else 0.0

    def _without_others(self, wall: float, cpu: float | None, blocked: bool) -> float:
        """If a solve on one thread never waited, the wall time beyond its CPU time went to other processes."""
        return wall if blocked or not cpu or self._plan.rules.threads > 1 else min(wall, cpu)

    def _sample(self, version: Version, pair: Pair, batch: int | None, fault: Fault | None) -> Outcome:
        """A cell keeps its first answer, unless a later one fails, and the largest peak of memory."""
        algorithm = pair[1]
        if fault:
            outcome = Outcome(fault.status, fault.message)
        elif algorithm in version.plan.broken:
            outcome = Outcome(*version.plan.broken[algorithm])
        else:
            outcome = self._undisturbed(version.label(algorithm), batch)
        if outcome.outside_fault:
            raise Disturbed(
                f"{algorithm} could not be measured on {pair[0]} in {version.tree.name}: {outcome.outside_fault}.\n"
                "That is not the solver's doing, so no verdict is given. Run the command again."
            )
        record = self._records[version][pair]
        if record.status == _NOT_RUN or (record.succeeded and not outcome.succeeded):
            evidence = {**outcome.counts, "objective": outcome.objective}
            seconds = outcome.sample.time if outcome.sample else None
            record = Record(
                str(outcome.status),
                outcome.iterations,
                outcome.residual,
                outcome.message,
                costs=counted_costs(outcome.counts, self._plan.costs, self._policy.cost),
                seconds=seconds,
                dual_error=dual_error(outcome.criteria),
                own_share=own_share(outcome.counts, seconds),
                search=search_of(evidence, outcome.history),
            )
            self._evidence.setdefault(pair, {})[self._versions.index(version)] = evidence
        if (outcome.peak_memory or 0) >= (record.peak_memory or 0):
            record = replace(record, peak_memory=outcome.peak_memory)
        self._records[version][pair] = record
        return outcome

    def _undisturbed(self, label: str, batch: int | None) -> Outcome:
        """A solve that reached the time limit while other work held its processor is taken once more."""
        outcome, disturbances = self._engine.sample(label, batch), self._engine.disturbances
        if outcome.status == Status.TIME_LIMIT and disturbances.should_retake(outcome, 0):
            outcome = self._engine.sample(label, batch)
            disturbances.should_retake(outcome, 1)
        if outcome.status == Status.TIME_LIMIT and disturbances.is_disturbed(outcome):
            busy = f"other work took {min(outcome.waited, 1.0):.0%} of its time"
            return replace(outcome, message="; ".join(filter(None, [outcome.message, busy])))
        return outcome

    def turns(self) -> Turns:
        sides = [
            Side(version.tree.name, asdict(self._plan.rules), self._cases, dict(records))
            for version, records in self._records.items()
        ]
        solves, self._by_means = with_slow_solves(self._rounds)
        rounds, self._by_first_solves = choose_times(solves)
        reported = reported_times(solves, self._by_first_solves)
        return Turns(cross_checked(sides, self._evidence), rounds, reported=reported, timed=self._timed)
