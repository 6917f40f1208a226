"""An experiment as the user states it: on the command line, in a `bench.toml` or from Python."""

import contextlib
import glob
import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from ...problems.check.criteria import split_criterion
from ...problems.errors import InputError, unknown_name
from ...problems.solution import Status
from ...results.errors import ResultsError
from ...results.store.writer import BUSY
from ...results.text.nested import load_toml
from ..protocol import ProblemSpec
from ..sizes import format_size, parse_size
from . import SCALES
from .environments import parse_environments

_SMALLEST_MEMORY_LIMIT = 2**20
_MOST_SEEDS = 10_000
#: The fields of an experiment that are not options.
_DERIVED = ("tolerances", "given", "earlier")


@dataclass(frozen=True)
class Earlier:
    """What the stored run already holds, when an experiment adds to it."""

    algorithms: tuple[str, ...]
    problems: tuple[ProblemSpec, ...]
    plugins: tuple[Path, ...]
    #: The tolerances that the experiment itself names, as against those of the run.
    chosen_tolerances: tuple[float, ...]


@dataclass(frozen=True)
class Experiment:
    """None stands for the suite's own default. `tolerance` is the last and tightest of `tolerances`."""

    suite: str | None = None
    scale: str = "standard"
    algorithms: tuple[str, ...] = ()
    problems: tuple[str, ...] = ()
    plugins: tuple[Path, ...] = ()
    repeats: int | None = None
    time_limit: float | None = None
    memory_limit: int | None = None
    jobs: int = 1
    threads: int = 1
    seed: int = 0
    tolerance: float | None = None
    histories: bool = False
    cluster: str | None = None
    out: Path | None = None
    seeds: int = 1
    extend: bool = False
    retry: tuple[str, ...] = ()
    #: What each named environment consists of.
    env: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    criterion: str | None = None
    keep_solutions: bool = False
    #: Which share of the problems, counted from 1, and of how many.
    shard: tuple[int, int] | None = None
    tolerances: tuple[float, ...] = ()
    #: The options that the user stated.
    given: frozenset[str] = field(default=frozenset(), compare=False)
    earlier: Earlier | None = None


def make_experiment(
    options: Mapping[str, Any], config: Path | None = None, defaults: Mapping[str, Any] | None = None
) -> Experiment:
    """Validate `options`, laid over those in the file `config`. An option that is None or empty is not given."""
    given = {key: _convert(key, value) for key, value in options.items() if value is not None}
    given = {key: value for key, value in given.items() if value != ()}
    given, filed = _with_own_tolerance(given), _with_own_tolerance(_read_config(config) if config else {})
    environments = {**dict(filed.pop("env", ())), **given.get("env", {})}
    given = filed | given | ({"env": environments} if environments else {})
    levels = given.get("tolerance")
    tightest = {"tolerance": levels[-1], "tolerances": levels} if levels else {}
    return Experiment(**{**(defaults or {}), **given, **tightest}, given=frozenset(given))


def _with_own_tolerance(options: dict[str, Any]) -> dict[str, Any]:
    """The options with a criterion `NAME:TOLERANCE` taken apart."""
    if "criterion" not in options:
        return options
    name, level = split_criterion(options["criterion"])
    if level and options.get("tolerance", (level,)) != (level,):
        raise InputError(f"the criterion {options['criterion']} and --tolerance differ: give one of them")
    return options | {"criterion": name} | ({"tolerance": (level,)} if level else {})


def _read_config(path: Path) -> dict[str, Any]:
    """Paths in the file are relative to the file."""
    try:
        raw = path.read_bytes()
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        options = {}
        for written, value in load_toml(text.replace("\r\n", "\n"), str(path)).items():
            key = written.lower().replace("-", "_")
            key = {"plugin": "plugins", "envs": "env", "environments": "env"}.get(key, key)
            options[key] = _convert(key, value, path.parent)
        return options
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text: save it as UTF-8") from None
    except ResultsError as error:
        raise InputError(str(error)) from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _convert(key: str, value: Any, folder: Path = Path()) -> Any:
    match key:
        case "suite" | "cluster" | "criterion":
            return _text(key, value)
        case "shard":
            numbers = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", _text(key, value))
            if not numbers or not 1 <= int(numbers[1]) <= int(numbers[2]):
                raise InputError(f"shard must be I/N with I from 1 to N, such as 2/8, not {value!r}")
            return int(numbers[1]), int(numbers[2])
        case "scale":
            if value not in SCALES:
                raise unknown_name("scale", str(value), SCALES)
            return value
        case "algorithms":
            return _texts(key, value)
        case "problems":
            return tuple(_beside(folder, pattern) for pattern in _texts(key, value))
        case "plugins":
            return tuple(
                dict.fromkeys((folder / os.path.expanduser(name)).resolve() for name in _texts(key, value))
            )
        case "env":
            return parse_environments(value, folder) or ()
        case "out":
            return folder / os.path.expanduser(_text(key, value))
        case "repeats" | "jobs" | "threads" | "seed" | "seeds":
            least = 0 if key == "seed" else 1
            if isinstance(value, bool) or not hasattr(value, "__index__") or value < least:
                raise InputError(f"{key} must be a whole number, at least {least}, not {value!r}")
            if key == "seeds" and value > _MOST_SEEDS:
                raise InputError(f"seeds is how many to run, at most {_MOST_SEEDS:,}; --seed sets the first")
            return int(value)
        case "time_limit":
            return _positive(key, value)
        case "tolerance":
            return tuple(sorted({_positive(key, level) for level in _numbers(value)}, reverse=True))
        case "retry":
            words = [word.strip().lower() for text in _texts(key, value) for word in text.split(",")]
            if unknown := [word for word in words if word not in (*Status, BUSY, "all")]:
                raise unknown_name("status", unknown[0], [*Status, BUSY, "all"])
            return tuple(sorted(map(str, Status) if "all" in words else set(words)))
        case "memory_limit":
            size = parse_size(value)
            if size < _SMALLEST_MEMORY_LIMIT:
                smallest = format_size(_SMALLEST_MEMORY_LIMIT)
                raise InputError(f"the memory limit {value!r} is below {smallest}: give a unit, as in 512MB")
            return size
        case "histories" | "extend" | "keep_solutions":
            if not isinstance(value, bool):
                raise InputError(f"{key} must be true or false, not {value!r}")
            return value
    raise unknown_name(
        "option", key, [field.name for field in fields(Experiment) if field.name not in _DERIVED]
    )


def _positive(key: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < math.inf:
        raise InputError(f"{key.replace('_', ' ')} must be a positive number, not {value!r}")
    return float(value)


def _numbers(value: object) -> list[object]:
    """A number, a list of them, or text with commas between them."""
    if isinstance(value, str):
        with contextlib.suppress(ValueError):
            return [float(piece) for piece in value.split(",")]
    return list(value) if isinstance(value, list | tuple) else [value]


def _text(key: str, value: object) -> str:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{key} must be text, not {value!r}")
    return str(value)


def _texts(key: str, value: object) -> tuple[str, ...]:
    return tuple(_text(key, item) for item in (value if isinstance(value, list | tuple) else [value]))


def _beside(folder: Path, pattern: str) -> str:
    """A pattern for files moves with its folder; one for a suite's problem names does not."""
    could_be_name = not {"/", "."} & set(pattern) and not (folder / pattern).is_dir()
    if folder == Path() or could_be_name or not glob.glob(pattern, root_dir=folder, recursive=True):
        return pattern
    return os.path.join(folder, pattern)
