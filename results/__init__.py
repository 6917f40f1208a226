"""What was measured: the store, readers of tables, profiles and statistics."""

from typing import TYPE_CHECKING

from .errors import ResultsError
from .lazy import exports

if TYPE_CHECKING:
    from .bootstrap import confidence_bands, pairwise
    from .contests import breakdown, nested_profiles, with_virtual
    from .curves import Curves
    from .growth import scaling
    from .portfolio import Portfolio, read_portfolio
    from .profile import Profile, performance_profile
    from .progress import accuracy_profile, budget_curves, data_profile
    from .reading.sources import read_results
    from .run import Run, open_run
    from .table import Results

__all__ = [
    "Curves",
    "Portfolio",
    "Profile",
    "Results",
    "ResultsError",
    "Run",
    "accuracy_profile",
    "breakdown",
    "budget_curves",
    "confidence_bands",
    "data_profile",
    "nested_profiles",
    "open_run",
    "pairwise",
    "performance_profile",
    "read_portfolio",
    "read_results",
    "scaling",
    "with_virtual",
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
        "Portfolio": ".portfolio",
        "read_portfolio": ".portfolio",
        "nested_profiles": ".contests",
        "breakdown": ".contests",
        "with_virtual": ".contests",
        "budget_curves": ".progress",
        "accuracy_profile": ".progress",
        "data_profile": ".progress",
        "scaling": ".growth",
    },
)
