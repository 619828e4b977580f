"""Say in plain words what a list of cases shows, and where that is in doubt."""

from collections.abc import Callable, Iterator
from typing import Any

from sknss.io import count, show, typed

from ._analysis import Analysis
from ._engine import has_groups
from ._findings import unsupported_links
from ._verdict import of_convergence, percent

_MOST_NAMED = 8
_WITH_A_CHOICE = 0.2  # the share of cases above which the choice among infectors matters


def answer(analysis: Analysis, findings: dict[str, Any], name: Callable[[str], str]) -> dict[str, str]:
    """Who came first, when, and how many introductions there were. ``name`` spells an id or a time."""
    return {
        "Who": _who(analysis, findings["first_cases"], name),
        "When": _when(analysis, {key: name(time) for key, time in findings["start"].items()}),
        "Introductions": _introductions(analysis, findings["introductions"], name),
    }


def _who(analysis: Analysis, first: list[dict[str, Any]], name: Callable[[str], str]) -> str:
    names = [
        f"{name(each['node'])} ({percent(min(each['probability'], 0.999))})" for each in first[:_MOST_NAMED]
    ]
    if (
        "incubation" not in analysis.study.events_file
        and not analysis.study.undated
        and first[0]["probability"] > 0.9999
    ):
        return f"The first case is {name(first[0]['node'])}, whose onset is the earliest."
    if len(first) == 1:
        return f"The first case was most likely {names[0]}."
    rest = f", and {len(first) - _MOST_NAMED:,} more" if len(first) > _MOST_NAMED else ""
    return f"With 90% probability the first case is one of {len(first):,} people: {', '.join(names)}{rest}."


def _when(analysis: Analysis, start: dict[str, str]) -> str:
    study = analysis.study
    event = "was infected" if "incubation" in study.events_file else "fell ill"
    at = "on" if study.clock.dated else "at time"
    if start["low"] == start["high"]:
        return f"The first case {event} {at} {start['time']}."
    span = f"from {start['low']} to {start['high']}"
    return f"The first case {event} around {start['time']}: with 90% probability {span}."


def _introductions(analysis: Analysis, number: float, name: Callable[[str], str]) -> str:
    hidden = " There may be more: one into a group that already has cases goes unnoticed." * has_groups(
        analysis.study
    )
    if number < 1.5:
        return f"One introduction is enough to explain the cases.{hidden}"
    people = analysis.people
    likely = people[people["source_probability"] > 0.5].nlargest(_MOST_NAMED + 1, "source_probability")[
        "node"
    ]
    named = (
        f", most likely including {', '.join(map(name, likely))}" if 0 < len(likely) <= _MOST_NAMED else ""
    )
    return (
        f"About {number:,.0f} of the {people['infected_probability'].sum():,.0f} infections have no known infector"
        f"{named}. Each was brought in, or came through a contact that the files do not show.{hidden}"
    )


def case_cautions(analysis: Analysis) -> list[str]:
    """The reasons not to trust this result, the gravest first."""
    return [
        *analysis.study.cautions,
        *of_convergence(analysis),
        *_of_the_links(analysis),
        *_of_the_contacts(analysis),
    ]


def _of_the_links(analysis: Analysis) -> Iterator[str]:
    told = {
        tuple(pair) for file in analysis.study.files.values() for pair in file.get("contradicted_links", ())
    }
    links = unsupported_links(analysis)
    pairs = [pair for pair in zip(links["infector"], links["case"], strict=True) if pair not in told]
    if pairs:
        shown = ", ".join(f"{show(one)} → {show(other)}" for one, other in pairs[:3]) + ", …" * (
            len(pairs) > 3
        )
        yield (
            f"The model did not keep {count(len(pairs), 'listed link')} ({shown}): by its timing, the dates fit "
            "another way in better. links.csv has each, with its probability."
        )


def _of_the_contacts(analysis: Analysis) -> Iterator[str]:
    study, model, links = analysis.study, analysis.model, analysis.links
    if study.contacts.empty:
        groups = " or ".join(
            f"--group {typed(label)}" for label in study.events_file.get("possible_groups", ())
        )
        yield (
            "Nothing links the cases, so nobody's infector can be named. Pass "
            f"{groups or '--group COLUMN'}, --infector-column or --contacts."
        )
    inferred = links[~links["case"].isin(links["case"][links["listed"] == "yes"])]
    n_choices = (inferred.groupby("case").size() > 1).sum()
    if n_choices > _WITH_A_CHOICE * analysis.people["infected_probability"].sum():
        if model.infectivity is None and model.dynamics == "SI":
            yield (
                f"Without a serial interval, who infected whom is weak for the {n_choices:,} cases that have several "
                "possible infectors: an old case counts as much as a recent one. Pass --serial-interval MEAN SD."
            )
        if analysis.engine.name == "bp" and len(study.events) * (
            "incubation" not in study.events_file
        ) < 0.9 * len(study.nodes):
            yield (
                "Belief propagation is only approximate where people meet in groups and their times are uncertain. "
                "--engine mcmc is exact, and slower."
            )
