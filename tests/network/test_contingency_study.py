from pathlib import Path

import pandas as pd
import pytest

from rhotau.harness.studies.contingency import growth
from rhotau.harness.studies.lab import Lab

PUBLISHED_SHARES = {1: 0.74, 2: 0.58}


class MadeUpLab(Lab):
    """The tree's times fall as published, whatever share of the subinstances it solves."""

    def __init__(self, shares):
        super().__init__("standard", Path())
        self.shares = shares

    def run(self, name, *, algorithms, **options):
        return pd.DataFrame(
            {
                "algorithm": algorithm,
                "family": family,
                "n": 100 * step,
                "beta": step,
                "status": "solved",
                "subinstances": 1000,
                "solves": 1000 * (1 if algorithm.startswith("nClp") else self.shares[step]),
                "cpu_time": 1 if algorithm.startswith("nClp") else published,
            }
            for algorithm in algorithms
            for family in ("random", "grid")
            for step, published in PUBLISHED_SHARES.items()
        )


@pytest.mark.parametrize(("shares", "holds"), [(PUBLISHED_SHARES, True), ({1: 0.99, 2: 0.99}, False)])
def test_a_saving_counts_only_if_the_tree_skips_solves(shares, holds):
    lab = MadeUpLab(shares)
    claims = [*growth.experiment_3(lab), *growth.experiment_4(lab)]
    assert [claim.holds for claim in claims] == [holds] * 5


def test_the_study_gives_a_verdict_on_every_experiment(bench, tmp_path):
    bench("reproduce", "contingency", "--scale", "quick", "--out", "study")
    report = (tmp_path / "study" / "report.md").read_text()
    assert all(f"Table 7.{number}" in report for number in range(1, 6)) and "Figure 4.1" in report
    assert "unfinished" not in report
