"""What was seen of the outbreak."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from .._errors import listed
from .._formats import opened, public, stamped
from .._typing import Array, BoolArray, FloatArray, IntArray
from .durations import read_incubation
from .labels import as_labels, distinct, joined
from .onsets import onset_likelihood
from .values import as_chances, as_frame, as_numbers, as_step, as_steps, is_missing, require_columns

STATES = ("S", "I", "R", "IR", "E")
# The last is "infected at this very step". A record for each step can state any likelihood of the infection time.
SUSCEPTIBLE, INFECTIOUS, RECOVERED, INFECTED, EXPOSED, JUST_INFECTED = range(6)


class Records(NamedTuple):
    """Each record says how likely what was seen is if a node is, or is not, in a state at a time."""

    node: Array
    by_row: BoolArray  # whether `node` is a row number rather than a label
    time: IntArray
    state: IntArray
    if_in_state: FloatArray
    otherwise: FloatArray

    @classmethod
    def of(
        cls, node: Array, time: Any, state: Any, by_row: bool = False, if_in: Any = 1.0, otherwise: Any = 0.0
    ) -> "Records":
        columns = zip(
            (by_row, time, state, if_in, otherwise), (bool, np.int64, np.int8, float, float), strict=True
        )
        return cls(node.copy(), *(np.full(len(node), value, dtype) for value, dtype in columns))

    def spared_until(self, time: int) -> Array:
        """The nodes that were seen, without doubt, to be susceptible then or later."""
        return np.unique(self.node[(self.state == SUSCEPTIBLE) & (self.time >= time) & (self.otherwise == 0)])

    def take(self, which: Array) -> "Records":
        return Records._make(column[which] for column in self)


@public
class Observations:
    """Evidence about the states of nodes. ``a + b`` holds the evidence of both.

    Parameters
    ----------
    records : list of (node, time, state), or a frame with those columns
        A state is ``"S"``, ``"E"``, ``"I"``, ``"R"`` or ``"IR"`` (infected at some point so far).
    horizon : int, optional
        The last step of the study, where it is later than every record.

    Examples
    --------
    >>> Observations([("ann", 2, "S")]) + Observations.from_snapshot({"bo": "I"}, time=3)
    <Observations of 2 nodes up to step 3>
    """

    _records: Records
    _study_end: int  # the horizon that was stated, which a subset keeps
    _n_rows: int | None  # how many rows the records by row number were made for

    def __init__(self, records: Any = (), *, horizon: int | None = None) -> None:
        node, time, state = _three_columns(records, ("node", "time", "state"), "observations")
        self._set(Records.of(as_labels(node), as_steps(time, "Observed times"), _as_states(state)), horizon)

    def _set(self, records: Records, horizon: int | None, n_rows: int | None = None) -> "Observations":
        self._records, self._n_rows = records, n_rows
        self._study_end = 0 if horizon is None else as_step(horizon, "horizon")
        return self

    @classmethod
    def _of(cls, records: Records, horizon: int | None, n_rows: int | None = None) -> "Observations":
        return cls.__new__(cls)._set(records, horizon, n_rows)

    @classmethod
    def from_sensors(cls, times: Any, horizon: int | None = None) -> "Observations":
        """Observe infection times exactly.

        ``times`` maps nodes to times, or has one time for each row. None, NaN or a time past ``horizon``
        means "not infected by the horizon", and a masked entry "not observed". By default the horizon is the
        latest time given.
        """
        node, values, n_rows = _by_node(times, "times")
        time = as_numbers(values, "Infection times")
        if time.ndim != 1:
            raise ValueError("Each sensor has one time. For a range of times, use from_intervals.")
        first = np.where(
            _masked(values), 0, np.where(np.isnan(time), np.inf, time)
        )  # from 0 to NaN says nothing
        return cls._between(node, first, time, horizon, n_rows)

    @classmethod
    def from_intervals(cls, intervals: Any, horizon: int | None = None) -> "Observations":
        """Observe that each node was infected between a first and a last step, both included.

        ``intervals`` maps nodes to ``(first, last)``, or has one pair for each row. None leaves an end open;
        an open last end allows "never", and so does one past ``horizon``.
        """
        node, values, n_rows = _by_node(intervals, "intervals")
        bounds = as_numbers(values, "Intervals") if len(node) else np.empty((0, 2))
        if bounds.shape != (len(node), 2):
            raise ValueError("Each interval must be a pair (first, last).")
        first, last = np.where(np.isnan(bounds[:, 0]), 0, bounds[:, 0]), bounds[:, 1]
        if (first > last).any():
            raise ValueError(f"The interval of node {listed(node[first > last])} ends before it starts.")
        return cls._between(node, first, last, horizon, n_rows)

    @classmethod
    def _between(
        cls, node: Array, first: FloatArray, last: FloatArray, horizon: int | None, n_rows: int | None
    ) -> "Observations":
        ends = np.concatenate([first, last])
        latest = as_steps(ends[ends < np.inf], "Infection times").max(initial=0)
        end = latest if horizon is None else as_step(horizon, "horizon")
        waited, caught = first > 0, last <= end
        by_row = n_rows is not None
        before = Records.of(node[waited], np.minimum(first[waited] - 1, end), SUSCEPTIBLE, by_row)
        after = Records.of(node[caught], last[caught], INFECTED, by_row)
        return cls._of(Records(*map(joined, before, after)), horizon, n_rows)

    @classmethod
    def from_onsets(
        cls, onsets: Any, incubation: Any, horizon: int | None = None, asymptomatic: float = 0.0
    ) -> "Observations":
        """Observe when symptoms began, which is some steps after the infection.

        Parameters
        ----------
        onsets : dict or series by node, or one entry for each row
            A step; a pair ``(first, last)`` with both ends included, where None leaves one open; or None or NaN
            for "no symptoms by the horizon", which someone who is still incubating also has.
        incubation : frozen scipy.stats distribution, or chances for 0, 1, 2, ... steps
            A distribution's draws are rounded to whole steps.
        horizon : int, optional
            The last step at which an onset would have been seen. By default the latest one given.
        asymptomatic : float, default=0
            The share of cases that never show symptoms.

        Examples
        --------
        >>> Observations.from_onsets({"ann": 4, "bo": (5, 7), "cy": None}, [0, 0.3, 0.5, 0.2], horizon=9)
        <Observations of 3 nodes up to step 9>
        """
        node, values, n_rows = _by_node(onsets, "onsets")
        table, silent = read_incubation(incubation), as_chances(asymptomatic, "asymptomatic")
        if silent.ndim:
            raise ValueError(f"asymptomatic must be one number; got {asymptomatic!r}.")
        first, last = _onset_ranges(values).T
        if (first > last).any():
            raise ValueError(f"The onset of node {listed(node[first > last])} ends before it starts.")
        latest = as_steps([*first[first < np.inf], *last[last < np.inf]], "Onsets").max(initial=0)
        end, by_row = int(latest) if horizon is None else as_step(horizon, "horizon"), n_rows is not None
        seen = onset_likelihood(node, first, last, table, end, float(silent))
        waited, caught, scaled = seen.earliest > 0, seen.latest <= end, seen.early_factor < 1
        parts = (
            Records.of(node[waited], seen.earliest[waited] - 1, SUSCEPTIBLE, by_row),
            Records.of(node[caught], seen.latest[caught], INFECTED, by_row),
            Records.of(node[scaled], end, INFECTED, by_row, seen.early_factor[scaled], 1.0),
            Records.of(node[seen.row], seen.step, JUST_INFECTED, by_row, seen.factor, 1.0),
        )
        return cls._of(Records(*map(joined, *parts)), end, n_rows)

    @classmethod
    def from_snapshot(cls, states: Any, time: int) -> "Observations":
        """Observe states at one time.

        ``states`` maps nodes to states, or has one for each row. None or NaN leaves a node unobserved.
        """
        node, values, n_rows = _by_node(states, "states")
        values = np.fromiter(values, object, len(node))
        seen = np.array([not is_missing(value) for value in values], bool)
        time = as_step(time, "The snapshot's time")
        return cls._of(
            Records.of(node[seen], time, _as_states(values[seen]), n_rows is not None), time, n_rows
        )

    @classmethod
    def from_tests(
        cls, tests: Any, sensitivity: Any = 1.0, specificity: Any = 1.0, *, horizon: int | None = None
    ) -> "Observations":
        """Observe results of a test for state I.

        ``tests`` is a list of ``(node, time, positive)`` or a frame with those columns. ``sensitivity`` and
        ``specificity`` are numbers, or one for each test.
        """
        node, time, result = _three_columns(tests, ("node", "time", "positive"), "tests")
        positive = as_numbers(result, "Test results (True or False)")
        if not (known := np.isin(positive, (0, 1))).all():
            raise ValueError(f"Test results must be True or False; got {listed(positive[~known], 3)}.")
        detects, clears = as_chances(sensitivity, "sensitivity"), as_chances(specificity, "specificity")
        if not {detects.shape, clears.shape} <= {(), positive.shape}:
            raise ValueError("sensitivity and specificity must be numbers, or one for each test.")
        if_infectious, otherwise = (
            np.where(positive, detects, 1 - detects),
            np.where(positive, 1 - clears, clears),
        )
        time = as_steps(time, "The tests' times")
        return cls._of(
            Records.of(as_labels(node), time, INFECTIOUS, False, if_infectious, otherwise), horizon
        )

    @property
    def horizon(self) -> int:
        """The last step that the observations cover."""
        return max(self._study_end, int(self._records.time.max(initial=0)))

    @property
    def nodes(self) -> Array:
        """The observed nodes: labels, or row numbers where the observations were given by row."""
        return distinct(self._records.node)

    def __add__(self, other: "Observations") -> "Observations":
        if not isinstance(other, Observations):
            return NotImplemented
        sizes = {self._n_rows, other._n_rows} - {None}
        if len(sizes) > 1:
            raise ValueError(f"These observations are for {self._n_rows} rows and for {other._n_rows} rows.")
        records = Records(*map(joined, self._records, other._records))
        return self._of(records, max(self._study_end, other._study_end), next(iter(sizes), None))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Observations):
            return NotImplemented
        same_frame = (self.horizon, self._n_rows) == (other.horizon, other._n_rows)
        return same_frame and all(map(np.array_equal, self._records, other._records))

    def __repr__(self) -> str:
        return f"<Observations of {len(self.nodes)} nodes up to step {self.horizon}>"

    def __getstate__(self) -> dict[str, Any]:
        return stamped(
            {"records": self._records._asdict(), "horizon": self._study_end, "n_rows": self._n_rows}
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = opened(state)
        self._set(Records(**state["records"]), state["horizon"], state["n_rows"])


def as_observations(observations: Any) -> Observations:
    if isinstance(observations, Observations):
        return observations
    return Observations(() if observations is None else observations)


def _three_columns(rows: Any, names: tuple[str, str, str], what: str) -> list[Any]:
    if (frame := as_frame(rows)) is not None:
        return require_columns(frame, names, what)
    form = f"{what} must be a list of ({', '.join(names)}) or a frame with those columns"
    if hasattr(rows, "items") or not isinstance(rows, Iterable):
        raise ValueError(
            f"{form}; got {type(rows).__name__}. For values by node, use Observations.from_sensors or "
            "Observations.from_snapshot."
        )
    rows = list(rows)
    for row in rows:
        if not isinstance(row, tuple | list | np.ndarray) or len(row) != 3:
            raise ValueError(f"{form}; got the entry {row!r}.")
    return [[row[column] for row in rows] for column in range(3)]


def _by_node(values: Any, what: str) -> tuple[Array, Any, int | None]:
    """Split a mapping into nodes and values; a sequence goes by row."""
    if hasattr(values, "items") and as_frame(values) is None:
        return as_labels(values.keys()), [value for _, value in values.items()], None
    if isinstance(values, str) or not isinstance(values, Iterable) or as_frame(values) is not None:
        raise ValueError(
            f"{what} must be a dict or series by node, or a sequence with one entry for each row; got "
            f"{type(values).__name__}."
        )
    values = values if isinstance(values, np.ndarray) else list(values)
    return np.arange(len(values)), values, len(values)


def _onset_ranges(values: Any) -> FloatArray:
    """Rows of the first and the last step of each onset. Infinity stands for "after the horizon, or never"."""
    is_pair = np.array([isinstance(value, tuple | list) or np.ndim(value) > 0 for value in values], bool)
    if any(len(value) != 2 for value, pair in zip(values, is_pair, strict=True) if pair):
        raise ValueError("Each onset must be a step, a pair (first, last) or None.")
    ends = [
        end
        for value, pair in zip(values, is_pair, strict=True)
        for end in (value if pair else (value, value))
    ]
    ranges = as_numbers(ends, "Onsets").reshape(-1, 2)
    ranges[np.isnan(ranges[:, 0]) & (is_pair | _masked(ends[::2])), 0] = 0
    return np.where(np.isnan(ranges), np.inf, ranges)


def _masked(values: Any) -> BoolArray:
    if isinstance(values, np.ndarray):
        return np.ma.getmaskarray(values)
    return np.array([value is np.ma.masked for value in values], bool)


def _as_states(values: Any) -> IntArray:
    code = {state: i for i, state in enumerate(STATES)}
    states = np.array([code.get(value, -1) if isinstance(value, str) else -1 for value in values], np.int8)
    if (states < 0).any():
        raise ValueError(
            f"Unknown state {listed([values[int(states.argmin())]])}. States are {listed(STATES)}."
        )
    return states
