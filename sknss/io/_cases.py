"""What a list of cases adds to its onsets: cases without a time, an unknown start, and the people not listed."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from sknss._inputs import gamma_law

from ._clock import Clock, Span, make_clock
from ._onsets import Onsets
from ._problems import InputError
from ._reading import Reading
from ._reports import Reports
from ._table import Table
from ._transmissions import (
    fit_serial_interval,
    guess_times,
    intervals_of,
    looks_like_transmissions,
    names_infectors,
)
from ._values.times import Times
from ._wording import count, show_some

UNLISTED_FOR_EACH_CASE = 20
_COVERED = 0.999  # of the first case's incubation


class CaseTimes(NamedTuple):
    clock: Clock
    undated: dict[str, int | None]
    serial_interval: tuple[float, float] | None


def time_cases(
    times: Times,
    onsets: Onsets,
    reports: Reports,
    span: Span,
    links: list[tuple[Table, pd.DataFrame]],
    tested: Times | None,
) -> CaseTimes:
    """Find the cases without a time and the serial interval, and set a clock with room for all of them."""
    table = times.table
    ids, ill = table.cells[:, table.roles["id"]], onsets.unknown | ~np.isnan(times.values)
    middles = (times.values + np.fmax(times.values, times.until)) / 2
    cases = pd.Series(middles, ids)[ill].groupby(level=0, sort=False).first()
    if cases.empty:
        raise InputError(
            f"{table.name} holds no case. If a column rules them out wrongly, pass its name to --ignore."
        )
    listed = _listed_links(links, cases)
    if rowless := list(dict.fromkeys(listed["source"][listed["is_named"] & ~listed["source"].isin(ids)])):
        table.note(
            f"{count(len(rowless), 'named infector has', 'named infectors have')} no row: read as cases at an unknown "
            f"time ({show_some(rowless)})."
        )
        cases = cases.reindex([*cases.index, *rowless])
    serial_interval = _serial_interval(table, intervals_of(listed, cases) / span.step)

    undated = cases.index[cases.isna()]
    reported = pd.Series(reports.first, ids).groupby(level=0).min().reindex(undated)
    lead, also = 0, np.array([] if tested is None else tested.values[~np.isnan(tested.values)])
    if len(undated) and cases.notna().any():
        length = (cases.max() - cases.min()) / span.step
        lead = math.ceil(serial_interval[0] if serial_interval else np.clip(length / 5, 3, 14))
        guesses = guess_times(listed, cases, lead * span.step)
        also = np.concatenate([also, guesses, reported.dropna().clip(upper=cases.max() + lead * span.step)])
    if "incubation" in table.how:
        lead += math.ceil(gamma_law(*table.how["incubation"]).ppf(_COVERED))
    clock = make_clock(times, span, onsets=True, lead=lead, also=also)

    late = span.is_after(reported.to_numpy())
    table.note_rows(
        np.isin(ids, undated[late]), "had no onset, and were reported after --end: read as not observed."
    )
    if reports.delay is not None:
        table.how["report_delay"] = reports.delay
    steps = clock.to_steps(reported).clip(min=0)
    bounds = {
        node: int(step) if step <= clock.horizon else None
        for node, step in zip(undated[~late], steps[~late], strict=True)
    }
    return CaseTimes(clock, bounds, serial_interval)


def _listed_links(links: list[tuple[Table, pd.DataFrame]], cases: pd.Series) -> pd.DataFrame:
    """Mark the tables that say who infected whom, and return their pairs."""
    pairs = [pd.DataFrame({"source": [], "target": []}, dtype=object).assign(is_named=False)]
    for table, contacts in links:
        if names_infectors(table) or looks_like_transmissions(table, contacts, cases):
            table.how["lists_infectors"] = True
            pairs.append(
                contacts[["source", "target"]].assign(
                    is_named=names_infectors(table) or table.how["directed"]
                )
            )
    return pd.concat(pairs[1:] or pairs).drop_duplicates(["source", "target"])


def _serial_interval(table: Table, gaps: np.ndarray) -> tuple[float, float] | None:
    if table.reading.serial_interval is not None:
        return table.reading.serial_interval
    fitted = fit_serial_interval(gaps, incubates="incubation" in table.how)
    if fitted is not None:
        table.how |= {"serial_interval_pairs": len(gaps), "longest_interval": math.ceil(gaps.max())}
        table.reading.note(
            f"The serial interval is {fitted[0]:.1f} ± {fitted[1]:.1f} steps, from the onsets of {len(gaps):,} "
            "listed pairs; --serial-interval sets it."
        )
    return fitted


def count_population(
    reading: Reading, people: Collection[str], n_cases: int, *, only_cases: bool
) -> int | None:
    """How many were at risk, where that is more than the people of the files."""
    if reading.population is not None:
        if reading.population < len(people):
            raise InputError(
                f"--population {reading.population:,} is fewer than the {len(people):,} people in the files. It counts "
                "everybody at risk, the cases included."
            )
        return reading.population
    population = (1 + UNLISTED_FOR_EACH_CASE) * n_cases
    if not only_cases or population <= len(people):
        return None
    reading.note(
        f"Took {population:,} people to be at risk: {UNLISTED_FOR_EACH_CASE} who stayed well for each case. "
        "--population sets it."
    )
    return population
