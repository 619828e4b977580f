"""Records of states become a likelihood over each node's infection time."""

import numpy as np

from .._errors import ImpossibleObservationsError, listed
from .._model import Course, Likelihood
from .._typing import Array, IntArray
from .dynamics import FOREVER
from .observations import INFECTIOUS, RECOVERED, SUSCEPTIBLE, Records


def compile_records(records: Records, labels: Array, course: Course, horizon: int) -> Likelihood:
    """``records.node`` holds positions in ``labels``. Times past the horizon all fall in its last bin."""
    node, never = records.node, horizon + 1
    first, last = _times_in_state(records, labels, course)
    empty = first > last
    first, last = np.where(empty, never + 1, first.clip(0, never)), last.clip(-1, never)
    window = np.zeros((len(labels), 3), np.int32)
    window[:, 1:] = never, -1
    exact = (records.otherwise == 0) & (records.if_in_state == 1)
    np.maximum.at(window[:, 0], node[exact], first[exact].astype(np.int32))
    np.minimum.at(window[:, 1], node[exact], last[exact].astype(np.int32))

    # A test that comes too late to say anything about the modelled times is left out.
    soft = np.flatnonzero(~exact & (records.time <= horizon))
    tested, row = np.unique(node[soft], return_inverse=True)
    window[tested, 2] = np.arange(len(tested))
    times = np.arange(never + 1)
    log_rows = np.where((times >= window[tested, :1]) & (times <= window[tested, 1:2]), 0.0, -np.inf)
    batch = max(1, 2**20 // len(times))
    for start in range(0, len(soft), batch):
        part = soft[start : start + batch, None]
        in_state = (times >= first[part]) & (times <= last[part])
        with np.errstate(divide="ignore"):
            logs = np.where(in_state, np.log(records.if_in_state[part]), np.log(records.otherwise[part]))
        np.add.at(log_rows, row[start : start + batch], logs)
    return Likelihood(window, log_rows, horizon)


def require_consistent(likelihood: Likelihood, labels: Array) -> None:
    window = likelihood.window
    wrong = window[:, 0] > window[:, 1]
    wrong[window[:, 2] >= 0] |= np.isneginf(likelihood.log_rows).all(axis=1)
    if wrong.any():
        raise ImpossibleObservationsError(
            f"No infection time fits the observations of node {listed(labels[wrong])}: they contradict each "
            "other or the infectious_period. Correct them, or allow for errors with Observations.from_tests.",
            labels[wrong].tolist(),
        )


def _times_in_state(records: Records, labels: Array, course: Course) -> tuple[IntArray, IntArray]:
    """The first and last infection time that put each record's node in its state."""
    state, time = records.state, records.time
    if course.period is None and (state == RECOVERED).any():
        raise ValueError(
            f"Node {listed(labels[records.node[state == RECOVERED]], 3)} is observed as 'R', but nobody "
            "recovers under dynamics='SI'. Use dynamics='dSIR', or the state 'IR'."
        )
    period = FOREVER if course.period is None else course.period[records.node]
    first = np.where(state == SUSCEPTIBLE, time + 1, np.where(state == INFECTIOUS, time - period + 1, 0))
    last = np.where(state == SUSCEPTIBLE, 2**62 + 1, np.where(state == RECOVERED, time - period, time))
    return first, last
