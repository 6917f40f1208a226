"""What was measured: the store, readers of tables, profiles and statistics."""

from typing import TYPE_CHECKING

import lazy_loader

from .errors import ResultsError

if TYPE_CHECKING:
    from .analysis.bands import confidence_bands
    from .analysis.curves import Curves
    from .analysis.data_profiles import accuracy_profile, budget_curves, data_profile, history_profile
    from .analysis.derived_profiles import breakdown, nested_profiles, with_virtual
    from .analysis.pairs import pairwise
    from .analysis.portfolio import Portfolio, read_portfolio
    from .analysis.profile import Profile, performance_profile
    from .analysis.scaling import scaling
    from .formats.registry import results_format
    from .formats.solve import Solve
    from .reading.sources import read_results
    from .store.run import Run, open_run
    from .table import Results

__all__ = [
    "Curves",
    "Portfolio",
    "Profile",
    "Results",
    "ResultsError",
    "Run",
    "Solve",
    "accuracy_profile",
    "breakdown",
    "budget_curves",
    "confidence_bands",
    "data_profile",
    "history_profile",
    "nested_profiles",
    "open_run",
    "pairwise",
    "performance_profile",
    "read_portfolio",
    "read_results",
    "results_format",
    "scaling",
    "with_virtual",
]

# Loaded on first use, so that writing to the store does not pay for pandas.
__getattr__, _, _ = lazy_loader.attach(
    __name__,
    submod_attrs={
        "analysis.bands": ["confidence_bands"],
        "analysis.pairs": ["pairwise"],
        "analysis.derived_profiles": ["breakdown", "nested_profiles", "with_virtual"],
        "analysis.curves": ["Curves"],
        "analysis.scaling": ["scaling"],
        "analysis.portfolio": ["Portfolio", "read_portfolio"],
        "analysis.profile": ["Profile", "performance_profile"],
        "analysis.data_profiles": ["accuracy_profile", "budget_curves", "data_profile", "history_profile"],
        "formats.registry": ["results_format"],
        "formats.solve": ["Solve"],
        "reading.sources": ["read_results"],
        "store.run": ["Run", "open_run"],
        "table": ["Results"],
    },
)
