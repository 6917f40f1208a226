"""Notice times that are not what they seem: repeats that live off a first solve, and threads beyond the allowance."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

#: A first solve meets cold processor caches, so it may take this much longer with no trick at all.
_FACTOR, _SECONDS = 2.0, 5e-4
#: A gap that counts even if the algorithm shows it on few problems.
_WIDE_FACTOR, _WIDE_SECONDS = 4.0, 0.015
#: The two smaller gaps below are only named, and only if this share and count of problems show one.
_STEADY_SHARE, _STEADY_COUNT = 0.75, 3
_STEADY_FACTOR, _STEADY_SECONDS = 1.3, 2e-3
_TINY_FACTOR, _TINY_SECONDS = 10.0, 1e-4
#: CPU time may pass its allowance by this factor and these seconds, since it is counted in ticks.
_CPU_FACTOR, _CPU_SECONDS = 1.15, 1e-3
_SUCCESSES = ("solved", "infeasible", "unbounded")
_FACTS = (
    *("first_time", "first_system_time", "first_iterations", "first_cold", "first_preceded"),
    *("repeat_time", "repeat_iterations", "slowest_repeat", "time_besides_slowest"),
)


def far_faster(first: Any, repeat: Any) -> Any:
    """Whether repeats of `repeat` seconds must have been helped by the first solve. It takes arrays too."""
    return first > _FACTOR * repeat + _SECONDS


def rank_by_first_solves(
    cells: "pd.DataFrame", samples: "pd.DataFrame", facts: "pd.DataFrame", keys: Sequence[str]
) -> tuple["pd.DataFrame", "pd.DataFrame", list[str]]:
    """The cells and samples, with first solves in place of the repeats that lived off them, and notes that say so."""
    import pandas as pd

    notes = list(_untimed_notes(cells, facts))
    if "repeat_time" not in facts:
        return cells, samples, notes
    solves = _solves(cells, facts)
    ranked: list[str] = []
    for name, grid in solves.groupby(_without_options(solves["algorithm"]), sort=False):
        preceded = grid["first_preceded"] == 1
        caches, remarks = _judge(str(name), grid[~preceded]) if preceded.any() else (False, [])
        if caches:
            ranked += list(grid["algorithm"].unique())
            notes += remarks
            notes.append(
                f"The points of the grid over {name} shared processes, so one may have used what another kept, "
                "and its times may still be too low. Run at most eight points at a time."
            )
            continue
        for label, own in grid.groupby("algorithm", sort=False):
            caches, remarks = _judge(str(label), own)
            ranked += [str(label)] * caches
            notes += remarks
    if not ranked:
        return cells, samples, notes
    rows = cells["algorithm"].isin(ranked) & facts["first_time"].notna()
    cells = cells.copy()
    for column in ("time", "cpu_time", "iterations"):
        cells.loc[rows, column] = facts.loc[rows, f"first_{column}"].astype(float)
    firsts = cells.loc[rows, [*keys, "time", "cpu_time"]].assign(repeat=0, batch=1)
    replaced = pd.MultiIndex.from_frame(samples[keys]).isin(pd.MultiIndex.from_frame(firsts[keys]))
    return cells, pd.concat([samples[~replaced], firsts], ignore_index=True), notes


def _solves(cells: "pd.DataFrame", facts: "pd.DataFrame") -> "pd.DataFrame":
    """The facts of the cells that succeeded and have a first solve."""
    solves = (
        facts.reindex(columns=_FACTS).astype(float).join(cells.filter(["problem", "algorithm", "sitting"]))
    )
    solves = solves[solves["first_time"].notna() & cells["status"].isin(_SUCCESSES)]
    # A first solve also pays the system for fresh memory, which its repeats reuse in all honesty.
    return solves.assign(first=solves["first_time"] - solves["first_system_time"])


def _without_options(labels: "pd.Series") -> "pd.Series":
    return labels.str.replace(r":[^@]*", "", regex=True)


def _judge(name: str, solves: "pd.DataFrame") -> tuple[bool, list[str]]:
    """Whether to rank this contestant by its first solves, and what the reports should say of it."""
    repeated = solves[solves["repeat_time"].notna()]
    warm = repeated[repeated["first_cold"] != 1]
    judged = warm if len(warm) else repeated
    # A cache on disk outlives the process, and so shows only under a problem's first seed and tolerance.
    choices = (judged, judged.drop_duplicates(["problem", "algorithm"]))
    shown = next((rows for rows in choices if len(rows) and _lives_off_first_solves(rows)), None)
    if shown is None:
        return False, list(_lesser_gaps(name, warm))
    gap = f"The repeats of {name} were {(shown['first_time'] / shown['repeat_time']).median():,.1f}× faster"
    if not len(warm):
        return False, [
            f"{gap} than its first solve. If that is a cache and not a warm-up, its times are too low: "
            "a run of several problems can tell."
        ]
    return True, [
        f"{gap} than its first solve of each problem, so it is ranked by its first solves. It seems to "
        "keep something between solves. If it compiles for each shape, declare compiles_per_shape=True.",
    ]


def _lives_off_first_solves(solves: "pd.DataFrame") -> bool:
    """Noise and random run times make a repeat stand out as often as a first solve, and a cache never does."""
    count = len(solves)
    for is_gap, needed in ((far_faster, max(2, count / 2)), (_wide_gap, max(min(2, count), count / 10))):
        gaps = is_gap(solves["first"], solves["repeat_time"]).sum()
        if gaps >= needed and gaps > is_gap(solves["slowest_repeat"], solves["time_besides_slowest"]).sum():
            return True
    return False


def _wide_gap(first: Any, repeat: Any) -> Any:
    return first > _WIDE_FACTOR * repeat + _WIDE_SECONDS


def _lesser_gaps(name: str, warm: "pd.DataFrame") -> Iterator[str]:
    """Gaps that may be honest, and so change no time, but are too steady to pass over."""
    needed = max(_STEADY_COUNT, _STEADY_SHARE * len(warm))
    first, slowest = warm["first"], warm["slowest_repeat"]
    steady = (first > _STEADY_FACTOR * slowest + _STEADY_SECONDS) | (
        first > _TINY_FACTOR * slowest + _TINY_SECONDS
    )
    fewer = warm["first_iterations"] > _FACTOR * warm["repeat_iterations"]
    doubt = "It is ranked by its repeats, so if it keeps something between solves, its times are too low."
    if steady.sum() >= needed:
        ratio = (warm["first_time"] / warm["repeat_time"]).median()
        yield f"The first solve of each problem took {name} {ratio:,.1f}× as long as its repeats. {doubt}"
    elif fewer.sum() >= needed:
        yield f"The repeats of {name} needed under half the iterations of its first solves. {doubt}"


def lasting_cache_notes(*tables: tuple["pd.DataFrame", "pd.DataFrame"]) -> Iterator[str]:
    """Name each algorithm whose first solves an earlier process helped. `tables` are cells with their facts."""
    import pandas as pd

    parts = [_solves(cells, facts) for cells, facts in tables if "repeat_time" in facts]
    if not parts:
        return
    solves = pd.concat(parts, ignore_index=True)
    if "sitting" in solves:
        solves = solves.sort_values("sitting", kind="stable")
    for label, own in solves.groupby("algorithm", sort=False):
        again = own["problem"].duplicated()
        if not again.any():
            continue
        earliest = own[~again & (own["first_cold"] != 1) & own["repeat_time"].notna()]
        if not (len(earliest) and _lives_off_first_solves(earliest)):
            continue
        pairs = own[again].merge(earliest, on="problem", suffixes=("", "_earliest"))
        like_a_repeat = pairs["first"] ** 2 < pairs["first_earliest"] * pairs["repeat_time_earliest"]
        helped = like_a_repeat & far_faster(pairs["first_earliest"], pairs["first"])
        if helped.sum() >= max(1, len(pairs) / 2):
            yield (
                f"Even in a fresh process, {label} was far faster on problems that it had met before, so it seems "
                "to keep results in files. Its times in a retry, and under further seeds and tolerances, are too low."
            )


def _untimed_notes(cells: "pd.DataFrame", facts: "pd.DataFrame") -> Iterator[str]:
    if "first_untimed" in facts:
        names = ", ".join(_without_options(cells["algorithm"][facts["first_untimed"].notna()]).unique())
        yield (
            f"The first solve of each problem is not timed for {names} (compiles_per_shape=True), so whatever "
            "is kept from it costs nothing."
        )


def batching_notes(cells: "pd.DataFrame", ahead: Sequence[str]) -> Iterator[str]:
    """Name those whose short solves were interrupted by other work, where those of `ahead` ran back to back."""
    medians = cells[cells["status"].isin(_SUCCESSES)].groupby("algorithm", sort=False)["time"].median()
    others = [label for label in medians.index[medians < _SECONDS] if label not in ahead]
    if others and any(label in ahead for label in medians.index):
        yield (
            f"The solves of {', '.join(others)} take under {1e3 * _SECONDS:g} ms, and each starts with colder caches "
            "than those of the solvers whose batches are prepared ahead, which can add 0.05 ms. For equal terms, "
            "give it a prepare from rhotau.algorithms.forms, or mark its own with forms.independent."
        )


def thread_notes(cells: "pd.DataFrame", threads: int) -> Iterator[str]:
    """Name each algorithm that used more CPU time than `threads` threads have."""
    over = cells[cells["cpu_time"] > _CPU_FACTOR * threads * cells["time"] + _CPU_SECONDS]
    for label, own in over.groupby("algorithm", sort=False):
        yield (
            f"{label} used more CPU time than --threads {threads} allows, up to "
            f"{(own['cpu_time'] / own['time']).max():.1f} cores, in {len(own)} of its "
            f"{(cells['algorithm'] == label).sum()} cells. Its times are not comparable with the others'."
        )
