"""Tables 2 to 16: time by family, size and interior share."""

from collections.abc import Iterator

import pandas as pd

from ....reports.claim import Claim
from ....reports.lines import plot_lines

_SOURCES = {
    "search": "Tables 2–4",
    "quadratic": "Tables 5–7",
    "stratified": "Tables 8–10",
    "entropy": "Tables 11–13",
    "sampling": "Tables 14–16",
}


def by_share(cells: pd.DataFrame) -> Iterator[Claim]:
    """The study's prose has the trends of MMB and ZN the wrong way round; the claims are those of its tables."""
    solved = cells[cells["status"] == "solved"]
    each = solved.assign(time=solved["time"] / solved["n"] * 1e9)
    means = each.pivot_table("time", "interior_percent", "algorithm", "mean")
    rise = means.ffill().iloc[-1] / means.bfill().iloc[0]
    spread = means["dbr"].max() / means["dbr"].min()
    axes = plot_lines(
        {str(name): (means.index + 5, means[name]) for name in means},
        x_label="items between their bounds (%)", y_label="mean time per variable (ns)", log_y=True,
    )  # fmt: skip
    source = "Tables 2–16"
    yield Claim(
        source, "MMB takes about 2.2 times as long at an interior share above 90% as below 10%.",
        "The ratio of mean times per variable is between 1.47 and 3.3, a factor of 1.5 either way.",
        f"The ratio is {rise['mmb']:.2f}.", bool(2.2 / 1.5 <= rise["mmb"] <= 2.2 * 1.5),
        figure=axes.get_figure(root=True),
    )  # fmt: skip
    yield Claim(
        source, "DBR's time hardly depends on the interior share: its groups differ by about 10%.",
        "The slowest group takes at most 1.25 times as long as the fastest.",
        f"The slowest takes {spread:.2f} times as long.", bool(spread <= 1.25),
    )  # fmt: skip
    yield Claim(
        source, "ZN is much slower when few items are between their bounds.",
        "Where it converges, the lowest group takes at least twice as long as the highest.",
        f"It takes {1 / rise['zn']:.1f} times as long.", bool(rise["zn"] <= 0.5),
    )  # fmt: skip


def by_family(cells: pd.DataFrame) -> Iterator[Claim]:
    for family, source in _SOURCES.items():
        own = cells[cells["family"] == family]
        own = own.assign(time=own["time"].where(own["status"] == "solved") * 1e3)
        means = own.pivot_table("time", "n", "algorithm", "mean", dropna=False)
        ordered = (means["dbr"] < means["mmb"]) & ~(means["zn"] <= means["mmb"])
        largest = ", ".join(f"{name.upper()} {means[name].iloc[-1]:.3g} ms" for name in ("dbr", "mmb", "zn"))
        yield Claim(
            source,
            f"On the {family} family, DBR's mean time is below MMB's, and MMB's below ZN's, at every size.",
            "The means over the solved problems are in that order at every size. The table has them in ms.",
            f"In that order at {ordered.sum()} of {len(means)} sizes. At n = {means.index[-1]:,}: {largest}.",
            bool(ordered.all()),
            _table(own),
        )


def _table(cells: pd.DataFrame) -> pd.DataFrame:
    """As the appendix has it: a row for each band and one for their mean, and a column for each size."""
    banded = cells.assign(share=[f"{low}–{low + 10}%" for low in cells["interior_percent"]])
    both = pd.concat([banded, cells.assign(share="all")]).rename(columns={"share": "interior share"})
    table = both.pivot_table("time", ["algorithm", "interior share"], "n", _entry, dropna=False)
    return table.rename(columns="n = {:,}".format)


def _entry(times: pd.Series) -> str:
    mean = f"{times.mean():.3g}" if times.notna().any() else "–"
    unsolved = int(times.isna().sum())
    return f"{mean} ({unsolved} unsolved)" if unsolved else mean
