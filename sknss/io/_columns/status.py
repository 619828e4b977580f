"""Tell whether the observations are onsets, states or tests, and which column says what was seen."""

from .._problems import InputError
from .._table import Table
from .._values.statuses import CLASSIFICATIONS, RESULTS, STATE_CODES, STATES, status_key
from .._wording import show
from . import names
from .choice import best, flag_for, flagged, several_found, without_twins

_KINDS = {None: "onsets", "state": "states", "result": "tests"}
_WHAT = {"state": "the state", "result": "the test's result"}
_TRAITS = frozenset(
    {
        "sex",
        "gender",
        "male",
        "female",
        "age",
        "vaccinated",
        "vaccine",
        "smoker",
        "group",
        "ward",
        "class",
        "household",
    }
)


def statuses(table: Table, column: int) -> set[str]:
    """The distinct words of a column, as they are looked up. Of a long column, a sample."""
    return {status_key(text) for text in table.sample(column, placeholders=True)} - {""}


def has_repeated_tests(table: Table) -> bool:
    """Whether the rows are tests, several for some people, so that any onset in them is only the person's."""
    if {"state", "result"} & {*table.reading.columns}:
        return True
    if "id" not in table.roles or len(table.distinct(table.roles["id"])[1]) > 0.9 * len(table.lines):
        return False
    return any(names.result_rank(table.header[column]) > 1 for column in table.spare_columns())


def choose_status(table: Table, *, is_line_list: bool) -> None:
    """Set the table's kind, and give "state" or "result" its column. A line list also serves as the nodes."""
    given = {role: column for role in _WHAT if (column := flagged(table, role)) is not None}
    if len(given) > 1:
        raise InputError("Pass --state-column or --result-column, not both.")
    # A line list's status says how a case ended, not what was seen at its onset.
    if not given and names.time_rank(table.header[table.roles["time"]]) < names.Time.SOME_ONSET:
        given = _by_content(table, is_line_list)
    table.roles |= given
    table.how["kind"] = _KINDS[next(iter(given), None)]


def _by_content(table: Table, is_line_list: bool) -> dict[str, int]:
    spare = table.spare_columns()
    found = {column: reading for column in spare if (reading := _reading(table, column))}
    leaders = without_twins(table, best(list(found), lambda column: found[column][1]))
    if len(leaders) > 1 and found[leaders[0]][1] > 0:
        role = found[leaders[0]][0]
        if found[leaders[1]][0] == role:
            raise several_found(table, role, _WHAT[role], leaders)
        flags = " or ".join(flag_for(table, found[column][0], column) for column in leaders[:2])
        raise InputError(f"{table.name} has both states and results. Pass {flags}.")
    if leaders:
        return {found[leaders[0]][0]: leaders[0]}
    has_blanks = bool((table.cells[:, table.roles["time"]] == "").any())
    for column in spare:
        if _is_coded(table, column, only_extra=len(spare) == 1 and not is_line_list and not has_blanks):
            _stop_at_codes(table, column)
    return {}


def _reading(table: Table, column: int) -> tuple[str, int] | None:
    """The role that a column could have, and how surely. At 0 it has only the name, and its cells are refused."""
    label, seen = table.header[column], statuses(table, column)
    rank, named_state = names.result_rank(label), names.is_state(label)
    if names.is_earlier(label):
        return None
    if not seen:  # results that are all pending are still no onsets
        return ("result", 0) if rank == 3 else None
    # The words say more than the header: a "status" may be positive, and a "Befund" too.
    if seen - {"-"} <= STATES.keys() and seen != {"-"}:
        return "state", 5 if named_state else 2
    if seen <= RESULTS.keys() and seen & {"positive", "negative", "pos", "neg"}:
        return "result", 2 + max(rank, 2 * named_state)
    if rank > 1 and (seen & {*RESULTS, "-1"}):
        return "result", 2 + rank
    if named_state and seen <= STATE_CODES.keys():
        return None
    if named_state and not seen <= CLASSIFICATIONS.keys():
        return "state", 4 if seen & STATES.keys() - {"recovered", "dead"} else 0
    return ("result", 0) if rank == 3 else None


def _is_coded(table: Table, column: int, *, only_extra: bool) -> bool:
    """Whether a column of 0 and 1, or of yes and no, may say what was seen at each time."""
    label, seen = table.header[column], statuses(table, column)
    if (
        seen <= {"-"}
        or not (seen <= STATE_CODES.keys() or seen <= {*RESULTS, "-1"})
        or names.is_earlier(label)
    ):
        return False
    said = set(names.words(label))
    telling = (
        names.is_state(label) or names.result_rank(label) or said & {"s", "obs", "observed", "value", "event"}
    )
    tested = names.time_rank(table.header[table.roles["time"]]) == names.Time.TEST
    return bool(telling) or (
        said.isdisjoint(_TRAITS) and (only_extra or tested) and not names.is_classification(label)
    )


def _stop_at_codes(table: Table, column: int) -> None:
    label, seen, as_states = table.label(column), statuses(table, column), ""
    if seen <= STATE_CODES.keys():
        period = " with --infectious-period STEPS" if "2" in seen else ""
        as_states = (
            f"{flag_for(table, 'state', column)}{period} if 0 is susceptible, 1 infected and 2 recovered, "
        )
    raise table.error(
        int((table.cells[:, column] != "").argmax()),
        column,
        "a word for a state or a result",
        f"may be a code for what was seen at that time, so that the times are no onsets. Pass {as_states}"
        f"{flag_for(table, 'result', column)} if these are test results, or --ignore {show(label)} if the times "
        "are onsets.",
    )
