"""Collect every answer that is returned, so that each distinct one is checked once."""

import contextlib
import copy
from collections.abc import Callable, Hashable

from ...algorithms.solving import as_claim
from ...problems.solution import Solution
from ..protocol import Answer, Judging, Outcome, Packed
from .errors import describe
from .fingerprint import answer_key, fingerprint
from .judging import unchecked
from .packing import pack


class Answers:
    """The answers to one problem. One that was handed in before is handed in as its hash alone."""

    def __init__(self, judge: Callable[[Solution], Outcome], judging: Judging) -> None:
        self._judge, self._judging = judge, judging
        self._digests: dict[Hashable, int] = {}
        self._held: dict[Hashable, Solution | None] = {}

    def hold(self, returned: object) -> None:
        """Keep an answer from within a batch. It is copied, since the next solve may reuse its arrays."""
        key = answer_key(returned)
        if key is None or key not in self._held:
            claim = None
            if key not in self._digests:
                claim = as_claim(returned)
                with contextlib.suppress(Exception):
                    claim = copy.deepcopy(claim)
            self._held[object() if key is None else key] = claim

    def hand_in(self, last: object) -> list[Answer]:
        """Those held, and the last of their batch."""
        key = answer_key(last)
        held, self._held = self._held, {}
        if key is None or key not in held:
            held[object() if key is None else key] = None if key in self._digests else as_claim(last)
        return [self._answer(key, claim) for key, claim in held.items()]

    def drop(self) -> None:
        """Forget a batch that has failed."""
        self._held = {}

    def _answer(self, key: Hashable, claim: Solution | None) -> Answer:
        if key in self._digests or claim is None:
            return Answer(self._digests[key], None)
        digest, complete = fingerprint([key])
        if complete:
            self._digests[key] = digest
        return Answer(digest if complete else None, self._content(claim))

    def _content(self, claim: Solution) -> Packed | Outcome:
        if self._judging is not Judging.HERE:
            try:
                return pack(claim)
            except Exception as error:
                if self._judging is Judging.ELSEWHERE:
                    return unchecked(f"it cannot be sent to the judge: {describe(error)}")
        return self._judge(claim)
