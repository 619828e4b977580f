"""Turn a table of onsets into rows on the model's clock, minding what the table says of who is a case."""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ._clock import Clock, Span
from ._columns import names
from ._columns.choice import best
from ._columns.status import statuses
from ._columns.when import holds_dates
from ._table import Mask, Table
from ._values.placeholders import UNKNOWN, is_placeholder
from ._values.statuses import CLASSIFICATIONS, RESULTS, status_key
from ._values.times import NOT_ILL, SILENT, Times
from ._wording import show

_VERDICTS = CLASSIFICATIONS | {word: "case" if r == "positive" else "no_case" for word, r in RESULTS.items()}


# Events whose date shows that somebody is a case, and those that can befall anybody.
_OF_CASES, _OF_ANYBODY = (
    {"diagnosis", "confirmed", "infection"},
    {"report", "admission", "death", "outcome", "recovery"},
)


_AS_CASES = "Given to --cases instead, the table counts them as cases."
_NEGATIVE = {"negative", "neg", "-ve", "notdetected"}
_NO_CASE = {"notacase", "noncase", "notacasediscarded"}  # these speak for themselves, under any name


class Onsets(NamedTuple):
    """What the rows of a table of onsets say, besides their times."""

    unknown: Mask  # may be a case, at a time that is not known


def read_onsets(table: Table, times: Times) -> Onsets:
    """Sort the rows into cases, people who stayed well, and the unknown. Those who are no case lose their time."""
    timeless = np.isnan(times.values) & ~table.bad
    codes, texts = table.distinct(times.column)
    unknown = np.array([text.casefold() in UNKNOWN | SILENT for text in texts])[codes]
    if table.lists_cases:
        unknown = timeless & ~np.array([text.casefold() in NOT_ILL for text in texts])[codes]
    verdict, columns = _verdicts(table)
    table.how["case_columns"] = [table.label(column) for column in columns]
    cleared, because = verdict == "no_case", " ".join(f"--ignore {show(table.label(c))}" for c in columns)
    (table.note_rows if table.lists_cases else table.caution_rows)(
        cleared & ~np.isnan(times.values),
        f"had an onset, but no case according to {table.show_columns(columns)}: read as not infected. To count them as "
        f"cases, pass {because}.",
    )
    unknown &= ~cleared
    if table.lists_cases:
        if unknown.sum() > max(len(unknown) / 2, 5) and not columns:
            table.caution_rows(
                unknown,
                "had no onset, which is most of them: read as cases at an unknown time. If they stayed well, pass the "
                "table to --observations instead.",
            )
        else:
            table.note_rows(unknown, "had no onset: read as cases at an unknown time.")
        table.note_rows(timeless & ~unknown, f"had no case: read as {_spared(table)} by the end.")
    else:
        unknown = _query_timeless(
            table, timeless & ~cleared, unknown, _proofs_of_being_a_case(table, verdict, columns)
        )
        table.note_rows(
            timeless & ~unknown,
            f"had no onset: read as {_spared(table)} by the end. Delete the rows of people not followed up.",
        )
    _query_other_results(table, times, columns)
    times.values[cleared] = times.until[cleared] = np.nan
    return Onsets(unknown)


def _query_timeless(table: Table, timeless: Mask, unknown: Mask, proofs: Iterable[tuple[str, Mask]]) -> Mask:
    """Return the rows of observations that have no onset, and yet may be cases."""
    table.caution_rows(
        unknown,
        f"had no known onset: read as not observed, so the model does not know whether they fell ill. {_AS_CASES}",
    )
    for proof, rows in proofs:
        table.caution_rows(
            timeless & rows & ~unknown,
            f"had no onset, but seem to be cases by {proof}: read as not observed, and not as people who stayed "
            f"well. {_AS_CASES}",
        )
        unknown = unknown | (timeless & rows)
    _query_empty_onsets(table, timeless & ~unknown)
    return unknown


def _spared(table: Table) -> str:
    return "without symptoms" if "incubation" in table.how else "not infected"


def refuse_second_onsets(onsets: Onsets, times: Times) -> None:
    """Refuse the people who have two onsets."""
    table = times.table
    rows = _rows(onsets, times)[~table.bad]
    again = np.zeros(len(table.lines), bool)
    again[rows.index] = rows.duplicated("node") & ~rows.duplicated()
    table.refuse_conflicts(
        again,
        table.roles["id"],
        "already has another onset",
        "Keep the first infection only or, if the rows are states or tests, pass --state-column or --result-column.",
    )


def _rows(onsets: Onsets, times: Times) -> pd.DataFrame:
    ids = times.table.cells[:, times.table.roles["id"]]
    return pd.DataFrame({"node": ids, "time": times.values, "until": times.until, "unknown": onsets.unknown})


def time_onsets(
    onsets: Onsets, times: Times, clock: Clock, span: Span
) -> tuple[pd.DataFrame, dict[str, tuple[int, int]]]:
    """Return ``node`` and ``time`` (in steps) of the exact onsets, and the first and last steps of the others."""
    table = times.table
    ids, steps = table.cells[:, table.roles["id"]], clock.to_steps(times.values)
    late = span.is_after(times.values)
    table.note_rows(steps < 0, "had an onset before --start: counted as infected at time 0.")
    table.note_rows(late, f"had an onset after --end: counted as {_spared(table)} by then.")
    first = np.where(late, np.nan, np.maximum(steps, 0))
    last = np.where(span.is_after(times.until), clock.horizon + 1, np.maximum(clock.to_steps(times.until), 0))
    ranged = ~np.isnan(times.until) & (last > first)
    event = "falling ill" if "incubation" in table.how else "infected"
    tell = table.note_rows if table.lists_cases else table.caution_rows
    tell(ranged, f"had a range for an onset: read as {event} at some time within it.")
    intervals = {ids[row]: (int(first[row]), int(last[row])) for row in np.flatnonzero(ranged)}
    repeated = _rows(onsets, times).duplicated().to_numpy()
    table.note_rows(repeated, "repeated an earlier row, which counts once.")
    exact = ~(repeated | onsets.unknown | ranged)
    return pd.DataFrame({"node": ids, "time": first})[exact].reset_index(drop=True), intervals


def add_unlisted(events: pd.DataFrame, people: Collection[str], listed: Collection[str]) -> pd.DataFrame:
    """Add everybody who is not ``listed`` in the table of onsets, as not infected by the end."""
    inexact = set(listed) - set(events["node"])
    index = pd.Index([person for person in people if person not in inexact], name="node")
    return events.set_index("node").reindex(index).reset_index()


def _verdicts(table: Table) -> tuple[np.ndarray, list[int]]:
    """Each row's "case", "suspected", "no_case" or "", and the columns that say so. A classification beats a test."""
    spare = table.spare_columns()
    results = [c for c in spare if names.result_rank(table.header[c]) > 1]
    results = best(results, lambda column: names.result_rank(table.header[column]))
    classes = [c for c in spare if names.is_classification(table.header[c]) or statuses(table, c) & _NO_CASE]
    verdict, used = np.full(len(table.lines), "", object), []
    for group in (classes, results):
        said = [(column, each) for column in group if (each := _verdicts_in(table, column)) is not None]
        for meaning in ("case", "no_case", "suspected"):  # one positive test outweighs a negative one
            for column, each in said:
                rows = (each == meaning) & np.isin(verdict, ["", "suspected"])
                verdict[rows] = meaning
                used += [column] if rows.any() else []
    return verdict, list(dict.fromkeys(used))


def _verdicts_in(table: Table, column: int) -> np.ndarray | None:
    label, seen = table.header[column], statuses(table, column)
    words = dict(_VERDICTS)
    if "+" not in seen:
        del words["-"]  # on its own, a dash is an empty cell
        seen -= {"-"}
    said = set(names.words(label))
    if not seen & (
        CLASSIFICATIONS.keys() | {"positive", "negative", "pos", "neg", "+ve", "-ve", "notdetected"}
    ):
        # A bare yes or no answers only a name that asks: "tested" and "status" do not.
        if not said & {"case", "illness", "infection", "result", "positive", "confirmed"} or said & {
            "type",
            "class",
        }:
            return None
        if not seen <= words.keys() | {"-1"} or ("-1" in seen and "0" in seen):
            return None
        words["-1"] = "no_case"
        if "confirmed" in said:  # a case that is not confirmed may still be one
            words = {word: meaning for word, meaning in words.items() if meaning == "case"}
    codes, texts = table.distinct(column)
    return np.array([words.get(status_key(text), "") for text in texts], object)[codes]


def _filled(table: Table, column: int) -> Mask:
    codes, texts = table.distinct(column)
    return np.array([not is_placeholder(text) for text in texts])[codes]


def _dated_by(table: Table, events: set[str]) -> list[int]:
    columns = [c for c in table.spare_columns() if events & set(names.words(table.header[c]))]
    return [column for column in columns if holds_dates(table, column)]


def _proofs_of_being_a_case(
    table: Table, verdict: np.ndarray, columns: list[int]
) -> Iterator[tuple[str, Mask]]:
    yield table.show_columns(columns), np.isin(verdict, ["case", "suspected"])
    # On a ward everybody has an admission. In a list of cases it is for this disease.
    for column in _dated_by(table, _OF_CASES | _OF_ANYBODY if _lists_cases(table) else _OF_CASES):
        if not names.is_earlier(table.header[column]):
            yield show(table.label(column)), _filled(table, column)


def _lists_cases(table: Table) -> bool:
    return "id" in table.roles and "case" in names.words(table.label(table.roles["id"]))


def _query_empty_onsets(table: Table, well: Mask) -> None:
    """Point out people who were read as well, though the table looks like a list of cases."""
    signs = np.full(len(well), _lists_cases(table))
    for column in _dated_by(table, _OF_ANYBODY):
        signs |= _filled(table, column)
    table.caution_rows(
        well & signs,
        f"had no onset: read as not infected, though the table looks like a list of cases. {_AS_CASES}",
    )


def _query_other_results(table: Table, times: Times, used: list[int]) -> None:
    """Point out negative results in a column that may be about another disease."""
    for column in table.spare_columns():
        if not used and not names.is_earlier(table.header[column]) and statuses(table, column) & _NEGATIVE:
            codes, texts = table.distinct(column)
            negative = np.array([status_key(text) in _NEGATIVE for text in texts])[codes]
            table.caution_rows(
                negative & ~np.isnan(times.values),
                f"had an onset and were counted as cases, though {show(table.label(column))} is negative. If they "
                f"were no cases, {'delete their rows' if table.lists_cases else 'empty their onsets'}.",
            )
