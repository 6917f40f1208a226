"""Running algorithms fairly: plans, workers, limits, the cluster, the regression gate and the command line."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .api import run

__all__ = ["run"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `bench --help` and `bench profile` start quickly.
    if name != "run":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .api import run

    return run
