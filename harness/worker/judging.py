"""Have a problem check a claim, and put the verdict in plain values."""

import contextlib
import io
import traceback
from collections.abc import Callable

import numpy as np

from ...problems.check.budget import auditing
from ...problems.judge import criterion_measures, judge
from ...problems.problem import Problem
from ...problems.solution import Solution, Status
from ..protocol import Outcome, Rules
from .errors import describe, shorten

#: An integer optimum has no certificate, so its audit is a search, which short time limits must not starve.
_LEAST_SEARCH_SECONDS = 60.0
#: The name under which a kept solution has each part of an answer.
_ARRAYS = {"x": "x", "y": "dual", "z": "bound_dual", "s": "slack"}


def verdict_on(problem: Problem, claim: Solution, rules: Rules, announce: Callable[[str], None]) -> Outcome:
    try:
        seconds = max(rules.audit_limit, _LEAST_SEARCH_SECONDS * problem.has_incumbents)
        with auditing(seconds, announce):
            judgement = judge(problem, claim, rules.tolerance, rules.criterion)
        criteria = judgement.criteria or (
            criterion_measures(problem, claim) if problem.always_measured else {}
        )
        return Outcome(
            judgement.status,
            shorten(judgement.message),
            iterations=None if claim.iterations is None else min(int(claim.iterations), 2**62),
            objective=judgement.objective,
            residual=judgement.residual,
            counts={str(key): float(value) for key, value in {**claim.counts, **judgement.measures}.items()},
            history=[(float(work), float(value)) for work, value in judgement.history],
            claimed=str(Status(claim.status)),
            criteria={key: float(value) for key, value in criteria.items()},
            solution=_as_file(claim) if rules.keep_solutions else b"",
        )
    except Exception as error:
        traceback.print_exc()
        return unchecked(describe(error))


def _as_file(claim: Solution) -> bytes:
    """Those parts of the answer that are arrays of numbers, as a `.npz` file. Empty if none is."""
    arrays, file = {}, io.BytesIO()
    for name, part in _ARRAYS.items():
        with contextlib.suppress(TypeError, ValueError):
            if (given := getattr(claim, part)) is not None:
                arrays[name] = np.asarray(given, dtype=np.float64)
    np.savez(file, **arrays)  # type: ignore[arg-type]
    return file.getvalue() if arrays else b""


def unchecked(reason: str) -> Outcome:
    return Outcome(Status.ERROR, f"its answer could not be checked: {reason}")
