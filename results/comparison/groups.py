"""Verdicts are given for each algorithm on each problem family, and on all its families together."""

from collections.abc import Iterable, Mapping

#: A problem and an algorithm.
Pair = tuple[str, str]
#: An algorithm and a family, or None for all families.
Group = tuple[str, str | None]


def group_problems(pairs: Iterable[Pair], families: Mapping[str, str]) -> dict[Group, list[str]]:
    """The problems of each group. An algorithm with one family has no group for all."""
    by_algorithm: dict[str, dict[str, list[str]]] = {}
    for problem, algorithm in pairs:
        by_algorithm.setdefault(algorithm, {}).setdefault(families[problem], []).append(problem)
    groups: dict[Group, list[str]] = {}
    for algorithm, by_family in by_algorithm.items():
        if len(by_family) > 1:
            groups[algorithm, None] = [problem for problems in by_family.values() for problem in problems]
        groups |= {(algorithm, family): problems for family, problems in by_family.items()}
    return groups
