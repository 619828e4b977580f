"""A random study, written in a random mix of forms, gives the clean result or a refusal, and never another."""

import bz2
import csv
import gzip
import io
import random
import zipfile
from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta

import openpyxl
from epiweeks import Week
from io_ward import links, onsets

from sknss.io import InputError

STUDIES = 300


@dataclass
class Truth:
    onsets: dict  # steps by person, None for those who stayed well
    infectors: dict  # lists by person
    ages: dict
    first_day: date


def draw_truth(rng):
    size = rng.randint(6, 25)
    form, highest = rng.choice(
        [("P{}", 90), ("{}", size), ("{}", 90), ("{:03}", 300), ("ab-{}", 90), ("Zoë {}", 90)]
    )
    people = [form.format(number) for number in rng.sample(range(1, highest + 1), size)]
    steps, infectors = {people[0]: 0}, {people[0]: []}
    for rank, person in enumerate(people[1:], 1):
        cases = [other for other, step in steps.items() if step is not None]
        infectors[person] = rng.sample(cases, min(len(cases), rng.choice([1, 1, 2])))
        ill = rank < 4 or rng.random() < 0.7
        steps[person] = steps[infectors[person][0]] + rng.randint(1, 3) if ill else None
    rng.shuffle(people)
    first_day = date(rng.randint(2012, 2026), rng.choice([1, 2, 6, 12, 12]), rng.randint(1, 28))
    return Truth({p: steps[p] for p in people}, infectors, {p: rng.randint(1, 80) for p in people}, first_day)


def time_columns(rng, truth):
    """The onsets in one of their spellings, and perhaps with one code or slip among them."""
    steps = list(truth.onsets.values())
    name = rng.choice(["onset", "dt_onset", "Date of symptom onset", "onsetDate"])
    days = [None if step is None else truth.first_day + timedelta(step) for step in steps]
    empty = rng.choice(["", "", "NA", "NULL", "-"])

    def spelled(spell, values=days, none=empty):
        return [none if value is None else spell(value) for value in values]

    def serial(day):
        return (day - date(1899, 12, 30)).days

    how = rng.choice(["dates", "dates", "mixed", "parts", "clock", "zones", "numbers", "weeks", "typo"])
    if how == "numbers":
        return {"onset_day": spelled(lambda step: step + 1, steps, rng.choice([empty, empty, -99, 999, -9]))}
    if how == "weeks":
        system = rng.choice(["iso", "cdc"])
        weeks = spelled(lambda step: Week.fromdate(truth.first_day, system) + step, steps, None)
        form = rng.choice(["{0}{1:02}", "{0}_{1:02}", "{0} wk {1}", "{1}", None])
        if form is None:
            return {"year": spelled(lambda w: w.year, weeks), "week": spelled(lambda w: w.week, weeks)}
        return {rng.choice(["week", "epi_week"]): spelled(lambda w: form.format(w.year, w.week), weeks)}
    if how == "parts":
        return {unit: spelled(lambda day, unit=unit: getattr(day, unit)) for unit in ("year", "month", "day")}
    if how == "clock":
        clock = rng.choice(["{:02}{:02}", "{}:{:02}"])
        return {
            "date": spelled(str),
            "time": spelled(lambda _: clock.format(rng.randrange(24), rng.randrange(60))),
        }
    if how == "zones":
        return {name: spelled(lambda day: f"{day} 12:00 {rng.choice(['UTC', 'UTC+02:00', 'GMT-3', 'CET'])}")}
    if how == "typo":
        row = rng.choice([row for row, day in enumerate(days) if day])
        days[row] += timedelta(rng.choice([-365, 365, -3652]))
    form = rng.choice(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%d / %m / %y", "%Y%m%d"])
    columns = {
        name: spelled(lambda day: serial(day) if how == "mixed" and rng.random() < 0.5 else f"{day:{form}}")
    }
    if rng.random() < 0.5:
        reports = spelled(lambda step: str(truth.first_day + timedelta(step + rng.randint(0, 9))), steps)
        columns[rng.choice(["date", "report_date", "date_of_outcome"])] = reports
    return columns


def people_columns(rng, truth):
    people = list(truth.onsets)
    columns = {rng.choice(["case_id", "case.no", "PatientID", "person id"]): people}
    if rng.random() < 0.4:
        columns[rng.choice(["id", "", "no"])] = range(1, len(people) + 1)
    return columns


def contact_columns(rng, truth):
    """One row for each link or for each person, with lists, placeholders and careless letter case."""
    recase = rng.choice([str, str, lambda text: rng.choice([text, text.lower(), text.replace(" ", "\xa0")])])
    nobody, joint = rng.choice(["", "NA", "unknown", "-1", "?"]), rng.choice([None, ", ", ";", " and "])
    rows = []
    for person, infectors in truth.infectors.items():
        cells = list(map(recase, infectors)) or [nobody]
        rows += [(cell, person) for cell in ([joint.join(cells)] if joint else cells)]
    rng.shuffle(rows)
    names = rng.choice([("from", "to"), ("infected_by", "case_id"), ("user_a", "user_b"), ("Wer", "Wen")])
    columns = dict(zip(names, zip(*rows, strict=True), strict=True))
    if rng.random() < 0.3:
        columns["duration"] = [rng.randint(1, 30) for _ in rows]
    return columns


def save(rng, columns):
    header = rng.sample(list(columns), len(columns))
    rows = [header, *zip(*(columns[name] for name in header), strict=True)]
    if rng.random() < 0.1:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(buffer := io.BytesIO())
        return buffer.getvalue()
    csv.writer(text := io.StringIO(), delimiter=rng.choice(",,;\t")).writerows(rows)
    lines = text.getvalue().splitlines()
    if rng.random() < 0.2:
        lines.insert(rng.randrange(len(lines)), rng.choice(["# checked by the lab", "## draft"]))
    data = "\n".join(lines).encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
    return rng.choice([bytes, bytes, gzip.compress, bz2.compress, zipped])(data)


def zipped(data):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("export.csv", data)
    return buffer.getvalue()


def draw_files(rng, truth):
    nodes = people_columns(rng, truth) | {"age": list(truth.ages.values())}
    if rng.random() < 0.5:
        nodes["infector"] = [";".join(truth.infectors[person]) for person in truth.onsets]
        nodes["buried"] = [""] * (len(truth.ages) - 3) + ["2031-01-20"] * 3
    tables = {
        "observations": people_columns(rng, truth) | time_columns(rng, truth),
        "contacts": contact_columns(rng, truth),
        "nodes": nodes,
    }
    return {kind: save(rng, columns) for kind, columns in tables.items()}


def test_the_clean_result_or_a_refusal(read_tables):
    outcomes = Counter()
    for seed in range(STUDIES):
        rng = random.Random(seed)
        truth = draw_truth(rng)
        try:
            study = read_tables(**draw_files(rng, truth))
        except InputError:
            outcomes["refused"] += 1
            continue
        outcomes["read"] += 1
        pairs = [tuple(sorted([one, other])) for one, others in truth.infectors.items() for other in others]
        assert (sorted(study.nodes), onsets(study), links(study)) == (
            sorted(truth.ages),
            truth.onsets,
            sorted(pairs),
        ), seed
        assert study.covariates.to_dict() == {"age": truth.ages}, seed
    # Refusing everything must not pass.
    assert outcomes["read"] > 0.6 * STUDIES, outcomes
    assert outcomes["refused"] > 0.1 * STUDIES, outcomes
