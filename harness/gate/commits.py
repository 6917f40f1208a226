"""Versions for a range of commits, built through the cache, some of which may be broken."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ...problems.errors import InputError
from ...results.comparison.history import Commit
from ...results.comparison.turns import Turns
from ..running.progress import note
from .building import Broken, Builder, Interrupted
from .request import Request
from .rounds import Version
from .trees import Tree
from .versions import Comparer, Incomplete


class CommitVersions:
    """The newest of `candidates` that works is the judge. `broken` has why a commit cannot be measured."""

    def __init__(
        self, stack: contextlib.ExitStack, request: Request, builder: Builder, candidates: Sequence[Commit]
    ) -> None:
        self._builder = builder
        self.broken: dict[str, str] = {}
        for commit in reversed(candidates):
            with contextlib.ExitStack() as attempt:
                try:
                    tree = attempt.enter_context(builder.cached(commit.sha))
                    self.comparer = attempt.enter_context(Comparer(request, tree))
                    self.comparer.require_import()
                except Interrupted:
                    raise
                except InputError as error:
                    self._skip(commit, error)
                    continue
                self._judge: dict[str, Tree] = {commit.sha: tree}
                stack.enter_context(attempt.pop_all())
                return
        raise InputError(f"nothing can be measured: {self.broken[candidates[-1].sha]}")

    @contextlib.contextmanager
    def version(self, commit: Commit) -> Iterator[Version | None]:
        """None for a commit that does not build or import."""
        with contextlib.ExitStack() as stack:
            version = None
            try:
                if commit.sha not in self.broken:
                    tree = self._judge.get(commit.sha) or stack.enter_context(
                        self._builder.cached(commit.sha)
                    )
                    version = self.comparer.add(tree)
                    stack.callback(self.comparer.remove, version)
            except Broken as error:
                self._skip(commit, error)
            yield version

    def measure(self, members: Mapping[Commit, Version], *arguments: Any, **options: Any) -> Turns | None:
        """As `Comparer.measure`, or None if one of the commits turns out to be broken."""
        try:
            return self.comparer.measure(list(members.values()), *arguments, **options)
        except Incomplete as error:
            self._skip(next(commit for commit in members if members[commit] is error.version), error)
            return None

    def _skip(self, commit: Commit, error: InputError) -> None:
        self.broken[commit.sha] = str(error).splitlines()[0]
        note(f"Skipping {commit.sha[:10]}: {self.broken[commit.sha]}")
