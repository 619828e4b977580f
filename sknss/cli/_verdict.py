"""Say in plain words what a result means, and when it should not be trusted."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from sknss.io import Study, count

from ._analysis import Analysis
from ._engine import is_clustered

BASELINES = {"BPOnly": "the contacts alone", "AMPOnly": "the covariates alone"}
_FEW_CASES = 10
_ROUGH = 0.05  # a Monte Carlo error
_LEAST_GAIN = 0.01  # in log probability: 1% more for what was seen of each person


def percent(chance: float) -> str:
    """A probability, never rounded to a certainty that it is not."""
    if 0 < chance < 0.005 or 0.995 <= chance < 1:
        return "<1%" if chance < 0.5 else ">99%"
    return f"{chance:.0%}"


def time_zero(study: Study) -> str:
    """Which time was taken as 0, and why."""
    clock, how = study.clock, study.events_file
    length = "" if clock.step_label == "1" else f" of {clock.step_label}"
    if study.lists_cases:
        return (
            f"The study runs from {clock.label(0)} to {clock.label(clock.horizon)}, in steps{length or ' of 1'}. The "
            "infection may have been brought in at any of them."
        )
    if how["start_given"]:
        why = "as --start says"
    elif "incubation" in how:
        why = "one mean incubation before the first onset (--start changes it)"
    elif clock.dated or how["kind"] == "onsets":
        why = "since the observations begin there (--start changes it)"
    else:
        why = "by default (--start changes it)"
    return (
        f"{'' if clock.dated else 'Your time '}{clock.label(0)} was taken as time 0, {why}. A source is someone "
        f"who was infected in that step or before. The study runs for {count(clock.horizon, 'more step')}"
        f"{length}, to {clock.label(clock.horizon)}."
    )


def standing(row: pd.Series) -> str:
    """How the model does against one baseline: "better", "worse" or "level", to two standard errors."""
    margin = max(2 * row["gain_se"], _LEAST_GAIN) if pd.notna(row["gain_se"]) else 0
    return "better" if row["gain"] > margin else "worse" if row["gain"] < -margin else "level"


def standings(analysis: Analysis) -> dict[str, str]:
    """The model's standing against each baseline that was run."""
    table = analysis.comparison
    return {} if table is None else {name: standing(row) for name, row in table.iloc[1:].iterrows()}


def check_in_words(analysis: Analysis) -> str:
    """Whether the model beats the baselines on held-out observations."""
    if analysis.comparison is None:
        return f"The model was not checked on held-out observations: {analysis.unchecked}."
    if list(standings(analysis).values()) == ["better", "better"]:
        return "On held-out observations the model beats both baselines: the contacts alone, and the covariates alone."
    words = {"better": "better than", "level": "no better than", "worse": "worse than"}
    names = BASELINES if analysis.study.F is not None else {"AMPOnly": "a model without the contacts"}
    parts = [f"{words[result]} {names[name]}" for name, result in standings(analysis).items()]
    return f"On held-out observations the model predicts {', and '.join(parts)}."


def cautions(analysis: Analysis) -> list[str]:
    """The reasons not to trust this result, the gravest first."""
    return [
        *analysis.study.cautions,
        *_of_the_fit(analysis),
        *_of_the_data(analysis),
        *_of_the_sources(analysis),
    ]


def of_convergence(analysis: Analysis) -> Iterator[str]:
    """The caution for a fit that did not converge."""
    model = analysis.model
    chains_agree = not any("disagree" in warning for warning in analysis.warnings)
    if not model.converged_ and chains_agree and getattr(model, "error_", 1) < _ROUGH:
        yield (
            "The sampler stopped before it had fully converged, so another run may give probabilities that differ by "
            f"{2 * max(model.error_, 0.01):.2f} or more. A --max-iter above {model.n_iter_:,} narrows that."
        )
    elif not model.converged_:
        yield (
            "The fit did not settle on an answer, so the probabilities may be far off. Read them as a rough "
            f"ranking at best, and try a higher --max-iter{' or --damping' * hasattr(analysis.model, 'damping')}."
        )


def _of_the_fit(analysis: Analysis) -> Iterator[str]:
    yield from of_convergence(analysis)
    results = standings(analysis)
    if analysis.comparison is None:
        yield check_in_words(analysis)
    elif not analysis.comparison["converged"].all():
        yield "Some fits of the held-out check did not settle, so its scores are rough."
    if results.get("AMPOnly", "better") != "better":
        yield (
            "The contacts did not help to predict held-out observations. The spread may not have followed "
            "them, or the model's timing is wrong (see --serial-interval). Do not rely on who infected whom."
        )
    if results.get("BPOnly") == "worse":
        yield "The covariates made held-out predictions worse. Run again without --nodes, and trust that."
    elif results.get("BPOnly") == "level":
        yield "The covariates did not help to predict held-out observations. Read little into their weights."
    people = analysis.people
    later = people["infected_probability"].sum() - people["source_probability"].sum()
    if later >= 1 and (outside := people["outside_probability"].sum() / later) > 0.5:
        yield (
            f"About {outside:.0%} of the later cases are put down to infection from outside the listed "
            "contacts, so the network explains only a part of this outbreak."
        )


def _of_the_data(analysis: Analysis) -> Iterator[str]:
    study = analysis.study
    events, how = study.events, study.files["observations"]
    if how["kind"] == "onsets":
        ill = events["time"].notna()
    else:
        ill = events["positive"] if how["kind"] == "tests" else events["state"] != "S"
    cases = events["node"][ill].nunique() + len(study.intervals)
    unseen = len(study.nodes) - int(study.outbreak.observed.sum())
    if cases < _FEW_CASES:
        yield f"The observations show {count(cases, 'case')}: too few to learn the model's rates reliably."
    if ill.all() and unseen:
        unlisted = how["kind"] == "onsets" and how["people_absent"] and how["unlisted"] == "unknown"
        way = " If they stayed well, pass --unlisted uninfected." if unlisted else ""
        way += " If these are all the cases, pass the table to --cases instead." * (how["kind"] == "onsets")
        yield (
            f"Only cases were observed, and nothing is known of {count(unseen, 'other')}. The model takes the "
            f"observed as typical, so it will expect nearly all the others to be infected too.{way}"
        )
    elif ill.all() and how["kind"] == "onsets":
        yield (
            "Everybody listed is a case, so the rates of transmission are too high: the contacts who stayed well are "
            "missing. For such a list, pass --cases instead of --observations. It also allows for an unknown start."
        )
    elif ill.all():
        yield (
            "Everybody listed is a case. If people who stayed well were left out, the rates of infection are "
            "too high, and too many cases are put down to infection from outside. Add those people, or "
            "pass --population."
        )
    if (unseen or "incubation" in how) and not how["start_given"]:
        yield (
            f"Time 0 was set to {study.clock.label(0)} by default. If the outbreak began at another time, the "
            "people named as sources are not the first cases. Confirm or change it with --start."
        )
    lone = 0 if is_clustered(study) else study.files["contacts"]["people_absent"]
    if lone > len(study.nodes) / 4:
        yield f"{lone:,} of {len(study.nodes):,} people have no contacts. Check that the ids match across files."
    if how["kind"] != "onsets" and events["time"].nunique() == 1:
        yield (
            "Everybody was observed at one time. Many sources with a slow spread then look like few with a "
            "fast one, so the result leans on time 0 being right, and on --transmission if you know it."
        )


def _of_the_sources(analysis: Analysis) -> Iterator[str]:
    chance, how = analysis.people["source_probability"], analysis.study.files["observations"]
    if chance.max() == 0:
        yield (
            f"Nobody can have been infected at time 0, {analysis.study.clock.label(0)}, so no source is named: "
            "everybody was seen to be well then. Leave out --start, or pass a later one. With --cases, the start "
            "may be unknown."
        )
    elif chance.max() < 0.5:
        yield "Nobody is more likely a source than not: the data do not single anyone out."
    elif how["kind"] == "onsets" and "incubation" not in how and analysis.study.outbreak.observed.all():
        yield (
            "Everybody's onset is known, so the sources are simply those with an onset at time 0. Their "
            "100% follows from that choice of time, and is no finding of the model."
        )


def outlook_in_words(outlook: dict[str, Any]) -> dict[str, str]:
    """A sentence each for the "tests" and the "forecast", where they were asked for. Neither names anybody."""
    sentences = {}
    if tests := outlook["tests"]:
        topic, number = (
            {"sources": "the sources", "cases": "who is infectious"}[tests["about"]],
            len(tests["people"]),
        )
        bits = sum(each["bits"] for each in tests["people"])
        rest = " Further tests would add next to nothing." * (number < tests["asked"])
        sentences["tests"] = (
            f"{count(number, 'test')} should tell {bits:.2g} bits about {topic}.{rest}"
            if number
            else f"No test of the people in the files would tell anything more about {topic}."
        )
    if forecast := outlook["forecast"]:
        total, now = forecast["total"], -1 - forecast["steps"]
        sentences["forecast"] = (
            f"By {forecast['times'][-1]}, {total['mean'][-1]:,.0f} people are expected to have been infected (90%: "
            f"{total['low'][-1]:,} to {total['high'][-1]:,}), against {total['mean'][now]:,.0f} "
            f"by {forecast['times'][now]}."
        )
    return sentences
