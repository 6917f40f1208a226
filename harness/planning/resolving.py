"""Inside a worker, where plugins are loaded: turn an experiment into a plan."""

import inspect
import sys
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ...algorithms.binding import margin_of
from ...algorithms.installed import installed_plugins
from ...algorithms.options import expand_grid, name_in, parse_options, split_selection
from ...algorithms.registry import Unsupported, algorithms_for, find_algorithm, user_algorithms
from ...problems.check.criteria import CLAIMED, STRICT, criteria_of, find_criterion
from ...problems.errors import InputError
from ...problems.suite import Suite, find_suite
from ..protocol import ProblemSpec, Rules
from .environments import split_label
from .experiment import Experiment
from .plan import Plan
from .selection import join_problems, select_problems, suite_for_files

FILLED_IN = ("tolerance", "time_limit", "threads", "seed", "history", "check_criterion")


def make_plan(
    experiment: Experiment, broken: Mapping[str, tuple[str, str]], user_files: Sequence[Path], lenient: bool
) -> Plan:
    """`broken` has the algorithms of plugins that failed to import. If `lenient`, what is unknown is left out."""
    noted: list[warnings.WarningMessage] = []
    suite = find_suite(experiment.suite) if experiment.suite else suite_for_files(experiment.problems, noted)
    known = algorithms_for(suite.problem_type)
    labels: list[str] = []
    unresolved: set[str] = set()
    for text in _selection(suite, experiment, broken, lenient):
        algorithm, environment = split_label(text, experiment.env)
        if name_in(algorithm) in broken and name_in(algorithm) not in known:
            labels.append(text)
            continue
        try:
            labels += [label + text.removeprefix(algorithm) for label in _expand(suite, algorithm)]
        except InputError:
            if environment:  # It may have a plugin, or an option, that the host lacks.
                labels.append(text)
                unresolved.add(text)
            elif "@" in text and not lenient:
                raise InputError(
                    f"{text} names no environment that is given: write ALGORITHM:key=value@NAME, "
                    "and say what NAME is with --env NAME=VALUE"
                ) from None
            elif not lenient:
                raise
    labels = list(dict.fromkeys(labels))
    with warnings.catch_warnings(record=True) as warned:
        problems = problems_of(suite, experiment, lenient)
    if not lenient and not (labels and problems):
        lacking = "problems" if labels else "algorithms"
        raise InputError(f"suite {suite.name} has no {lacking} at scale {experiment.scale}")
    is_claimed = experiment.criterion == CLAIMED
    named = find_criterion(suite.problem_type, None if is_claimed else experiment.criterion)
    shard = (*experiment.shard, tuple(problems)) if experiment.shard else None
    if shard:
        problems = problems[shard[0] - 1 :: shard[1]]
    rules = Rules(
        suite=suite.name,
        scale=experiment.scale,
        seed=experiment.seed,
        tolerance=experiment.tolerance or suite.tolerance,
        time_limit=experiment.time_limit or suite.time_limit,
        memory_limit=experiment.memory_limit,
        repeats=experiment.repeats or suite.repeats,
        threads=experiment.threads,
        histories=experiment.histories,
        criterion=named.name if named else STRICT,
        keep_solutions=experiment.keep_solutions,
        with_margins=not is_claimed,
    )
    criterion = CLAIMED if is_claimed else rules.criterion
    names = {label: name_in(split_label(label, experiment.env)[0]) for label in labels}
    on_host = [label for label in labels if not split_label(label, experiment.env)[1]]
    failed = {label: broken[names[label]] for label in on_host if names[label] not in known}
    built_in = {name for name, entry in known.items() if entry.built_in}
    own = [label for label in labels if names[label] not in built_in or label in unresolved]
    resolved = {label: names[label] for label in labels if label not in unresolved}
    return Plan(
        rules,
        tuple(problems),
        tuple(labels),
        tuple(suite.costs),
        failed,
        tuple(own),
        tuple(user_files),
        tuple(dict.fromkeys(str(warning.message) for warning in (*noted, *warned))),
        seeds=experiment.seeds,
        tolerances=experiment.tolerances or (rules.tolerance,),
        criterion=criterion,
        declared=_declared(suite, rules, criterion, resolved, experiment),
        shard=shard,
    )


def _declared(
    suite: Suite, rules: Rules, criterion: str, names: Mapping[str, str], experiment: Experiment
) -> dict[str, Any]:
    """The problem type's criteria, and the margin of each label in `names` that is known here."""
    kind, known = suite.problem_type, algorithms_for(suite.problem_type)
    entries = {label: known[name] for label, name in names.items() if name in known}
    return {
        "checked_by": rules.criterion,
        "criteria": {
            name: {
                "sentence": own.sentence,
                "formula": own.formula,
                "measures": own.names(),
                "feasibility": own.names(feasibility_only=True),
                "scale_free": own.scale_free or name,
            }
            for name, own in criteria_of(kind).items()
            if kind.always_measured or rules.criterion != STRICT
        },
        "incumbents": kind.has_incumbents,
        "evaluations": kind.counts_evaluations,
        "margins": {
            label: margin_of(entry, parse_options(entry, split_label(label, experiment.env)[0]), criterion)
            for label, entry in entries.items()
            if "tolerance" in entry.options or entry.margin is not None
        },
        "batched_ahead": [label for label, entry in entries.items() if entry.is_batched_ahead],
        "own_untimed_code": [label for label, entry in entries.items() if entry.has_own_untimed_code],
    }


def _selection(
    suite: Suite, experiment: Experiment, broken: Mapping[str, object], lenient: bool
) -> list[str]:
    named, earlier = split_selection(experiment.algorithms), experiment.earlier
    if earlier is None:
        return named or _default_algorithms(suite, experiment, broken, lenient)
    if not experiment.extend:
        return list(earlier.algorithms)
    new_plugins = set(experiment.plugins) - set(earlier.plugins)
    brought = [
        entry.name
        for entry in user_algorithms()
        if issubclass(suite.problem_type, entry.solves)
        if Path(getattr(sys.modules.get(entry.module), "__file__", None) or "") in new_plugins
    ]
    return [*earlier.algorithms, *(named or brought)]


def problems_of(suite: Suite, experiment: Experiment, lenient: bool) -> list[ProblemSpec]:
    if experiment.earlier is None:
        return select_problems(suite, experiment.scale, experiment.problems, lenient)
    adding = experiment.extend and experiment.problems
    added = select_problems(suite, experiment.scale, experiment.problems, lenient) if adding else []
    return join_problems(experiment.earlier.problems, added)


def _default_algorithms(
    suite: Suite, experiment: Experiment, broken: Mapping[str, object], lenient: bool
) -> list[str]:
    """The suite's own and the plugins'. Those of installed packages run only when named."""
    installed = {module.partition(".")[0] for module in installed_plugins()}
    known = algorithms_for(suite.problem_type)
    own = [
        entry.name
        for entry in user_algorithms()
        if issubclass(suite.problem_type, entry.solves)
        if entry.module.partition(".")[0] not in installed
    ]
    if experiment.plugins and not (own or broken or lenient) and suite.built_in:
        raise InputError(
            f"{experiment.plugins[0].name} registers no algorithm for suite {suite.name}: "
            f'decorate a function with @algorithm("name", solves={suite.problem_type.__name__})'
        )
    return [
        *(suite.algorithms or (entry.name for entry in known.values() if not entry.named_only)),
        *own,
        *broken,
    ]


def expand_here(suite: str, text: str) -> list[str] | None:
    """The labels that `text` stands for, or None if this environment lacks what the built-in algorithms need."""
    try:
        return _expand(find_suite(suite), text)
    except Unsupported:
        return None


def _expand(suite: Suite, text: str) -> list[str]:
    entry = find_algorithm(suite.problem_type, name_in(text))
    labels = expand_grid(entry, text)
    for label in labels:
        given = {*parse_options(entry, label), *FILLED_IN}
        for name, option in entry.options.items():
            if option.default is inspect.Parameter.empty and name not in given:
                raise InputError(
                    f"option {name} of {entry.name} has no default: write {entry.name}:{name}=VALUE"
                )
    return labels
