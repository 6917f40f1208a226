"""Google Benchmark and pytest-benchmark, where a benchmark's name holds the algorithm and the problem."""

import re
import shlex
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import ResultsError
from ..reading.filters import filtered
from ..reading.request import Request, Source
from ..tables import names
from ..tables.long import read_long
from ..tables.sheet import Sheet
from .registry import register

_GOOGLE = ("name", "real_time", "cpu_time", "time_unit", "error_occurred", "skipped", "run_type")
_AGGREGATE = r"_(mean|median|stddev|cv|BigO|RMS)$"
_CALLABLE = re.compile(r"UNSERIALIZABLE\[<(?:(?:built-in )?function |class ')?([^\s']+).*>\]")
_HOW_RUN = re.compile(
    r"/((real|manual|process)_time|(repeats|iterations|min_time|min_warmup_time):[^/]*)(?=/|$)"
)


def is_google_benchmark(sheet: Sheet) -> bool:
    return all(map(sheet.find, _GOOGLE[:4])) and not sheet.find(*names.ALGORITHM_COLUMNS)


def is_pytest_benchmark(sheet: Sheet) -> bool:
    return {"name", "stats.min", "stats.mean"} <= set(sheet.frame) and not sheet.find(
        *names.ALGORITHM_COLUMNS
    )


@register("Google Benchmark", "sheet", is_google_benchmark)
def read_google_benchmark(sheet: Sheet, request: Request) -> Source:
    """Rows of aggregates are left out, unless a benchmark has nothing else. Then its median stands for it."""
    spelling = {found: name for name in _GOOGLE if (found := sheet.find(name))}
    sheet = replace(sheet, frame=sheet.frame.rename(columns=spelling))
    written = pd.Series(np.asarray(sheet.words("name")))
    aggregate = written.str.extract(_AGGREGATE)[0].fillna("")
    if "run_type" in sheet.frame:
        aggregate = aggregate.where(np.asarray(sheet.words("run_type")) == "aggregate", "")
        aggregate[(np.asarray(sheet.words("run_type")) == "aggregate") & (aggregate == "")] = "other"
    else:
        stems = written.str.replace(_AGGREGATE, "", regex=True)
        aggregate = aggregate.where((stems + "_stddev").isin(written) | aggregate.isin(["BigO", "RMS"]), "")
    full = written.where(aggregate == "", written.str.replace(r"_[^_]+$", "", regex=True))
    order = aggregate.map({"": 0, "median": 1, "mean": 2})
    keep = (order == order.groupby(full).transform("min")).to_numpy()
    full = full[keep].str.replace(_HOW_RUN, "", regex=True)
    pieces = [re.sub(r"^([^/<]+)<(.*)>(?=/|$)", r"\1/\2", name).split("/") for name in full]
    parts = pd.DataFrame(pieces).fillna("")
    parts.columns = ["function", *(f"argument {k}" for k in parts.columns[1:])]
    wanted = (*_GOOGLE[1:-1], *map(sheet.find, [request.cost or "real_time", *request.where]))
    frame = sheet.frame.loc[keep, [name for name in sheet.frame if name in (*wanted, request.status_column)]]
    cost = "real_time" if request.cost in (None, "time") else request.cost
    source = read_named_parts(replace(sheet, frame=frame), list(full), parts, replace(request, cost=cost))
    note = f"{sheet.name}: left out {(~keep).sum():,} rows of aggregates, such as means."
    return replace(source, layout="Google Benchmark results", notes=source.notes + (note,) * (not keep.all()))


@register("pytest-benchmark", "sheet", is_pytest_benchmark)
def read_pytest_benchmark(sheet: Sheet, request: Request) -> Source:
    """The cost is the median of a test's rounds, in seconds."""
    full = list(sheet.words("name"))
    if len(set(full)) < len(full) and "fullname" in sheet.frame:
        # Tests of one name in several classes or modules are no repetitions.
        full = list(sheet.words("fullname"))
    parts = pd.DataFrame({"function": [name.partition("[")[0] for name in full]})
    for name in sheet.frame:
        if name.startswith("params."):
            parts[name.removeprefix("params.")] = [_CALLABLE.sub(r"\1", word) for word in sheet.words(name)]
            # Two lambdas have one name, and only their addresses tell them apart.
            if parts[name.removeprefix("params.")].nunique() < len(sheet.words(name).categories):
                parts[name.removeprefix("params.")] = np.asarray(sheet.words(name))
    if len(parts.columns) == 1:
        parts["param"] = [name.partition("[")[2].removesuffix("]") for name in full]
    if "group" in sheet.frame and "group" not in parts and (parts.iloc[:, 1:] == "").all(axis=None):
        parts["group"] = np.asarray(sheet.words("group"))
    measures = {
        name: name.partition(".")[2] for name in sheet.frame if name.startswith(("stats.", "extra_info."))
    }
    measures = {name: own for name, own in measures.items() if own != "data" and own not in parts}
    frame = sheet.frame[list(measures)].rename(columns=measures)
    frame = frame.loc[:, ~frame.columns.duplicated()]
    cost = (request.cost or "time").removeprefix("stats.")
    if "time" not in frame:
        frame = frame.assign(time=frame["median" if "median" in frame else "mean"])
    source = read_named_parts(replace(sheet, frame=frame), full, parts, replace(request, cost=cost))
    roles = {**source.roles, "cost": ["median" if cost == "time" and "median" in frame else cost]}
    note = (
        f"{sheet.name} does not say which tests passed: one that failed after it was timed counts as solved."
    )
    return replace(source, layout="pytest-benchmark results", roles=roles, notes=(*source.notes, note))


def read_named_parts(sheet: Sheet, full: list[str], parts: pd.DataFrame, request: Request) -> Source:
    """`parts` has the function and the arguments of each benchmark, whose whole name is in `full`."""
    frame = sheet.frame.assign(name=full, **{name: parts[name].to_numpy(object) for name in parts})
    sheet = filtered(replace(sheet, frame=frame), request)
    varying = [name for name in parts if len(sheet.words(name).categories) > 1]
    algorithm = sheet.named(request.algorithm_column)
    if not algorithm and not request.by_file:
        algorithm = _algorithm_part(sheet, varying)
    rest = [name for name in varying if name not in algorithm] or [
        name for name in parts if name not in algorithm
    ]
    problem = sheet.named(request.problem_column) or (rest if algorithm and rest else ["name"])
    unused = [name for name in (*parts, "name") if name not in (*problem, *algorithm)]
    unused = [name for name in unused if name not in varying or problem == ["name"]]
    sheet = replace(sheet, frame=sheet.frame.drop(columns=unused))
    request = replace(request, problem_column=",".join(problem), algorithm_column=",".join(algorithm) or None)
    source = read_long(sheet, request, summed_up=False)
    return replace(source, by_file=not algorithm)


def _algorithm_part(sheet: Sheet, varying: list[str]) -> list[str]:
    """The part of the names that tells the algorithms apart, or none if each benchmark is a problem."""
    if named := [name for name in varying if name in names.ALGORITHM]:
        return named[:1]
    if len(varying) < 2:
        return []
    likeness = {name: names.algorithm_likeness(sheet.words(name).categories) for name in varying}
    likeness |= {
        name: -1 for name in varying if name != "function" and (name in names.PROBLEM or name in names.SIZE)
    }
    best = [name for name in varying if likeness[name] == max(likeness.values())]
    if len(best) == 1:
        rest = sheet.frame[[name for name in varying if name != best[0]]].drop_duplicates()
        return best if len(rest) < len(sheet.frame[varying].drop_duplicates()) else []
    choices = [f"{shlex.quote(name)} for {', '.join(sheet.words(name).categories[:3])}" for name in best]
    raise ResultsError(
        f"{sheet.name}: cannot tell which part of the benchmarks' names is the algorithm. Pass --algorithm-column "
        f"{', or '.join(choices)}."
    )
