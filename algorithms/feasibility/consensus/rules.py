"""The rules that combine the violated constraints' feasibility vectors into one movement vector t."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....problems.arrays import Floats
from ...compiled import kernel
from ..compressed import Compressed
from .constraints import Indices
from .lengths import power
from .variant import GENERALIZED, UNIFORM, UNIFORM_LARGEST, VOTE_LARGEST, VOTE_MEAN, Variant

# What is kept for each variable, for the vectors that point up in it and for those that point down.
COUNT, SUM, LARGEST, FAVOURED_SUM = range(4)
UP, DOWN = 0, 4
_SLOTS = 8

_TIE = 1e-6


class Tallies(NamedTuple):
    """`holders[j]` of the `counted` rows hold variable j. `by_sign` is all zeros between iterations."""

    counted: NDArray[np.bool_]
    holders: NDArray[np.int32]
    by_sign: Floats


def empty_tallies(rows: int, columns: int) -> Tallies:
    return Tallies(np.zeros(rows, np.bool_), np.zeros(columns, np.int32), np.zeros((columns, _SLOTS)))


@kernel
def mean(normals: Compressed, pull: Floats, violated: Indices, tallies: Tallies, t: Floats) -> None:
    """Algorithm 3.1: tⱼ is the mean over the violated rows that hold variable j."""
    start, column, value = normals
    counted, holders = tallies.counted, tallies.holders
    # Few rows change sides in an iteration, so the counts are mended rather than made anew.
    for i in range(pull.size):
        if (pull[i] != 0.0) != counted[i]:
            counted[i] = not counted[i]
            change = 1 if counted[i] else -1
            for p in range(start[i], start[i + 1]):
                holders[column[p]] += change
    for j in range(t.size):
        t[j] = 0.0
    for i in violated:
        length = pull[i]
        for p in range(start[i], start[i + 1]):
            t[column[p]] += length * value[p]
    for j in range(t.size):
        t[j] /= max(holders[j], 1)


@kernel
def follow_farthest(normals: Compressed, pull: Floats, violated: Indices, t: Floats) -> None:
    """FDfar: the variables of the farthest row take that row's step."""
    farthest = violated[0]
    for i in violated:
        if abs(pull[i]) > abs(pull[farthest]):
            farthest = i
    for p in range(normals.starts[farthest], normals.starts[farthest + 1]):
        t[normals.indices[p]] = pull[farthest] * normals.values[p]


@kernel
def by_direction(
    variant: Variant,
    normals: Compressed,
    pull: Floats,
    violated: Indices,
    g: Floats,
    meantan: float,
    tally: Floats,
    t: Floats,
) -> None:
    """The rules that look at signs: one pass tallies each variable's up and down steps, then each chooses."""
    start, column, value = normals
    rule = variant.rule
    for i in violated:
        length = favoured = pull[i]
        if rule == GENERALIZED:
            length, favoured = length * power(g[i], variant.others), length * power(g[i], variant.favoured)
        # GDA compares the unit normals; the other rules compare the steps.
        size = 1.0 if rule == GENERALIZED else abs(length)
        for p in range(start[i], start[i + 1]):
            j, side = column[p], DOWN * (length * value[p] < 0.0)
            tally[j, side + COUNT] += 1.0
            tally[j, side + SUM] += length * value[p]
            tally[j, side + LARGEST] = max(tally[j, side + LARGEST], size * abs(value[p]))
            tally[j, side + FAVOURED_SUM] += favoured * value[p]

    boost, plain = power(meantan, variant.favoured), power(meantan, variant.others)
    for j in range(t.size):
        ups, downs = tally[j, UP + COUNT], tally[j, DOWN + COUNT]
        up, down = tally[j, UP + SUM], tally[j, DOWN + SUM]
        top, bottom = tally[j, UP + LARGEST], -tally[j, DOWN + LARGEST]
        count = max(ups + downs, 1.0)
        if rule == VOTE_MEAN:
            t[j] = up / ups if ups > downs else down / downs if downs > ups else (up + down) / count
        elif rule == VOTE_LARGEST:
            t[j] = top if ups > downs else bottom if downs > ups else 0.5 * (top + bottom)
        elif rule == UNIFORM:  # Algorithm 5.5
            t[j] = (up + down) / count * (boost if ups * downs == 0.0 else plain)
        elif rule == UNIFORM_LARGEST:  # Algorithm 5.4
            t[j] = (top + bottom) * boost if ups * downs == 0.0 else (up + down) / count * plain
        else:  # Algorithm 5.6
            favoured_up, favoured_down = tally[j, UP + FAVOURED_SUM], tally[j, DOWN + FAVOURED_SUM]
            up = favoured_up if top + bottom > _TIE else up
            down = favoured_down if top + bottom < -_TIE else down
            t[j] = (up + down) / count
        for slot in range(_SLOTS):
            tally[j, slot] = 0.0
