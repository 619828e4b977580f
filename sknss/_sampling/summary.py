"""From the chains' sums to the posterior's arrays, over all nodes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from .._typing import Array, FloatArray, IntArray
from .batches import MOST_KEPT, Sums, n_kept
from .joint import JointDraws
from .run import Draws
from .setup import Setup

# A source that no draw chose would get 0, and tie with all others like it. So this much of the probability goes
# by how well each node would fit as one source more.
TIE_BREAKER = 1e-7


class Parameters(NamedTuple):
    """The learned values as the chains report them, on the last axis. Those not learned are empty."""

    rate: FloatArray  # by kind of contact
    periods: FloatArray  # the mean of each stage
    source_rate: FloatArray
    weights: FloatArray  # of the sources' design, at variance 1
    probit: FloatArray
    log_signal: FloatArray
    effects: FloatArray  # of the outside's design
    hazard: FloatArray  # by level

    @classmethod
    def split(cls, values: FloatArray, setup: Setup) -> "Parameters":
        n_weights = setup.sources.design.n_columns
        sizes = [
            (len(setup.rate) - 1) * setup.learns_rate,
            setup.latent.is_learned + setup.infectious.is_learned,
            bool(n_weights or setup.sources.learns_probit),
            n_weights,
            bool(n_weights),
            bool(n_weights),
            setup.outside.design.n_columns,
        ]
        return cls(*np.split(values, np.cumsum(sizes), axis=-1))


@dataclass(frozen=True)
class Summary:
    belief: FloatArray  # (n_nodes, horizon + 2)
    outside: FloatArray | None  # the same for arrivals from outside
    ends: list[FloatArray]  # and for the end of each random stage
    source: FloatArray
    first_case: FloatArray
    start: FloatArray
    infectors: sp.csr_array
    mean: Parameters  # over all draws
    kept: Parameters  # (chain, draw, ...)
    times: IntArray  # (chain, draw, node, the infection and the end of each random stage)
    joint: JointDraws


def summarise(setup: Setup, draws: Draws) -> Summary:
    batches = [batch for chain in draws.batches for batch in chain]
    means = Sums.total([batch.sums for batch in batches], 1 / sum(batch.size for batch in batches))
    n_nodes, never, sources = len(setup.window), setup.horizon + 1, setup.sources

    def of_all_nodes(of_cases: FloatArray) -> FloatArray:
        values = np.zeros((n_nodes, *of_cases.shape[1:]))
        values[setup.cases] = of_cases
        return values

    belief, source, first_case = map(of_all_nodes, (means.belief, means.source, means.first))
    first, last, _ = setup.window.T
    known = np.flatnonzero((first == last) & ~belief.any(axis=1))  # no sweep visits them
    belief[known, first[known]] = 1
    belief /= belief.sum(axis=1, keepdims=True)
    outside = None if means.outside is None else of_all_nodes(means.outside)
    if outside is not None:
        outside[known, first[known]] = of_all_nodes(means.source if sources.count else means.struck)[known]
    if sources.are_drawn:
        source = belief[:, 0].copy()
    elif outside is not None and not sources.count:
        # Arrivals from outside are known more precisely than blame. That only says what share contacts leave them.
        share = np.divide(source, of_all_nodes(means.struck), out=np.ones(n_nodes), where=source > 0)
        source = share.clip(max=1) * outside.sum(axis=1)
    elif means.leaning.any():
        source += TIE_BREAKER * (of_all_nodes(means.leaning) * source.sum() / means.leaning.sum() - source)
    if not sources.start_floats:
        _give_step_zero(belief, source)
    if source.any():
        share = source * first_case.sum() / source.sum()
        # With one source, or several that start together, being a source decides who is first.
        is_decided = sources.count == 1 or (sources.count and not sources.start_floats)
        first_case = share if is_decided else first_case + TIE_BREAKER * (share - first_case)

    histories, kept_values = (_kept(draws, name, n_nodes) for name in ("times", "parameters"))
    kept_times, kept_values = _thinned(histories, MOST_KEPT)[..., 1:], _thinned(kept_values, MOST_KEPT)
    times = np.full((*kept_times.shape[:2], n_nodes, 1 + setup.n_stages), never, np.int32)
    times[:, :, setup.cases] = kept_times
    ends = of_all_nodes(means.ends)
    ends[first == never, :, never] = 1
    infectors = setup.layout.by_pair(means.infector)
    mean, kept = Parameters.split(means.parameters, setup), Parameters.split(kept_values, setup)
    return Summary(
        belief,
        outside,
        list(ends.swapaxes(0, 1)),
        source.clip(0, 1),
        first_case,
        means.start,
        infectors,
        mean,
        kept,
        times,
        _joint(setup, histories.reshape(len(histories) * histories.shape[1], *histories.shape[2:])),
    )


def _joint(setup: Setup, histories: IntArray) -> JointDraws:
    horizon, period = setup.horizon, setup.course.period
    is_infectious = histories[..., 1 + setup.latent.is_random] <= horizon
    if setup.infectious.is_random:
        is_infectious &= histories[..., -1] > horizon
    elif period is not None:
        is_infectious &= histories[..., 1] + period[setup.cases] > horizon
    return JointDraws(
        setup.cases, *(np.packbits(each, axis=1) for each in (histories[..., 0] > 0, is_infectious))
    )


def _give_step_zero(belief: FloatArray, source: FloatArray) -> None:
    later = belief[:, 1:].sum(axis=1)
    belief[:, 1:] *= np.divide(1 - source, later, out=np.zeros(len(later)), where=later > 0).clip(min=0)[
        :, None
    ]
    belief[:, 0] = np.where(later > 0, source, 1)


def _kept(draws: Draws, name: str, n_nodes: int) -> Array:
    """Evenly spaced draws, shape (chain, draw, ...)."""
    kept = [np.concatenate([getattr(batch, name) for batch in chain]) for chain in draws.batches]
    return _thinned(np.array(kept), n_kept(n_nodes, len(kept)))


def _thinned(draws: Array, most: int) -> Array:
    size = min(draws.shape[1], most)
    return draws[:, np.arange(size) * draws.shape[1] // size]
