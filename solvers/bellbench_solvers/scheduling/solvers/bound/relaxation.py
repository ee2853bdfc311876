"""The time-indexed LP: trips and schools are spread over their time points, and buses flow between trips.

Its variables are the indicators of `time_index`, between 0 and 1, and the flows in a network. Its rows are
the implications, and the balance of buses at each node of the network. A new bus costs 1 anywhere, so a
node's dual value, its potential, is what a bus is worth there. Only some of the drives are in the LP at a
time; they enter and leave by their reduced costs.
"""

from dataclasses import dataclass

import numpy as np

from bellbench_solvers.core.arrays import Ints, Mask
from bellbench_solvers.scheduling.algorithms.data import ProblemData
from bellbench_solvers.scheduling.algorithms.time_index import TimeIndex
from bellbench_solvers.scheduling.solvers.bound import bundles
from bellbench_solvers.scheduling.solvers.bound.bundles import Floats32, bundled, padded
from bellbench_solvers.scheduling.solvers.bound.lanes import LANES
from bellbench_solvers.scheduling.solvers.bound.networks import Network
from bellbench_solvers.scheduling.solvers.bound.pdhg import Coupling, OnArcs, on_arcs, on_nodes, pdhg_steps

ONE_BUS = 2**20  # potentials are made whole numbers, so that no rounding can overstate a bound
# The rest changes only the speed.
_GAIN_TO_ENTER, _LOSS_TO_LEAVE = 0.001, 0.003  # of a drive, in buses
_MAX_ENTERING = 4  # bundles at every LANES nodes
_SLACK_TO_LEAVE = 0.01  # of an implication
_NEGLIGIBLE = 1e-4
_WAIT_SCALE, _DRIVE_SCALE, _MULTIPLIER_SCALE = 0.5, 0.1, 0.2  # against 1 for indicators and potentials


@dataclass(frozen=True)
class Sparse:
    """Values on some of a list of bundles: their rows in the list, and LANES values for each."""

    rows: Ints
    values: Floats32

    def only(self, kept: Mask) -> "Sparse":
        positions = np.flatnonzero(kept)
        return Sparse(self.rows[positions], self.values.take(positions, axis=0))

    def spread_over(self, rows: Ints) -> Floats32:
        """The values on other rows, which are sorted and include these."""
        values = np.zeros((len(rows), LANES), dtype=np.float32)
        values[np.searchsorted(rows, self.rows)] = self.values
        return values


@dataclass(frozen=True)
class PrimalDualPoint:
    """An approximate solution, from which the next solve can start."""

    indicators: Floats32
    potentials: Floats32
    flows: Sparse
    multipliers: Sparse

    @property
    def nbytes(self) -> int:
        arrays = (
            self.indicators,
            self.potentials,
            *vars(self.flows).values(),
            *vars(self.multipliers).values(),
        )
        return sum(array.nbytes for array in arrays)


class Relaxation:
    def __init__(self, data: ProblemData, time_index: TimeIndex, network: Network) -> None:
        self.time_index, self._network = time_index, network
        # One more node, whose demand is the number of unmoved bells.
        self._unmoved, self._min_unmoved = network.nodes, max(0, len(data.schools) - data.max_moved)
        is_today = (time_index.nodes >= data.trips) & (time_index.times == data.today[time_index.nodes])
        self._todays_bells = bells = np.flatnonzero(is_today & data.limits_moves)
        self._max_potentials = _as_padded(np.append(np.ones(network.nodes), data.trips))
        points = np.arange(len(network.starts))
        self._coupling = Coupling(
            starts=bundled(points, network.starts),
            ends=bundled(
                np.append(points, bells), np.append(network.ends, np.full(len(bells), self._unmoved))
            ),
            has_next=_as_padded(np.diff(time_index.nodes, append=-1) == 0),
            scratch=padded(len(time_index)),
            demand_node=self._unmoved,
            demand=float(self._min_unmoved),
        )
        self._implications = bundled(time_index.conclusions.copy(), time_index.premises.copy())
        waits = bundled(*network.waits)
        self._waits, self._arcs = len(waits), np.concatenate([waits, network.drives])
        self._waits_backwards = network.waits[:, ::-1].copy()  # in the order that needs fewest passes
        self._waits_reversed = network.waits[::-1].copy()

    def initial_point(self) -> PrimalDualPoint:
        """Each time spread evenly over its window, and no flow."""
        time_index = self.time_index
        positions = np.arange(len(time_index)) - time_index.firsts[time_index.nodes]
        uniform = _as_padded(1 - positions / time_index.counts[time_index.nodes])
        nothing = Sparse(positions[:0], np.zeros((0, LANES), dtype=np.float32))
        return PrimalDualPoint(uniform, np.zeros_like(self._max_potentials), nothing, nothing)

    def improve(self, start: PrimalDualPoint, fixings: Mask, steps: int, weight: float) -> PrimalDualPoint:
        """Prices drives and takes PDHG steps. `weight` lengthens the dual steps and shortens the primal.

        A variable's step is one over its number of entries (Pock and Chambolle, 2011).
        """
        must, may = (_as_padded(row) for row in fixings)
        in_window = may - np.roll(must, -1) * self._coupling.has_next
        lower, upper = self._potential_limits(in_window)
        arcs = self._priced_arcs(np.clip(start.potentials, lower, upper), start.flows)
        rows, known = self._tight_implications(
            np.clip(start.indicators, must, may), may - must, start.multipliers
        )
        scales = np.where(arcs < self._waits, _WAIT_SCALE, _DRIVE_SCALE).astype(np.float32)
        flows = on_arcs(
            self._arcs.take(arcs, axis=0), start.flows.spread_over(arcs), scales / np.float32(2 * weight)
        )
        entries = 2 * self._points_at_nodes(in_window)
        bundles.add_at_ends(flows.bundles, scales, entries)
        potentials = on_nodes(
            start.potentials, lower, upper, np.divide(weight, np.maximum(entries, 1), dtype=np.float32)
        )
        scales, entries = np.full(len(rows), _MULTIPLIER_SCALE, dtype=np.float32), np.full_like(must, 4)
        implications = self._implications.take(rows, axis=0)
        multipliers = on_arcs(implications, known.spread_over(rows), scales * np.float32(weight / 2))
        bundles.add_at_ends(implications, scales, entries)
        indicators = on_nodes(start.indicators, must, may, np.reciprocal(weight * entries, dtype=np.float32))
        pdhg_steps(indicators, flows, potentials, multipliers, self._coupling, steps)
        is_tight = bundles.rises(flows.bundles, potentials.values) > -_LOSS_TO_LEAVE
        kept_flows, kept_multipliers = _in_use(arcs, flows, is_tight), _in_use(rows, multipliers, False)
        return PrimalDualPoint(indicators.values, potentials.values, kept_flows, kept_multipliers)

    def estimate(self, point: PrimalDualPoint) -> float:
        """The Lagrangian at a point. It is no bound, but nears the LP's optimum much sooner than one."""
        indicators, flows, multipliers = point.indicators, point.flows, point.multipliers
        shares = indicators - np.roll(indicators, -1) * self._coupling.has_next
        costs = self.costs(point.potentials)
        value = (shares[: len(costs)] * costs).sum() + point.potentials[self._unmoved] * self._min_unmoved
        value -= bundles.total_rise(self._arcs, flows.rows, flows.values, point.potentials)
        return float(
            value + bundles.total_rise(self._implications, multipliers.rows, multipliers.values, indicators)
        )

    def dual_bound(self, point: PrimalDualPoint, fixings: Mask) -> float:
        """A Lagrangian bound on buses, which is valid whatever the point is.

        Let potentials lie between 0 and 1 and never rise along an arc, and let a trip cost the potential at
        its start less that at its end. Then the trips of one bus cost at most 1 between them, so no plan has
        fewer buses than the cheapest timetable costs.
        """
        # Whole numbers up to ONE_BUS are exact in 32 bits, and raising only copies them.
        whole = np.rint(np.nan_to_num(point.potentials).clip(0, self._max_potentials) * ONE_BUS).astype(
            np.float32
        )
        whole[: self._network.first_start] = 0
        bundles.raise_along_paths(self._waits_backwards, whole)
        bundles.raise_sources(self._network.drives, whole)
        bundles.raise_along_paths(self._waits_backwards, whole)
        potentials = whole.astype(np.int64)
        costs = self.costs(potentials)
        least = costs[self.time_index.min_cost_timetable(costs, fixings)].sum()
        return float(least + potentials[self._unmoved] * self._min_unmoved) / ONE_BUS

    def costs(self, potentials: np.ndarray) -> np.ndarray:
        """What each time point costs, in the unit of the potentials."""
        network, costs = self._network, np.zeros(len(self.time_index), dtype=potentials.dtype)
        costs[: len(network.starts)] = potentials[network.starts] - potentials[network.ends]
        costs[self._todays_bells] = -potentials[self._unmoved]
        return costs

    def _points_at_nodes(self, in_window: Floats32) -> Floats32:
        network, size = self._network, len(self._max_potentials)
        of_trips = in_window[: len(network.starts)]
        counts = np.bincount(network.starts, of_trips, size) + np.bincount(network.ends, of_trips, size)
        counts[self._unmoved] = len(self._todays_bells)
        return counts.astype(np.float32)

    def _potential_limits(self, in_window: Floats32) -> tuple[Floats32, Floats32]:
        """A bus is worth 0 where it can wait for no start, and 1 where it cannot have waited since an end."""
        network, first_start = self._network, self._network.first_start
        lower, upper = np.zeros_like(self._max_potentials), self._max_potentials.copy()
        points = np.flatnonzero(in_window[: len(network.starts)])
        upper[first_start : network.nodes] = 0
        upper[network.starts[points]] = lower[network.ends[points]] = 1
        bundles.raise_along_paths(self._waits_backwards, upper)
        bundles.raise_along_paths(self._waits_reversed, lower)
        lower[:first_start] = 1 - lower[:first_start]
        return lower, upper

    def _priced_arcs(self, potentials: Floats32, flows: Sparse) -> Ints:
        """The bundles for the next solve: all waits, the drives in use, and those that would gain most."""
        wanted = np.zeros(len(self._arcs), dtype=bool)
        wanted[: self._waits] = wanted[flows.rows] = True
        gains = bundles.rises(self._arcs, potentials)
        bundles.mark_best(self._arcs, gains, _GAIN_TO_ENTER, len(potentials), _MAX_ENTERING, wanted)
        return np.flatnonzero(wanted)

    def _tight_implications(
        self, indicators: Floats32, is_free: Floats32, multipliers: Sparse
    ) -> tuple[Ints, Sparse]:
        """The windows are propagated, so only implications between two free indicators say anything."""
        wanted = bundles.rises(self._implications, indicators) > -_SLACK_TO_LEAVE
        wanted[multipliers.rows] = True
        bundles.keep_between(self._implications, is_free, wanted)
        return np.flatnonzero(wanted), multipliers.only(wanted[multipliers.rows])


def _as_padded(values: np.ndarray) -> Floats32:
    array = padded(len(values))
    array[: len(values)] = values
    return array


def _in_use(rows: Ints, variables: OnArcs, kept_anyway: Mask | bool) -> Sparse:
    kept = (bundles.row_maxima(variables.values) > _NEGLIGIBLE) | kept_anyway
    return Sparse(rows, variables.values.reshape(-1, LANES)).only(kept)
