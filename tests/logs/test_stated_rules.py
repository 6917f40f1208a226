"""A report says by which tolerance a table's residuals were judged."""

import pytest

from rhotau.reports.summary import criterion
from rhotau.results import read_results

TABLE = """problem,solver,settings,runtime,found,primal_residual,dual_residual,duality_gap
p,ant,mid_accuracy,1,True,0,0,1e-4
p,bee,mid_accuracy,2,True,0,0,0
p,bee,low_accuracy,2,True,0,0,0
"""


@pytest.mark.parametrize(
    ("reading", "rule"),
    [
        ({}, "gap below 1e-06 (mid_accuracy)."),
        ({"criterion": "absolute:1e-2"}, "at most 0.01 (criterion absolute)."),
        ({"criterion": "claimed"}, "did not check the answers."),
        ({"status_column": "found"}, "did not check the answers."),
    ],
)
def test_the_rule_that_was_applied_is_stated(tmp_path, reading, rule):
    (tmp_path / "qp.csv").write_text(TABLE)
    results = read_results(tmp_path / "qp.csv", where={"settings": "mid_accuracy"}, **reading)
    assert criterion(results)[0].endswith(rule)
