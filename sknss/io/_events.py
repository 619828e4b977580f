"""Turn the table of observations into rows on the model's clock."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._clock import Clock
from ._layouts import ONSETS
from ._numbers import EMPTY
from ._reading import InputError, name_key
from ._table import Table
from ._times import Times


def _words(**meanings: str) -> dict[str, str]:
    return {word: meaning for meaning, words in meanings.items() for word in words.split()}


_STATES = _words(
    S="s susceptible healthy uninfected notinfected",
    I="i infected infectious ill sick",
    R="r recovered removed dead",
    IR="ir everinfected",
)
_RESULTS = _words(
    positive="positive pos + detected yes y true 1",
    negative="negative neg - notdetected no n false 0",
)
_NO_RESULT = EMPTY | {"unknown", "inconclusive", "indeterminate", "invalid", "pending"}


def find_kind(table: Table) -> str:
    """Tell whether the table holds "onsets", "states" or "tests", and leave it that kind's roles only."""
    roles, given = table.roles, table.reading.columns
    if "state" in given and "result" in given:
        raise InputError("Pass --state-column or --result-column, not both.")
    found = {role: roles.pop(role) for role in ("state", "result") if role in roles}
    if named := [role for role in found if role in given]:
        found = {named[0]: found[named[0]]}
    elif name_key(table.label(roles["time"])) in ONSETS:
        found = {}  # a line list's status says how a case ended, not what was seen at its onset
    else:
        # The words say more than the header: a "status" may be positive, and a "Befund" too.
        for column in table.spare_columns():
            words = {
                name_key(text) for text in table.distinct(column)[1] if text.casefold() not in _NO_RESULT
            }
            if words and words <= _STATES.keys():
                found = {"state": column}
            elif words & {"positive", "negative", "pos", "neg"} and words <= _RESULTS.keys():
                found = {"result": column}
    role = next(iter(found), None)
    if role is not None:
        roles[role] = found[role]
    table.note_columns(table.spare_columns())
    table.how["kind"] = {None: "onsets", "state": "states", "result": "tests"}[role]
    return table.how["kind"]


def read_events(table: Table, times: Times, clock: Clock) -> pd.DataFrame:
    """Return ``node`` and ``time`` (in steps), and ``state`` or ``positive`` unless these are onsets."""
    events = pd.DataFrame({"node": table.cells[:, table.roles["id"]], "time": times.values})
    steps = clock.to_steps(times.values)
    if table.how["kind"] == "onsets":
        return _read_onsets(table, events, steps, clock)

    tests = table.how["kind"] == "tests"
    column = table.roles["result" if tests else "state"]
    codes, texts = table.distinct(column)
    words = _RESULTS if tests else _STATES
    seen = np.array([words.get(name_key(text.removesuffix(".0")), "") for text in texts])[codes]
    keep = np.array([text.casefold() not in _NO_RESULT for text in texts])[codes]
    expected = "a test result (positive or negative)" if tests else "a state (S, I, R or IR)"
    problem = f"is not {expected}. Correct it or, if the times are onsets, pass this column to --ignore."
    table.refuse(keep & (seen == ""), column, problem)
    table.refuse(keep & np.isnan(steps), times.column, "does not say when this was seen. Fill it in.")
    table.note_rows(~keep, "had no result: left out.")
    outside = keep & ((steps < 0) | (steps > clock.horizon))
    table.note_rows(outside, "fell before --start or after --end: left out.")
    keep &= ~outside
    if not keep.any():
        raise InputError(f"{table.name} has no observation between --start and --end.")
    if tests:
        events["positive"] = seen == "positive"
    else:
        events["state"] = seen
        latest = events["time"].where(keep).groupby([events["node"], steps]).transform("max").to_numpy()
        earlier = keep & (times.values < latest)
        table.note_rows(earlier, "gave way to a later state of the same person in the same step.")
        keep &= ~earlier
    return events[keep].assign(time=steps[keep].astype(np.int64)).reset_index(drop=True)


def _read_onsets(
    table: Table, events: pd.DataFrame, steps: NDArray[np.float64], clock: Clock
) -> pd.DataFrame:
    repeated = events.duplicated().to_numpy()
    table.refuse(
        events.duplicated("node").to_numpy() & ~repeated,
        table.roles["id"],
        "already has another onset. Keep the first infection only or, if the rows are states or tests, "
        "pass --state-column or --result-column.",
    )
    table.note_rows(repeated, "repeated an earlier row, which counts once.")
    worded = np.isnan(steps) & (table.cells[:, table.roles["time"]] != "")
    table.note_rows(worded, "had NA or the like for a time: read as not infected by the end.")
    table.note_rows(steps < 0, "had an onset before --start: counted as infected at time 0.")
    table.note_rows(steps > clock.horizon, "had an onset after --end: counted as not infected by then.")
    events["time"] = np.where(steps <= clock.horizon, np.maximum(steps, 0), np.nan)
    return events[~repeated].reset_index(drop=True)
