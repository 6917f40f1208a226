"""Check the work tree against a git revision."""

import contextlib
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from ...problems.errors import InputError
from ...results.comparison.findings import Comparison, has_evidence, require_cost
from ...results.comparison.turns import Turns
from ..running.progress import note
from ..running.scratch import Scratch
from . import revision
from .building import Broken
from .request import Request
from .rounds import Effort
from .versions import Comparer, Incomplete

EFFORT = Effort(seconds=45.0)
_NOT_FOUND = re.compile("No such file|not found|NotFound|cannot import")
#: How the message of a cell begins when the fault may be the problem's, and not the algorithm's.
_UNJUDGED = ("the problem could not be built", "its answer could not be checked")


def check(request: Request, reference: str) -> Comparison:
    builder = request.builder()
    commit = revision.resolve(builder.repository, reference)
    name = f"{reference} ({commit[:10]})"
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(Scratch("rhotau-check-")).path
        if request.build and builder.is_cached(commit):
            note(f"Using the build of {name} from an earlier history or bisection")
            old = replace(stack.enter_context(builder.cached(commit)), name=name)
        else:
            old = builder.commit(commit, name, folder / "old")
        new = builder.work_tree(folder / "new")
        comparer = stack.enter_context(Comparer(request, new))
        try:
            versions = comparer.add_together([old, new])
            count = len(comparer.plan.problems)
            note(f"Checking {comparer.plan.rules.suite} ({count} problem{'s' * (count != 1)}) against {name}")
            turns = comparer.measure(versions, replace(EFFORT, stops_at_slower=True))
        except Broken as error:
            if isinstance(error, Incomplete) and not request.build:
                _refuse_ignored_files([error.cause], builder.repository)
            raise InputError(
                f"the old side {str(error).removeprefix(f'{name} ')}\n"
                "Choose another --against, commit the files that it needs, or make them with --build."
            ) from None
    result = turns.compare(0, 1, request.policy)
    refuse_empty_pass(turns, result)
    if not (result.regressed or request.build):
        before, now = (side.records for side in turns.sides)
        mended = (
            own for pair, own in before.items() if not own.succeeded and pair in now and now[pair].succeeded
        )
        _refuse_ignored_files((record.message for record in mended), builder.repository)
    return result


def _refuse_ignored_files(failures: Iterable[str], repository: Path) -> None:
    """A failure for want of a file that only the work tree has is not one that the change mends."""
    if messages := list(filter(_NOT_FOUND.search, failures)):
        ignored = {
            word for name in revision.ignored_names(repository) for word in (name, name.removesuffix(".py"))
        }
        for message in messages:
            paths = " ".join(re.findall(r"'[^']*'|\S*[/.]\S+", message))
            if lacking := ignored.intersection(re.split(r"[/'\": ]", paths)):
                raise InputError(
                    f"the old side failed for want of {min(lacking)}, which git ignores: {message}\n"
                    "Commit it, make it with --build, or keep it outside the repository."
                )


def refuse_empty_pass(turns: Turns, result: Comparison) -> None:
    """A pass with nothing timed would say nothing, unless the change mends all that failed.

    Nor does one with a problem that cannot be built or checked: the new side does both, so both sides fail alike.
    """
    if result.regressed:
        return
    old, new = (side.records for side in turns.sides)
    shared = [pair for pair in new if pair in old]
    if not shared:
        raise InputError(
            "nothing could be compared: the two sides share no algorithm and problem.\n"
            "Check against a revision that has them, or name one that both have with --algorithms."
        )
    for (problem, _), record in new.items():
        if record.message.startswith(_UNJUDGED):
            raise InputError(
                f"{problem} could not be compared: {record.message}\nMend it, or leave it out with --problems."
            )
    require_cost(result)
    if not has_evidence(result, turns.sides[1], shared):
        first = new[shared[0]]
        raise InputError(
            f"nothing could be compared: neither side solves any problem ({first.status}: {first.message})"
        )
