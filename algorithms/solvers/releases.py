"""Which release of a solver is installed. Another environment of a run may have an older one."""

import functools
import re
from importlib import metadata

from ..registry import Unsupported

#: The packages whose names differ from their modules'.
_PACKAGES = {"pybobyqa": "Py-BOBYQA"}


def package_of(module: str) -> str:
    top = module.partition(".")[0]
    return _PACKAGES.get(top, top)


@functools.cache
def version_of(module: str) -> str | None:
    """The version of the package that holds the module, or None if that is not installed."""
    try:
        return metadata.version(package_of(module))
    except metadata.PackageNotFoundError:
        return None


def release_of(package: str, oldest: tuple[int, int]) -> tuple[int, ...]:
    """Its major and minor version. Raises Unsupported if that is before the `oldest` that its adapter can drive."""
    version = version_of(package) or "999"  # A build that was never installed is taken to be recent.
    release = tuple(map(int, re.findall(r"\d+", version)[:2]))
    if release < oldest:
        raise Unsupported(
            f"{package} {version} has another interface: the adapter needs {oldest[0]}.{oldest[1]} or later"
        )
    return release
