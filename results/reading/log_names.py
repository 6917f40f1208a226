"""Which problem and which algorithm each solve in a log belongs to."""

import os
import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import takewhile

import pandas as pd

from ..errors import ResultsError
from ..formats.solve import CUT_SHORT, Solve
from ..tables.sheet import Sheet
from ..text.solu import instance_name
from .request import Request, counted, listed

_LOG_SUFFIXES = re.compile(r"(\.(log|out|txt|sol|stdout|err|o\d+|gz|bz2|xz))+$", re.IGNORECASE)
#: Modelling tools hand each model to the solver under a new name of these kinds.
_TEMPORARY = re.compile(r"tmp\w{6,}(\.pyomo)?|[\da-f]{32}-pulp|linopy-problem-\w+")
#: No setting may hide these, which are added once the algorithms are known.
_LATER_COLUMNS = ("time_limit", "seed", "repeat", "gap", "sense", "cost", "incumbents", "best_value")
_COUNTER = re.compile(r"(?i)(run|rep|repeat|trial|seed|s|r)?\d*|mps|lp|gz")
#: Settings that say where output goes, or who may run the solver. Some hold secrets, which no report may show.
_INCIDENTAL = re.compile(
    r"(?i)file|dir$|^log|log$|output|display|print|verb|username|licen[cs]e|^wls|^cs[A-Z]|secret|passw|token|server|"
    r"accessid|^cloud|^Read_"
)


def name_problems(
    logs: Sequence[tuple[str, list[Solve]]], request: Request
) -> tuple[list[Solve], pd.DataFrame, list[str]]:
    """The solves that count, a row for each with its problem, file, folder and path, and notes."""
    kept, rows, passed = [], [], []
    for path, solves in logs:
        folder, file = os.path.split(path)
        for solve, name, number in _in_one_file(solves):
            if number:
                kept.append(solve)
                rows.append((name, _LOG_SUFFIXES.sub("", file), folder, path, f"#{number}" * (number > 1)))
            else:
                passed.append(path)
    cells = pd.DataFrame(rows, columns=["problem", "file", "folder", "path", "number"], dtype=object)
    cells["folder"] = cells["folder"].map(_folder_names(list(cells["folder"].unique())))
    notes = [
        f"Left out {counted(len(passed), 'further solve')}, such as the fixed or relaxed LP of an integer program, in "
        f"{listed(list(dict.fromkeys(passed)))}."
    ] * bool(passed)
    if request.problem_column:
        cells["problem"] = _joined(cells, request.problem_column)
    elif (unnamed := cells["problem"] == "").any():
        nameless = [solve for solve, lacks in zip(kept, unnamed, strict=True) if lacks]
        cells.loc[unnamed, "problem"] = _from_paths(cells[unnamed], nameless, set(cells["problem"]))
        notes.append(
            f"Took the problem from the path for {counted(unnamed.sum(), 'solve')} whose log does not name it."
        )
    notes += _paired_by_position(cells)
    cells["problem"] += cells.pop("number")
    sized = cells.assign(size=[own.size for own in kept], solver=[own.solver + own.version for own in kept])
    sized = sized[sized["size"] != ""].drop_duplicates(["problem", "solver", "size"])
    if not request.problem_column and (twice := sized.duplicated(["problem", "solver"], keep=False)).any():
        first = sized[twice].iloc[0]
        both = sized["path"][(sized["problem"] == first["problem"]) & (sized["solver"] == first["solver"])]
        raise ResultsError(
            f"{listed(list(both[:2]))} both name {first['problem']!r}, but their models differ in size. Pass "
            "--problem-column file or --problem-column folder if that names the problem, or --problem-column "
            "problem if they are two models of one."
        )
    return kept, cells, notes


def _paired_by_position(cells: pd.DataFrame) -> list[str]:
    """A warning if logs hold unequal numbers of problems that only their position names."""
    numbered = cells[cells["problem"].isin(cells["problem"][cells["number"] != ""])]
    for _, own in numbered.groupby("problem"):
        counts = own.groupby("path")["number"].nunique()
        if counts.nunique() > 1:
            return [
                f"Warning: {counts.idxmax()} has {counts.max():,} unnamed problems and {counts.idxmin()} has "
                f"{counts.min():,}. They are paired by position, which is right only if the last ones are missing."
            ]
    return []


def _in_one_file(solves: list[Solve]) -> list[tuple[Solve, str, int]]:
    """Each solve with the name of its problem, and its number among the problems of that name: 0 to leave it out.

    A solve that names no problem is of the one before if only its settings or its seed are new.
    """
    named: list[tuple[Solve, str, int]] = []
    latest: dict[str, tuple[Solve, str, int]] = {}
    for solve in solves:
        name, number = _problem_name(str(solve.problem)), 1
        if solve.solver in latest:
            before, known, count = latest[solve.solver]
            solve.version = solve.version or before.version
            alike = solve.size in ("", before.size)
            varied = (solve.settings, solve.seed, solve.version) != (
                before.settings,
                before.seed,
                before.version,
            )
            if name.removesuffix("_fixed") in ("", known):
                if (
                    alike
                    and before.integer
                    and not solve.integer
                    and (solve.integer is False or not (name or varied))
                ):
                    named.append((solve, known, 0))
                    continue
                if alike and solve.integer and before.integer is False:
                    named = [(own, key, 0 if own is before else k) for own, key, k in named]
                    name, number = known, count
                elif not name:
                    name, number = known, count + (not (alike and varied))
        latest[solve.solver] = solve, name, number
        named.append(latest[solve.solver])
    return named


@lru_cache(maxsize=4096)
def _problem_name(written: str) -> str:
    name = instance_name(written)
    return "" if _TEMPORARY.fullmatch(name) else name


def _folder_names(folders: list[str]) -> dict[str, str]:
    """Each folder without the parts that all have at the start and at the end."""
    parts = [os.path.abspath(folder).split(os.sep) for folder in folders]
    start = _shared(parts)
    end = _shared([own[start:][::-1] for own in parts])
    return {
        folder: "/".join(own[start : len(own) - end]) or own[-1]
        for folder, own in zip(folders, parts, strict=True)
    }


def _shared(paths: list[list[str]]) -> int:
    """How many parts all paths have in common at their start."""
    return len(list(takewhile(lambda level: len(set(level)) == 1, zip(*paths, strict=False))))


def _from_paths(cells: pd.DataFrame, solves: Sequence[Solve], known: set[str]) -> list[str]:
    """The file's name without the solver's, or a problem in it that other logs name, or else the folder's."""
    names = []
    for file, solve in zip(cells["file"], solves, strict=True):
        spelt = "[-_]?".join(map(re.escape, solve.solver.split("-")))
        name = instance_name(re.sub(rf"(?i)^{spelt}(?:[-_.]|$)|[-_.]{spelt}$", "", file))
        cuts = [-1, *(mark.start() for mark in re.finditer("[-_.]", name)), len(name)]
        inside = [own for a in cuts for b in cuts if a < b and (own := name[a + 1 : b]) in known]
        names.append(max(inside, key=len, default="") or name)
    # Sizes are comparable only for one solver, and at one position in the logs.
    sizes = {(number, own.solver, own.size) for number, own in zip(cells["number"], solves, strict=True)}
    one_name = len(set(names)) == 1 < cells["folder"].nunique() and len(sizes) > len(
        {own[:2] for own in sizes}
    )
    return [
        folder.rpartition("/")[2] if one_name or not name else name
        for name, folder in zip(names, cells["folder"], strict=True)
    ]


def _joined(cells: pd.DataFrame, asked: str) -> pd.Series:
    sheet = Sheet("the logs", cells)
    columns = [cells[name].fillna("default").astype(str) for name in sheet.named(asked)]
    return pd.Series([" ".join(own) for own in zip(*columns, strict=True)], cells.index, dtype=object)


def name_algorithms(
    cells: pd.DataFrame, solves: Sequence[Solve], request: Request, notes: list[str]
) -> tuple[pd.DataFrame, str]:
    """The cells with their algorithm and their settings, and a sentence on how the algorithms were told apart.

    A setting, a folder or a file's name tells algorithms apart only if it differs between two solves of one problem.
    """
    settings = pd.DataFrame([solve.settings for solve in solves], cells.index, dtype=object)
    settings = settings[[name for name in settings if not _INCIDENTAL.search(name)]]
    cells, settings = _completed(cells, settings.fillna("").astype(str))
    labels = pd.Series("", cells.index, dtype=object)
    for _, own in settings.groupby([cells["solver"], cells["version"]]):
        varying = [name for name in own if own[name].nunique() > 1]
        rivals = [name for name in varying if own[name].groupby(cells["problem"]).nunique().max() > 1]
        labels[own.index] = _spelt(own[rivals])
        if rest := [name for name in varying if name not in rivals]:
            notes.append(f"Took {listed(rest)} as set for each problem, not as telling algorithms apart.")
    versions = cells["version"].where(cells.groupby("solver")["version"].transform("nunique") > 1, "")
    names = (cells["solver"] + " " + versions).str.strip() + (" " + labels).str.rstrip()
    differing = {"solver": cells["solver"].nunique() > 1, "version": versions.any(), "settings": labels.any()}
    by = [name for name, differs in differing.items() if differs]
    seeds = pd.Series([solve.seed for solve in solves], cells.index)
    places = {
        "folder": cells["folder"].str.split("/", expand=True),
        "file name": _file_labels(cells).to_frame(),
    }
    for kind, levels in places.items() if not request.merge else ():
        levels = levels.fillna("")
        apart = (
            levels.groupby([names, cells["problem"], seeds])
            .transform("nunique")
            .gt(1)
            .groupby(names)
            .transform("any")
        )
        if apart.any(axis=None):
            place = levels.where(apart, "").agg(lambda own: "/".join(filter(None, own)), axis=1)
            names, by = names.mask(place != "", names + " (" + place + ")"), [*by, kind]
    described = ""
    pairs = pd.DataFrame({"name": names, "folder": cells["folder"]}).drop_duplicates()
    if by and by != ["solver"] and pairs["name"].is_unique and pairs["folder"].is_unique:
        if by != ["folder"]:
            described = ": " + listed([f"{folder} is {name}" for name, folder in pairs.to_numpy()], 8, "; ")
        names, by = cells["folder"], list(dict.fromkeys(["folder", *by]))
    taken = {*cells, "algorithm", "settings", *_LATER_COLUMNS}
    extra = settings.rename(columns=lambda name: f"setting {name}" if name in taken else name)
    extra = extra.loc[:, extra.nunique() > 1].replace("", "default")
    cells = pd.concat([cells.assign(algorithm=names, settings=_spelt(settings)), extra], axis=1)
    if request.algorithm_column:
        cells["algorithm"] = _joined(cells, request.algorithm_column)
        return cells, f"The algorithms are named by {request.algorithm_column}, as asked."
    if not by:
        return (
            cells,
            f"All are one algorithm: {cells['solver'].iloc[0]} {cells['version'].iloc[0]}".rstrip() + ".",
        )
    return cells, f"The algorithms were told apart by {' and '.join(by)}{described}."


def _file_labels(cells: pd.DataFrame) -> pd.Series:
    """What each file's name says besides its problem and a count of runs."""
    labels = [
        "-".join(
            own for own in re.split(r"[-_. ]+", file.replace(problem, " ")) if not _COUNTER.fullmatch(own)
        )
        for file, problem in zip(cells["file"], cells["problem"], strict=True)
    ]
    return pd.Series(labels, cells.index, dtype=object)


def _spelt(settings: pd.DataFrame) -> list[str]:
    names = list(settings)
    return [
        " ".join(f"{name}={value}" for name, value in zip(names, row, strict=True) if value)
        for row in settings.to_numpy(object)
    ]


def _completed(cells: pd.DataFrame, settings: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A log that ends within its header gets the version and settings of the only logs in its folder that fit."""
    # Some libraries print their version only once in a process.
    for keys in (["folder", "solver"], ["solver"]):
        stated = cells["version"].replace("", None).groupby([cells[key] for key in keys])
        only = stated.transform("first").where(stated.transform("nunique") == 1, "")
        cells = cells.assign(version=cells["version"].mask(cells["version"] == "", only))
    facts = pd.concat([cells[["folder", "solver", "version"]], settings], axis=1, ignore_index=True).to_numpy(
        object
    )
    cut = (cells["status"] == CUT_SHORT).to_numpy()
    whole = pd.DataFrame(facts[~cut]).drop_duplicates().to_numpy(object)
    for row in cut.nonzero()[0]:
        fitting = whole[((whole == facts[row]) | (facts[row] == "")).all(axis=1)]
        if len(fitting) == 1:
            facts[row] = fitting[0]
    return cells.assign(version=facts[:, 2]), pd.DataFrame(facts[:, 3:], settings.index, settings.columns)
