import itertools

import numpy as np
import pytest

from rhotau.algorithms.network.tree import NONE, Tree

# The example of Halle's chapter 5 and slides: Z by index k, whose bits are M. Arcs count from 1.
ZEROS = {
    0: {1, 3}, 2: {2, 3, 5}, 3: {1, 2, 4, 5}, 7: {1, 2, 3, 5}, 8: {1, 4, 5}, 10: {2, 3, 4, 5},
    12: {1, 3, 4}, 15: {1, 2, 3, 4}, 16: {1, 3, 5}, 28: {2, 3, 4, 5}, 29: {1, 2, 3, 4, 5},
}  # fmt: skip
EDGES = {(0, 2), (0, 8), (0, 16), (2, 3), (8, 10), (8, 12), (16, 28), (3, 7), (12, 15), (28, 29)}


def row(arcs):
    return np.array([sorted(arcs)], dtype=np.int32)


def modifier(index):
    return row(arc for arc in range(5) if index >> arc & 1)


@pytest.mark.parametrize(
    "order", [range(32), sorted(range(32), key=lambda k: (k.bit_count(), modifier(k).tolist()))]
)
def test_construct_builds_the_example_tree(order):
    tree = Tree(5)
    for index in order:
        if tree.find(modifier(index))[0] == NONE:
            zeros = np.array([[arc in ZEROS[index] for arc in range(1, 6)]])
            tree.add(np.array([index]), modifier(index), zeros)
    assert tree.edges() == EDGES
    assert tree.find(row({1, 2, 3}))[0] == 10  # The search for {2, 3, 4}.


@pytest.mark.parametrize("seed", range(5))
def test_find_agrees_with_a_scan_of_all_vertices_in_any_order_of_insertion(seed):
    rng = np.random.default_rng(seed)
    arcs = rng.choice(200, 9, replace=False).tolist()
    modifiers = [set(one) for size in range(1, 5) for one in itertools.combinations(arcs, size)]
    rng.shuffle(modifiers)
    tree, vertices = Tree(200), []
    for wanted in [set(), *modifiers]:
        serving = [key for key, (failed, idle) in enumerate(vertices) if failed <= wanted <= idle]
        assert tree.find(row(wanted))[0] in (serving or [NONE])
        if not serving:
            idle = wanted | {arc for arc in arcs if rng.random() < 0.25}
            tree.add(np.array([len(vertices)]), row(wanted), np.isin(np.arange(200), list(idle))[None])
            vertices.append((wanted, idle))
    assert 20 < len(vertices) < len(modifiers)
