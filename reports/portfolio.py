"""A portfolio's scores, best sets and expected outcomes, for the terminal or as JSON."""

import json
import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..results.analysis.portfolio import Portfolio
from .render.escape import for_log
from .summary import cautions
from .table import Table

_SHARES = (1.0, 0.9, 0.8, 0.7, 0.6)
_MOST_RANKED, _MOST_PAIRED = 20, 10


@dataclass(frozen=True, eq=False)
class Summary:
    """`sets` has the keys share (None for a set of a given size), size, coverage and methods."""

    portfolio: Portfolio
    sets: list[dict[str, Any]]
    on_cores: pd.DataFrame

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of problems and of starts."""
        problems = len(self.portfolio.results.costs)
        return problems, len(self.portfolio.costs) // problems


def summarize(
    portfolio: Portfolio, shares: Sequence[float], sizes: Sequence[int], cores: Sequence[int]
) -> Summary:
    for note in (*portfolio.results.notes, *cautions(portfolio.results)):
        print(for_log(note), file=sys.stderr)
    problems, runs = portfolio.results.costs.shape
    if missing := int(portfolio.results.costs.isna().sum().sum()):
        print(
            f"{missing:,} of the {problems * runs:,} results are missing, and count as failures.",
            file=sys.stderr,
        )
    starts = len(portfolio.costs) // problems
    # Rounded up to whole starts, so that no question is asked twice.
    shares = shares or sorted({math.ceil(round(s * starts, 9)) / starts for s in _SHARES}, reverse=True)
    found = [(share, portfolio.best_set(share)) for share in shares]
    sized = [(None, portfolio.best_set(size=size)) for size in sizes]
    sets = [
        {"share": share, "size": len(methods), "coverage": portfolio.coverage(methods), "methods": methods}
        for share, methods in (*found, *sized)
    ]
    cores = cores or [*(2**k for k in range(runs.bit_length())), runs]
    return Summary(portfolio, sets, portfolio.on_cores(sorted({1, *cores})))


def print_portfolio(summary: Summary) -> None:
    portfolio, (problems, starts) = summary.portfolio, summary.shape
    cases, cost = problems * starts, portfolio.results.cost
    scored = portfolio.scores().sum().sort_values(ascending=False, kind="stable")
    solved = np.isfinite(portfolio.costs).sum()
    print(for_log(f"Problems: {problems}. Starts: {starts}. Methods: {len(scored)}. Cost: {cost}."))

    ranked = list(scored.index[:_MOST_RANKED])
    rows = [
        (rank + 1, name, solved[name], scored[name], f"{scored[name] / cases:.0%}")
        for rank, name in enumerate(ranked)
    ]
    _print(
        Table(["#", "method", "solved", "score", "share"], rows, f"Scores{_first(len(ranked), len(scored))}"),
        "A run scores 1 below twice the least cost or, where all fail, below 1.5 times the least residual.",
    )

    sets: list[Sequence[object]] = []
    for found in summary.sets:
        asked = f"{found['share']:.0%} of the starts" if found["share"] else f"the best {found['size']}"
        first, *others = found["methods"] or ["none"]
        sets += [
            (asked, found["size"], f"{found['coverage']:.0%}", first),
            *(("", "", "", name) for name in others),
        ]
    _print(
        Table(["asked for", "size", "coverage", "methods"], sets, "Best minimum sets"),
        "The fewest methods that score on that share of every problem's starts. Coverage is over all problems.",
    )

    paired = ranked[:_MOST_PAIRED]
    matrix = [
        (rank + 1, name, *("" if other == name else f"{row[other]:+.2f}" for other in paired))
        for rank, (name, row) in enumerate(portfolio.pairwise(paired).iterrows())
    ]
    header = ["#", "method", *(str(rank + 1) for rank in range(len(paired)))]
    _print(
        Table(header, matrix, f"Pairwise scores{_first(len(paired), len(scored))}"),
        "The row against the column: +1 is always better, -1 always worse.",
    )
    options = portfolio.option_scores()
    if len(options):
        shown = options.loc[options["score"].abs().nlargest(_MOST_RANKED).index.sort_values()]
        table = Table.of(
            shown.assign(score=shown["score"].map("{:+.2f}".format)), "Pairwise scores of options"
        )
        _print(table, f"All other options being equal{_first(len(shown), len(options))}.")

    _print(
        Table.of(_gains(summary.on_cores), "Expected outcome on p cores"),
        "If p runs are drawn at random and raced. Gains are geometric means of ratios to one core: speed-up on\n"
        "the problems that some run solves, the fall of the residual on the others.",
    )


def _first(shown: int, total: int) -> str:
    return f" (the top {shown} of {total}; --json has all)" if shown < total else ""


def _print(table: Table, legend: str) -> None:
    print()
    table.print()
    print(legend, flush=True)


def _gains(on_cores: pd.DataFrame) -> pd.DataFrame:
    def gain(column: str) -> "pd.Series[float]":
        values = on_cores.pivot(index="problem", columns="cores", values=column)
        values = values[(np.isfinite(values) & (values > 0)).all(axis=1)]
        return np.exp(np.log(values.rdiv(values[1], axis=0)).mean())

    solved = on_cores.groupby("cores")["solved"].sum().map("{:.1f}".format)
    gains = pd.DataFrame(
        {"problems solved": solved, "speed-up": gain("cost"), "residual fall": gain("residual")}
    )
    return gains.dropna(axis=1, how="all").reset_index()


def portfolio_json(summary: Summary) -> str:
    portfolio, (problems, starts) = summary.portfolio, summary.shape
    scores = portfolio.scores()

    def records(frame: pd.DataFrame) -> Any:
        return frame.astype(object).where(frame.notna() & (frame != np.inf), None).to_dict("records")

    document = {
        "problems": problems,
        "starts": starts,
        "cost": portfolio.results.cost,
        "cases": records(scores.index.to_frame(index=False)),
        "scores": scores.to_dict("list"),
        "best_sets": summary.sets,
        "pairwise": portfolio.pairwise().to_dict("index"),
        "options": records(portfolio.option_scores()),
        "cores": records(summary.on_cores),
    }
    return json.dumps(document, allow_nan=False)
