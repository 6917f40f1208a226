"""Resolve `--problems`: patterns for a suite's names, and the user's own files and folders."""

import contextlib
import glob
import os
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

from ...problems.errors import InputError, unknown_name
from ...problems.suite import Instance, Suite, all_suites
from ..protocol import ProblemSpec
from ..worker.reading import read_problem
from .hashing import files_at, hash_files

#: The bytes of files that are read before a run. The others are read when their turn comes.
_MOST_READ_EARLY = 2**28


def select_problems(suite: Suite, scale: str, patterns: Sequence[str], lenient: bool) -> list[ProblemSpec]:
    """If `lenient`, a pattern may match nothing."""
    instances = list(suite.instances(scale))
    repeated = [name for name, count in Counter(instance.name for instance in instances).items() if count > 1]
    if repeated:
        raise InputError(f"suite {suite.name} has more than one problem named {repeated[0]!r}")
    names = [instance.name for instance in instances]
    chosen: set[str] = set() if patterns else set(names)
    files: list[Path] = []
    for pattern in _split(patterns):
        matches = {name for name in names if name == pattern or fnmatchcase(name.lower(), pattern.lower())}
        found = [] if matches else _files(pattern, suite.suffixes) or _folder_as_problem(suite, pattern)
        if not matches and not found and not lenient:
            raise _no_match(pattern, suite, scale, names)
        chosen |= matches
        files += found
    entries = [_entry(suite, instance) for instance in instances if instance.name in chosen]
    return entries + _file_entries(suite, list(dict.fromkeys(files)), chosen)


def join_problems(stored: Sequence[ProblemSpec], added: Sequence[ProblemSpec]) -> list[ProblemSpec]:
    """A stored run's problems, which keep their names, and then those of `added` that it lacks."""
    joined = {spec.name: spec for spec in stored}
    named = {spec.file: spec.name for spec in stored if spec.file}
    for spec in added:
        same_name = joined.get(spec.name)
        if spec.file in named:
            continue
        if same_name is None or same_name.content == spec.content:  # The file may have moved.
            joined[spec.name] = replace(same_name or spec, file=spec.file)
            continue
        name = f"{spec.family}/{spec.file.name}" if spec.file else spec.name
        if name in joined:
            raise InputError(f"the run already has another problem named {name!r}: rename the file")
        joined[name] = replace(spec, name=name)
    for spec in joined.values():
        if spec.file and not spec.file.exists():
            raise InputError(
                f"the run's problem {spec.file} is gone: name its new place with --extend --problems"
            )
        if spec.file and hash_files(files_at(spec.file)) != spec.content:
            raise InputError(f"the run's problem {spec.file} has changed. Use another --out for a new run.")
    return list(joined.values())


def suite_for_files(patterns: Sequence[str], noted: list[warnings.WarningMessage] | None = None) -> Suite:
    """With no suite named: the first that takes all the files for the type of problem that they state.

    The first file is read and kept for the run, and the reader's warnings are added to `noted`.
    """
    from ...problems import read

    suites = [suite for suite in all_suites().values() if suite.listed]
    suffixes = [suffix for suite in suites for suffix in suite.suffixes]
    files = [file for pattern in _split(patterns) for file in _files(pattern, suffixes)]
    able = [suite for suite in suites if files and all(_ends_in(file, suite.suffixes) for file in files)]
    if not able:
        names = ", ".join(sorted(suite.name for suite in suites))
        raise InputError(f"name a suite with --suite. Choose from: {names}.")
    if len(able) == 1:
        return able[0]
    with warnings.catch_warnings(record=True) as warned:
        problem = read(files[0])
    if noted is not None:
        noted += warned
    suite = next((suite for suite in able if suite.problem_type is type(problem)), able[0])
    if suite.built_in and suite.problem_type is type(problem):  # A user's suite may read it in another way.
        read_problem(suite, files[0], problem)
    return suite


def _split(patterns: Sequence[str]) -> list[str]:
    pieces = (piece for text in patterns for piece in ([text] if os.path.exists(text) else text.split(",")))
    return [piece.strip() for piece in pieces if piece.strip()]


def _ends_in(path: Path, suffixes: Sequence[str]) -> bool:
    endings = tuple(suffix.removesuffix(".gz") for suffix in suffixes)
    return path.name.lower().removesuffix(".gz").endswith(endings)


def _files(pattern: str, suffixes: Sequence[str]) -> list[Path]:
    pattern = os.path.expanduser(pattern)
    found = []
    for path in map(
        Path, [pattern] if os.path.exists(pattern) else sorted(glob.glob(pattern, recursive=True))
    ):
        if path.is_dir():
            inside = (file for file in sorted(path.rglob("[!.]*")) if file.is_file())
            found += [file for file in inside if _ends_in(file, suffixes)]
        else:
            found.append(path)
    return [Path(os.path.abspath(path)) for path in found]


def _folder_as_problem(suite: Suite, pattern: str) -> list[Path]:
    """Some formats spread one problem over the files of a folder."""
    if suite.from_file and os.path.isdir(pattern):
        with contextlib.suppress(InputError, OSError):
            suite.from_file(Path(pattern))
            return [Path(os.path.abspath(pattern))]
    return []


def _no_match(pattern: str, suite: Suite, scale: str, names: Sequence[str]) -> InputError:
    if os.path.isdir(pattern):
        return InputError(
            f"{pattern} holds no file that suite {suite.name} reads ({' '.join(suite.suffixes)})"
        )
    if os.sep in pattern:
        return InputError(f"no file matches {pattern}")
    error = str(unknown_name("problem", pattern, names))
    if len(error) > 300:
        error = f"no problem or file matches {pattern!r}."
    return InputError(f"{error} See: bench list --suite {suite.name} --scale {scale} --problems")


def _entry(suite: Suite, instance: Instance) -> ProblemSpec:
    parameters = {
        key: getattr(value, "item", lambda v=value: v)() for key, value in instance.parameters.items()
    }
    return ProblemSpec(str(instance.name), instance.family or suite.name, parameters, tuple(instance.data))


def _file_entries(suite: Suite, files: Sequence[Path], taken: set[str]) -> list[ProblemSpec]:
    """The files are read now and kept, so that a bad one stops the run before anything is measured."""
    if not files:
        return []
    if suite.from_file is None:
        raise InputError(
            f"suite {suite.name} does not read files, and has no problem named {files[0].name!r}"
        )
    stems = [Path(file.stem if file.suffix.lower() == ".gz" else file).stem for file in files]
    uses = Counter([*stems, *taken])
    common = os.path.commonpath([file.parent for file in files])
    entries, room = [], _MOST_READ_EARLY
    for file, stem in zip(files, stems, strict=True):
        if (size := file.stat().st_size) <= room:
            read_problem(suite, file)
            room -= size
        name = stem if uses[stem] == 1 else str(file.relative_to(common))
        entries.append(ProblemSpec(name, file.parent.name, file=file, content=hash_files(files_at(file))))
    return entries
