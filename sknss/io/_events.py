"""Turn a table of states or of tests into rows on the model's clock."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._clock import Clock, Span
from ._problems import InputError
from ._table import Table
from ._values.statuses import LATENT, RESULTS, STATE_CODES, STATES, status_key
from ._values.times import Times
from ._wording import show


def read_statuses(table: Table, times: Times) -> NDArray[np.str_]:
    """Return each row's state, or "positive" or "negative". It is empty where there is no result."""
    tests = table.how["kind"] == "tests"
    column = table.roles["result" if tests else "state"]
    label = table.label(column)
    codes, texts = table.distinct(column)
    keys = [status_key(text) for text in texts]
    words = RESULTS if tests else STATES | LATENT
    keys = keys if tests else ["" if key == "-" else key for key in keys]
    if tests and "-1" in keys and set(keys) <= {"", "1", "+1", "-1"} and {"1", "+1"} & set(keys):
        words = words | {"-1": "negative"}  # beside a 0 it could as well mean "not done"
        table.note(f"in {show(label)}, 1 was read as positive and -1 as negative.")
    elif not tests and "state" in table.reading.columns and set(keys) & STATE_CODES.keys():
        words = words | STATE_CODES
        table.note(f"in {show(label)}, 0 was read as susceptible, 1 as infected and 2 as recovered.")
    seen = np.array([words.get(key, "") for key in keys])[codes]
    if (bad := np.array([bool(key) for key in keys])[codes] & (seen == "")).any():
        expected = "a test result (positive or negative)" if tests else "a state (S, E, I, R or IR)"
        advice = f"Correct it or, if the times are onsets, pass --ignore {show(label)}.{table.or_missing(bad, column)}"
        table.refuse(bad, column, expected, advice)
    untimed = (seen != "") & np.isnan(times.values) & ~table.bad
    table.refuse(untimed, times.column, "a time", "Fill it in.", says="does not say when this was seen")
    table.note_rows(seen == "", "had no result: left out.")
    return seen


def time_statuses(seen: NDArray[np.str_], times: Times, clock: Clock, span: Span) -> pd.DataFrame:
    """Return ``node``, ``time`` (in steps), and ``state`` or ``positive``."""
    table = times.table
    events = pd.DataFrame({"node": table.cells[:, table.roles["id"]], "time": times.values})
    steps = clock.to_steps(times.values)
    keep = seen != ""
    outside = keep & ((steps < 0) | span.is_after(times.values))
    table.note_rows(outside, "fell before --start or after --end: left out.")
    keep &= ~outside
    if not keep.any():
        raise InputError(f"{table.name} has no observation between --start and --end.")
    if table.how["kind"] == "tests":
        events["positive"] = seen == "positive"
    else:
        events["state"] = seen
        latest = events["time"].where(keep).groupby([events["node"], steps]).transform("max").to_numpy()
        earlier = keep & (times.values < latest)
        table.note_rows(earlier, "gave way to a later state of the same person in the same step.")
        keep &= ~earlier
    return events[keep].assign(time=steps[keep].astype(np.int64)).reset_index(drop=True)
