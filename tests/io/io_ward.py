"""A small study, K4 → K7 → K2 → K9 with K5 well, that the tests write in many ways."""

from datetime import date, timedelta

import numpy as np

IDS = ["K4", "K7", "K2", "K9", "K5"]
DAYS = [0, 3, 6, 10, None]
LINKS = [("K4", "K7"), ("K7", "K2"), ("K2", "K9"), ("K9", "K5")]
ONSETS = dict(zip(IDS, DAYS, strict=True))


def dates(form="%Y-%m-%d", days=DAYS):
    return ["" if day is None else f"{date(2024, 5, 27) + timedelta(day):{form}}" for day in days]


def table(header, *columns, separator=","):
    """Delimited text from a header and its columns."""
    rows = (
        separator.join(f'"{c}"' if separator in str(c) else str(c) for c in row)
        for row in zip(*columns, strict=True)
    )
    return "".join(f"{line}\n" for line in (header, *rows) if line)


SOURCES, TARGETS = zip(*LINKS, strict=True)
WARD = {"contacts": table("from,to", SOURCES, TARGETS), "observations": table("id,onset", IDS, dates())}


def onsets(study):
    """Each observed person's step, or None for "not by the end"."""
    return {row.node: None if np.isnan(row.time) else row.time for row in study.events.itertuples()}


def links(study):
    return sorted(tuple(sorted(pair)) for pair in study.contacts[["source", "target"]].to_numpy().tolist())


def assert_ward(study):
    assert sorted(study.nodes) == sorted(IDS)
    assert onsets(study) == ONSETS
    assert links(study) == sorted(tuple(sorted(pair)) for pair in LINKS)


def told(messages, *parts):
    """Whether one message holds all the parts."""
    return any(all(part in message for part in parts) for message in messages)
