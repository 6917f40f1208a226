"""The share of problems on which the final error is at most ε."""

from ...results.analysis.data_profiles import accuracy_profile
from ...results.analysis.primal_curves import has_incumbents
from ...results.analysis.profile import Profile
from ..model import Panel, View
from ..table import Table

PLACE = 64
_LEVELS = (1e-12, 1e-9, 1e-6, 1e-3)


def build(profile: Profile, error: str = "residual") -> View:
    curves = accuracy_profile(profile, error)
    shares = [curves.share(level) for level in _LEVELS]
    rows = [[name, *(f"{share[name]:.1%}" for share in shares)] for name in curves.algorithms]
    table = Table(
        ["algorithm", *(f"≤ {level:g}" for level in _LEVELS)], rows, f"Share within {curves.x_label}"
    )
    explanation = (
        "The share of problems on which the error is at most ε, however long it took. A solve that stopped at a "
        "limit counts with the error that it reached; one that is wrong, unverified or crashed never counts."
    )
    return View(
        "accuracy",
        "Accuracy profile",
        explanation,
        table,
        [Panel.of(curves)],
        independent=error != "objective",
    )


def reported(profile: Profile) -> list[View]:
    """The gap says more of a tree search than its residual."""
    return [] if has_incumbents(profile) else [build(profile)]
