"""One module for each figure or table. Its name is its `--kind`, and nothing else needs to know of it.

A module has:

build(profile, **options)  Returns the `View`, or raises ResultsError if the results do not allow it. Its keyword
                           parameters are the flags that it takes.
PLACE                      Where it stands in a report. Without one it appears only on request.
reported(profile)          Optional: its views in a report, if those are not `[build(profile)]`.
AFTER_RUN                  Optional: whether it also follows the ranking in the terminal, and has its figures saved
                           with a run. It may be a function of the profile.
"""

import importlib
import inspect
import pkgutil
from collections.abc import Collection
from contextlib import suppress
from types import ModuleType
from typing import TYPE_CHECKING, Any

from ...results.errors import ResultsError

if TYPE_CHECKING:
    from ...results.analysis.profile import Profile
    from ..model import View


def kinds() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_")]


def options_of(kind: str) -> list[str]:
    return list(inspect.signature(_module(kind).build).parameters)[1:]


def build(kind: str, profile: "Profile", **options: Any) -> "View":
    view: View = _module(kind).build(profile, **options)
    return view


def reported(profile: "Profile", *, after_run: bool = False, skip: Collection[str] = ()) -> list["View"]:
    """Every view that the results allow, in the order of a report, but for the kinds named in `skip`."""
    modules = [_module(kind) for kind in kinds() if kind not in skip]
    views: list[View] = []
    for module in sorted((each for each in modules if hasattr(each, "PLACE")), key=lambda each: each.PLACE):
        wanted = getattr(module, "AFTER_RUN", False) if after_run else True
        if wanted(profile) if callable(wanted) else wanted:
            with suppress(ResultsError):
                views += module.reported(profile) if hasattr(module, "reported") else [module.build(profile)]
    return views


def _module(kind: str) -> ModuleType:
    return importlib.import_module(f"{__name__}.{kind}")
