"""The page, too, rests no verdict on missing results."""

import numpy as np
import pandas as pd
from page.reports import rows

from rhotau.reports import views, write_report
from rhotau.results import performance_profile


def test_pairs_with_missing_results_are_as_in_python(visit, tmp_path):
    times = np.random.default_rng(5).lognormal(size=40)
    shares = {"all": (1, 40), "equal": (1, 20), "faster": (0.8, 21), "slower": (3, 22), "few": (2, 3)}
    table = [
        (f"p{p}", name, factor * times[p]) for name, (factor, count) in shares.items() for p in range(count)
    ]
    profile = performance_profile(pd.DataFrame(table, columns=["problem", "algorithm", "time"]), fail_at=1000)
    page = visit(write_report(profile, tmp_path / "report.html"))
    assert rows(page, "#pairs") == views.build("pairs", profile).table.texts()
