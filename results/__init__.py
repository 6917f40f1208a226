"""What was measured: the store, readers of tables, profiles and statistics."""

from typing import TYPE_CHECKING

from .errors import ResultsError
from .lazy import exports

if TYPE_CHECKING:
    from .bootstrap import confidence_bands, pairwise
    from .curves import Curves
    from .profile import Profile, performance_profile
    from .reading.sources import read_results
    from .run import Run, open_run
    from .table import Results

__all__ = [
    "Curves",
    "Profile",
    "Results",
    "ResultsError",
    "Run",
    "confidence_bands",
    "open_run",
    "pairwise",
    "performance_profile",
    "read_results",
]

__getattr__ = exports(
    __name__,
    {
        "Curves": ".curves",
        "Profile": ".profile",
        "Results": ".table",
        "Run": ".run",
        "open_run": ".run",
        "performance_profile": ".profile",
        "read_results": ".reading.sources",
        "confidence_bands": ".bootstrap",
        "pairwise": ".bootstrap",
    },
)
