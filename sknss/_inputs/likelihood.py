"""Records of states become a likelihood over each node's infection time, and over its later stages."""

import numpy as np

from .._errors import ImpossibleObservationsError, listed
from .._model import Course, Likelihood, Stages
from .._typing import Array, BoolArray, IntArray
from .dynamics import FOREVER
from .observations import EXPOSED, INFECTIOUS, JUST_INFECTED, RECOVERED, SUSCEPTIBLE, Records


def compile_records(records: Records, labels: Array, course: Course, horizon: int) -> Likelihood:
    """``records.node`` holds positions in ``labels``. Times past the horizon all fall in its last bin."""
    _require_known_states(records, labels, course)
    stages = None
    if course.infectious is not None:
        stages, records = _split_off_stages(records, len(labels), horizon)
    node, never = records.node, horizon + 1
    first, last = _times_in_state(records, course)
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
    with np.errstate(divide="ignore"):
        if_in_state, otherwise = np.log(records.if_in_state[soft]), np.log(records.otherwise[soft])
    one_step = records.state[soft] == JUST_INFECTED  # these have no effect otherwise
    np.add.at(log_rows, (row[one_step], records.time[soft[one_step]]), if_in_state[one_step])
    others, batch = np.flatnonzero(~one_step), max(1, 2**20 // len(times))
    for start in range(0, len(others), batch):
        part = others[start : start + batch, None]
        in_state = (times >= first[soft[part]]) & (times <= last[soft[part]])
        np.add.at(log_rows, row[part[:, 0]], np.where(in_state, if_in_state[part], otherwise[part]))
    return Likelihood(window, log_rows, horizon, stages)


def require_consistent(likelihood: Likelihood, labels: Array, course: Course) -> None:
    window = likelihood.window
    wrong = window[:, 0] > window[:, 1]
    wrong[window[:, 2] >= 0] |= np.isneginf(likelihood.log_rows).all(axis=1)
    if likelihood.stages is not None:
        seen = likelihood.informed
        wrong[seen] |= ~(np.isfinite(likelihood.of(seen)) & (likelihood.of_stages(seen, course) > 0)).any(
            axis=1
        )
    if wrong.any():
        raise ImpossibleObservationsError(
            f"No infection time fits the observations of node {listed(labels[wrong])}: they contradict each "
            "other or the infectious_period. Correct them, or allow for errors with Observations.from_tests.",
            labels[wrong].tolist(),
        )


def _require_known_states(records: Records, labels: Array, course: Course) -> None:
    def nodes_in(state: int) -> str:
        return listed(labels[records.node[records.state == state]], 3)

    if course.period is None and course.infectious is None and (nodes := nodes_in(RECOVERED)):
        raise ValueError(
            f"Node {nodes} is observed as 'R', but nobody recovers under dynamics='SI'. Use dynamics='dSIR' or "
            "'SIR', or the state 'IR'."
        )
    if course.latent is None and (nodes := nodes_in(EXPOSED)):
        raise ValueError(
            f"Unknown state 'E' of node {nodes}: these dynamics have no latent period. Use MCMCSourceEstimator with "
            "dynamics='SEIR', or the state 'IR'."
        )


def _times_in_state(records: Records, course: Course) -> tuple[IntArray, IntArray]:
    """The first and last infection time that can put each record's node in its state."""
    state, time = records.state, records.time
    longest, shortest = (FOREVER, 1) if course.period is None else (course.period[records.node],) * 2
    first = np.where(state == SUSCEPTIBLE, time + 1, np.where(state == INFECTIOUS, time - longest + 1, 0))
    last = np.where(state == SUSCEPTIBLE, 2**62 + 1, np.where(state == RECOVERED, time - shortest, time))
    return first, last


def _split_off_stages(records: Records, n_nodes: int, horizon: int) -> tuple[Stages, Records]:
    """Return what the records say of the later stages, and records of what that leaves for the infection time."""
    state, never = records.state, horizon + 1
    is_sure = (records.otherwise == 0) & ((records.if_in_state == 1) | (records.time <= horizon))
    window = np.tile(np.array([0, never, 0, never, -1], np.int32), (n_nodes, 1))

    def bound(column: int, which: BoolArray) -> None:
        """Even columns hold first steps, which lie after a record, and odd ones last steps."""
        chosen, is_first = is_sure & which, column % 2 == 0
        steps = (records.time[chosen] + is_first).clip(max=never).astype(np.int32)
        (np.maximum if is_first else np.minimum).at(window[:, column], records.node[chosen], steps)

    for column, seen in enumerate((EXPOSED, INFECTIOUS, INFECTIOUS, RECOVERED)):
        bound(column, state == seen)

    is_test = (state == INFECTIOUS) & (records.otherwise > 0)
    tests = records.take(is_test & (records.time <= horizon))
    tested, row = np.unique(tests.node, return_inverse=True)
    window[tested, 4] = np.arange(len(tested))
    log_factors = np.zeros((len(tested), never))
    with np.errstate(divide="ignore"):
        np.add.at(log_factors, (row, tests.time), np.log(tests.if_in_state / tests.otherwise))
    rest = records._replace(if_in_state=np.where(is_test, records.otherwise, records.if_in_state))
    return Stages(window, log_factors), rest
