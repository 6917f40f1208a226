"""Measure flows against node prices in floating point, many subinstances at a time.

For any prices y, an arc has the slope 2 h x + b − A'y, and gains by moving against it within its bounds. No
flow that balances the nodes as x does costs less than x by more than the sum of these gains (weak duality).
Prices are never trusted, only used: rounding counts against them, and bad ones give large gains.
"""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..arrays import Floats
from ..linear.sums import EPSILON
from .data import Arcs, Network
from .incidence import arc_ends
from .units import over_ends, units_of

#: An arc's gain relative to its own flow and price counts at this weight, so that a gross misrouting fails
#: however large the cost elsewhere, and an interior method's even spread of small gains does not.
_LOCAL_WEIGHT = 1e-5
#: Bounds up to this multiple of the least flow are too narrow to blow up the rounding of a price.
_NARROW = 1e9
#: Stands for no limit. It is finite, since 0·∞ is NaN.
_FAR = 1e300


class Measures(NamedTuple):
    """One entry for each subinstance. All but the cost are relative, with infinity in place of NaN."""

    cost: Floats
    #: The worst imbalance of a node or excess over a bound, each relative to its own flows.
    violation: Floats
    #: The duality gap, relative to the cost.
    gap: Floats
    #: The worst gain of one arc, relative to its own flow and price.
    misrouting: Floats
    #: The largest imbalance relative to `Units.ceiling`. Above the tolerance, large flows may be hiding it.
    hidden: Floats
    #: What violations and rounding may be worth, relative to the cost. Above the tolerance, the gap proves nothing.
    doubt: Floats

    @property
    def residual(self) -> Floats:
        return np.maximum(self.violation, np.maximum(self.gap, self.misrouting))


class Meter:
    """Measures answers for one network. `ends` is None unless A is an incidence matrix."""

    def __init__(self, network: Network) -> None:
        self.network, self.units, self.ends = network, units_of(network), arc_ends(network.A)
        self._transposed, self._magnitudes = network.A.T, abs(network.A)
        with np.errstate(all="ignore"):
            self._conductance = np.minimum(0.5 / (network.h + 0.0), _FAR)

    @functools.cached_property
    def box(self) -> Floats:
        """The bounds, drawn in as far as leaves every subinstance an optimum within them.

        Unless wide arcs form a cycle of negative cost, each cycle of the least optimal flow has a narrow or
        a forced arc. So no flow in it exceeds the sum of those bounds.
        """
        network = self.network
        box = np.array([network.lower, network.upper])
        outward, reach = box * [[-1], [1]], _FAR
        for narrow in (_NARROW * self.units.least_flow, _FAR):
            wide = outward > narrow
            if not self._may_gain(wide):
                reach = min(2 * float(np.abs(outward[~wide]).sum()), _FAR)
                break
        return np.asarray(np.clip(box, -reach, reach))

    def inside(self, outages: Arcs, x: Floats) -> Floats:
        """Each row of x, moved into its bounds."""
        inside = np.minimum(np.maximum(x, self.network.lower), self.network.upper)
        np.put_along_axis(inside, outages, 0.0, axis=1)
        return inside

    def arc_scales(self, sizes: Floats) -> Floats:
        """What each arc's errors are relative to: its own flow, and a unit where that all but vanishes."""
        return sizes + np.minimum(self.units.arcs, self._largest_flow(sizes))

    @np.errstate(all="ignore")
    def violations(self, outages: Arcs, x: Floats) -> tuple[Floats, Floats]:
        """The relative excess over each arc's bounds, and the relative imbalance of each node."""
        inside = self.inside(outages, x)
        sizes = np.abs(inside)
        imbalance, terms = np.abs(self.network.A @ inside.T).T, (self._magnitudes @ sizes.T).T
        return np.abs(x - inside) / self.arc_scales(sizes), imbalance / self._node_scales(terms, sizes)

    @np.errstate(all="ignore")
    def measure(self, outages: Arcs, x: Floats, prices: Floats, slopes: Floats | None = None) -> Measures:
        """Measure each row of x. `slopes`, if they are known exactly, take the place of those at `prices`."""
        network, units = self.network, self.units
        h, b = network.h, network.b
        inside = self.inside(outages, x)
        sizes, moved = np.abs(inside), x - inside
        scales = self.arc_scales(sizes)
        balance, terms = (network.A @ inside.T).T, (self._magnitudes @ sizes.T).T
        imbalance, outside = np.abs(balance), np.abs(moved)
        violation = np.maximum(_top(outside / scales), _top(imbalance / self._node_scales(terms, sizes)))

        losses = inside * (2 * h)
        marginal, own_price = losses + b, np.abs(losses) + np.abs(b)
        rounding: Floats | float = 0.0
        if slopes is None:
            # With an incidence matrix a tension is one difference, whose error is small beside the result.
            slopes = marginal - (self._transposed @ prices.T).T
            rounding = 4 * EPSILON * own_price
        pull = np.abs(slopes) + rounding
        low, high = self.box
        room = np.maximum((high - inside) * (slopes < rounding), (inside - low) * (slopes > -rounding))
        move = np.minimum(pull * self._conductance, np.maximum(room, 0.0))
        np.put_along_axis(move, outages, 0.0, axis=1)
        gains = _dots(move, pull - h * move)
        misrouting = _top(move / (move + scales) * pull / (pull + own_price + units.price))

        cost = _dots(h * x + b, x)
        size = np.maximum(np.abs(cost), units.cost)
        gap = np.maximum(gains, np.abs(gains + _dots(prices, balance) + _dots(marginal, moved)))
        terms *= 4 * EPSILON
        stray = np.maximum(_top(outside), _top(imbalance - terms))
        doubt = stray * _top(own_price) + 4 * EPSILON * _dots(own_price, sizes)
        hidden = _top(imbalance + terms) / units.ceiling
        relative = np.array([violation, gap / size, _LOCAL_WEIGHT * misrouting, hidden, doubt / size])
        relative[np.isnan(relative)] = np.inf
        return Measures(cost, *relative)

    @np.errstate(all="ignore")
    def idle(self, outages: Arcs, x: Floats, tolerance: float | Floats) -> NDArray[np.bool_]:
        """Halle's sets Z: the arcs whose failure leaves each row of x optimal, to within `tolerance`.

        Such a flow is small beside the other flows at both its ends, and so is its worth beside the cost.
        """
        network, sizes = self.network, np.abs(x)
        at_nodes = np.minimum(self._node_scales((self._magnitudes @ sizes.T).T, sizes), self.units.ceiling)
        scales = over_ends(network.A, at_nodes[:, network.A.indices] / self._magnitudes.data)
        cost = np.maximum(np.abs(_dots(network.h * x + network.b, x)), self.units.cost)
        affordable = cost / _top(2 * network.h * sizes + np.abs(network.b))
        idle = sizes <= tolerance * np.minimum(scales, affordable[:, None])
        # The failure of an arc that must carry flow lifts a constraint, and may lower the cost.
        idle = (idle | (x == 0)) & (network.lower <= 0) & (network.upper >= 0)
        np.put_along_axis(idle, outages, True, axis=1)
        return np.asarray(idle)

    def _may_gain(self, ways: NDArray[np.bool_]) -> bool:
        """Whether a cycle that goes against the arcs `ways[0]` and along `ways[1]` can take a step that gains."""
        if self.ends is None:
            return True
        gains = (np.outer([-1, 1], self.network.b) < 0)[ways]
        if not gains.any():
            return False
        from scipy.sparse.csgraph import connected_components

        starts, stops, size = self.ends[::-1][ways], self.ends[ways], self.network.nodes + 1
        graph = sparse.csr_array((np.ones(starts.size), (starts, stops)), shape=(size, size))
        part = connected_components(graph, connection="strong")[1]
        return bool((gains & (part[starts] == part[stops])).any())

    def _largest_flow(self, sizes: Floats) -> Floats:
        return np.maximum(_top(sizes), self.units.usual_flow)[:, None]

    def _node_scales(self, terms: Floats, sizes: Floats) -> Floats:
        return terms + np.minimum(self.units.nodes, self._largest_flow(sizes))


def _top(rows: Floats) -> Floats:
    return np.asarray(rows.max(axis=1))


def _dots(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", first, second))
