"""Say which versions the contestants of a run used."""

from collections.abc import Iterator, Mapping
from typing import Any


def spelt_versions(versions: Mapping[str, str]) -> str:
    return ", ".join(f"{package} {version}" for package, version in versions.items())


def version_notes(contestants: Mapping[str, Mapping[str, Any]]) -> Iterator[str]:
    """For each contestant in a named environment, how it differs from the same algorithm elsewhere."""
    by_algorithm: dict[str, dict[str, Mapping[str, str]]] = {}
    for label, contestant in sorted(contestants.items()):
        algorithm = (
            label.removesuffix(f"@{contestant['environment']}") if contestant["environment"] else label
        )
        by_algorithm.setdefault(algorithm, {})[label] = contestant["versions"]
    for algorithm, labels in by_algorithm.items():
        if list(labels) == [algorithm]:
            continue
        packages = dict.fromkeys(package for versions in labels.values() for package in versions)
        # A package that only one of them is known to have loaded is no difference in versions.
        differing = [
            name for name in packages if len({own[name] for own in labels.values() if name in own}) > 1
        ]
        if len(labels) > 1 and not differing:
            same = f"{' and '.join(labels)} ran with the same versions of Python and of every package"
            yield f"{same} that they share. {apart}" if (apart := _loaded_by_some(labels)) else f"{same}."
            continue
        shown = differing or packages
        parts = (
            f"{label} ran with {spelt_versions({name: own[name] for name in shown if name in own})}"
            for label, own in labels.items()
        )
        yield "; ".join(parts) + "."


def _loaded_by_some(labels: Mapping[str, Mapping[str, str]]) -> str:
    """The others may have taken such a package from the user's files, which have no version."""
    shared = set.intersection(*map(set, labels.values()))
    apart = {label: {name: own[name] for name in own if name not in shared} for label, own in labels.items()}
    return " ".join(
        f"{label} also loaded the installed {spelt_versions(own)}." for label, own in apart.items() if own
    )
