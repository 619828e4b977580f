"""What a column's name says, by its words: ``dt_onset`` and ``Date of symptoms onset`` are both an onset."""

import re
import unicodedata
from enum import IntEnum
from functools import lru_cache


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_SYNONYMS = {
    synonym: word
    for word, synonyms in {
        "id": "ids no nr num number identifier uuid guid uid pid mrn visualid",
        "date": "dt dte dates datum fecha datetime",
        "time": "timestamp",
        "week": "wk weeks kw woche semana semaine",
        "year": "yr yyyy",
        "month": "mon mth mm",
        "day": "dd",
        "hour": "hr",
        "zone": "tz timezone",
        "symptom": "symptoms symp sympt sym sx symptome symptomes symptômes sintomas síntomas",
        "onset": "onsets erkrankungsbeginn symptombeginn",
        "illness": "ill sick sickness",
        "infection": "infected",
        "infector": "infectors transmitter donor",
        "case": "cases",
        "contact": "contacts",
        "result": "results",
        "test": "tested testing tests",
        "sample": "sampling specimen swab collection collected",
        "report": "reported reporting notification notified",
        "diagnosis": "diag diagnosed dx",
        "confirmed": "confirm confirmation",
        "admission": "admitted admit adm hosp hospitalised hospitalized hospitalisation hospitalization",
        "death": "died dead deaths deceased dod fatal",
        "recovery": "recovered recover resolved discharge discharged",
        "birth": "born dob",
        "start": "started begin began first beginn debut début inicio",
        "end": "ended stop until last",
        "classification": "classif",
    }.items()
    for synonym in synonyms.split()
}
_FILLERS = _set("of the at on de des")
_PERSONS = _set("node person patient case participant subject individual user record")
_ID_WORDS = _PERSONS | _set("id name visual unique study full anon anonymous code epid")
UNITS = _set("date time day week month year hour minute zone step t when period")
_CALENDARS = _set("epi epidemiological iso mmwr cdc calendar id")
_ONSET_WORDS = UNITS | _CALENDARS | _PERSONS | _set("onset symptom illness disease start")
_LATER = _set("report diagnosis confirmed admission")
_NO_CASE_TIME = _set(
    "birth death recovery end outcome vaccination vaccine vaccinated dose created updated entry age duration "
    "delay diff since to from interval approximate estimated source infector contact exposure"
)
_RESULT_WORDS = _set(
    "result test pcr positive infection lab laboratory final swab sample rdt antigen rt covid sars cov 19 2"
)
_STATE_WORDS = _set("state status compartment")
_EARLIER = _set("previous prior past history baseline earlier old prev")
_OUTCOMES = _set(
    "onset symptom symptomatic asymptomatic infector infectee death outcome classification icu incubation pcr "
    "fever cough chills aches vomit vomiting diarrhoea diarrhea rash"
)
# These are outcomes only where they lead the name: a chronic illness or a social isolation is a trait.
_OFTEN_OUTCOMES = _LATER | _set(
    "infection illness recovery severity severe isolation isolated quarantine quarantined generation result "
    "positive viral ct temp absent lineage variant"
)
_GLUE = (
    UNITS
    | _PERSONS
    | _set("is was has had ever final lab test clinical disease covid status end start days to in")
)
_PLACES = _set("exposure place location venue context")
_GROUPS = _set(
    "household hh house home family address flat dorm dormitory class classroom school daycare ward room cell cabin "
    "hospital admission facility workplace office employer team crew shift village cluster group event table"
)
_DETAILS = _set("name surname firstname lastname phone telephone mobile email")
_SIDES = {
    word: (family, side)
    for family, ends in enumerate(
        [
            (
                "source from src infector sender ego",
                "target to dst dest destination infectee recipient receiver alter",
            ),
            ("1", "2"),
            ("a", "b"),
            ("i", "j"),
            ("u", "v"),
        ]
    )
    for side, names in enumerate(ends)
    for word in names.split()
}
_VOCABULARY = {
    word
    for word in (*_SYNONYMS, *_SYNONYMS.values(), *_ID_WORDS, *_ONSET_WORDS, *_STATE_WORDS, *_SIDES, "type")
    if len(word) > 2
} | _set("id dt no of at to by")


class Time(IntEnum):
    """What a name says of a time. The highest is the best guess at when somebody was infected."""

    OTHER_EVENT = 0  # a birth, a death
    UNNAMED = 1
    VAGUE = 2  # day_absent
    LATER = 3  # a report, an admission
    TEST = 4
    PLAIN = 5  # date, t
    SOME_ONSET = 6  # rash_onset
    INFECTION = 7
    ONSET = 8


@lru_cache(maxsize=1 << 16)
def words(name: str) -> tuple[str, ...]:
    """Split a name into words, with one word standing for all its synonyms."""
    text = unicodedata.normalize("NFKC", name[:200])
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text).casefold()
    text = re.sub(r"(?<=\w)\s*#$", " id", re.sub(r"[(\[][^)\]]*(yy|mm|dd)[^)\]]*[)\]]", "", text))
    text = re.sub(r"^(no|nr|num|number)[\W_]+(of[\W_]|(?=\w+s$))", "count ", text)
    parts = [word for part in re.findall(r"\d+|[^\W\d_]+", text) for word in _unglue(part) or [part]]
    return tuple(_SYNONYMS.get(word, word) for word in parts if word not in _FILLERS)


def _unglue(text: str) -> list[str]:
    """Split ``dateofonset``, if it is made of known words alone."""
    if text in _VOCABULARY:
        return [text]
    if text[-1] in "ab" and text[:-1] in _ID_WORDS:
        return [text[:-1], text[-1]]
    for cut in range(len(text) - 2, 1, -1) if len(text) <= 24 else ():
        if text[:cut] in _VOCABULARY and (rest := _unglue(text[cut:])):
            return [text[:cut], *rest]
    return []


def id_rank(name: str) -> int:
    """4 for ``node``, 3 for ``case_id``, 2 for ``id`` or ``patient``, 1 for ``name``, and 0 for no id."""
    said = set(words(name))
    if not said or not said <= _ID_WORDS or not said & {*_PERSONS, "id", "name", "epid"}:
        return 0
    if "node" in said:
        return 4
    if "name" in said:
        return 1
    return 3 if "id" in said and said & (_PERSONS - {"record"}) else 2


def side(name: str) -> tuple[tuple[object, ...], int] | None:
    """Which end of a contact a name is, 0 or 1, after what it must share with the other end."""
    said = words(name)
    marks = [word for word in said if word in _SIDES]
    rest = frozenset(said) - {*marks, *_PERSONS} - {"id"}
    if len(marks) != 1 or not rest <= _ID_WORDS | {"contact"}:
        return None
    family, end = _SIDES[marks[0]]
    return None if family == 1 and len(said) == 1 else ((family, rest), end)


def is_infector(name: str) -> bool:
    """Whether a name is that of who infected the row's person."""
    said = set(words(name))
    if "by" in said and said & {"infection", "exposed", "transmitted"}:
        return said.isdisjoint(UNITS)
    marks = said & {"infector", "source", "index", "parent", "primary"}
    rest = said - marks - _ID_WORDS - _set("infection contact probable likely presumed suspected putative")
    return bool(marks) and not rest and (bool(marks & {"infector", "source", "parent"}) or "case" in said)


def is_link(name: str) -> bool:
    """Whether a name is that of the people whom the row's person met."""
    said = {word for word in words(name) if not word.isdecimal()}
    marks = said & _set("contact related linked link links edge partner infectee")
    return bool(marks) and said - marks <= _ID_WORDS | _set("with to close known epi")


def time_rank(name: str) -> Time:
    """Which time a name is, if it is one."""
    said = set(words(name))
    if said & _NO_CASE_TIME:
        return Time.OTHER_EVENT
    timed = bool(said & UNITS)
    if "onset" in said or (said & {"symptom", "illness"} and (timed or "start" in said)):
        if said & _LATER:
            return Time.OTHER_EVENT
        return Time.ONSET if said <= _ONSET_WORDS else Time.SOME_ONSET
    if (
        "infection" in said
        and said <= _ONSET_WORDS | {"infection"}
        and (timed or re.search("at$", name.casefold()))
    ):
        return Time.INFECTION
    if timed and said <= UNITS | _CALENDARS:
        return Time.PLAIN
    if timed and said & {"test", "sample", "result"}:
        return Time.TEST
    return Time.LATER if timed and said & _LATER else Time.VAGUE if timed else Time.UNNAMED


def is_report(name: str) -> bool:
    """Whether a name may be that of when a case was reported, diagnosed or admitted."""
    said = set(words(name))
    return bool(said & _LATER) and said.isdisjoint(_NO_CASE_TIME) and not is_earlier(name)


def unit(name: str) -> str:
    """The part of a time that a name is, such as "date" or "year". Empty if it does not say."""
    said = set(words(name))
    units = ("zone", "date", "time", "hour", "minute", "day", "week", "month", "year")
    return next((each for each in units if each in said), "")


def subject(name: str) -> frozenset[str]:
    """What a time is the time of: the same for ``onset_year`` and ``week of onset``."""
    return frozenset(words(name)) - UNITS - _CALENDARS - {"symptom"}


def contact_time_rank(name: str) -> int:
    """2 for ``contact_date``, 1 for ``date``, and 0 for the time of anything else."""
    said = set(words(name))
    if not said & UNITS or not said <= UNITS | _CALENDARS | {"contact"}:
        return 0
    return 2 if "contact" in said else 1


def contact_bound(name: str) -> int | None:
    """0 for the beginning of a contact, such as ``date_from``, and 1 for its end."""
    said = set(words(name))
    marks = [_set("start from since onset"), _set("end to till terminus")]
    found = [end for end, each in enumerate(marks) if said & each]
    return found[0] if len(found) == 1 and said <= UNITS | marks[found[0]] | {"contact", "exposure"} else None


def is_place(name: str) -> bool:
    """Whether a name is that of where a contact took place."""
    said = set(words(name))
    return bool(said & _PLACES) and said <= _PLACES | _set("contact type infection transmission")


def is_group(name: str) -> bool:
    """Whether a name is that of where people live, learn or work together."""
    said = set(words(name))
    if "class" in said and not said <= _GROUPS | _set("id name code"):  # as in WHO_class
        return False
    return bool(said & _GROUPS) and said.isdisjoint(
        UNITS | _set("age size count type case risk blood social")
    )


def contact_type_rank(name: str) -> int:
    """How plainly a name is that of a contact's kind."""
    said = set(words(name))
    kinds = ("layer", "relationship", "relation", "setting", "type")
    if not said <= {*kinds, "contact"}:
        return 0
    return max(
        (rank + 1 + 5 * ("contact" in said) for rank, kind in enumerate(kinds) if kind in said), default=0
    )


def result_rank(name: str) -> int:
    """3 for ``result``, 2 for ``test``, 1 for ``malaria_result``, and 0 for any other name."""
    said = set(words(name))
    if said & UNITS or not said & {"result", "test", "pcr", "positive", "infection"}:
        return 0
    if said <= _RESULT_WORDS:
        return 3 if "result" in said else 2
    return int(bool(said & {"result", "test", "pcr"}) and not is_earlier(name))


def is_state(name: str) -> bool:
    """Whether a name is that of a state of infection."""
    said = set(words(name))
    return bool(said & _STATE_WORDS) and said <= _STATE_WORDS | {"infection", "disease", "health", "sir"}


def is_classification(name: str) -> bool:
    """Whether a name says who is a case."""
    said = set(words(name))
    marks = _set("classification case confirmed illness infection status definition def")
    return bool(said & marks) and said <= marks | _PERSONS | _set(
        "final epi lab is class type category outcome"
    )


def is_earlier(name: str) -> bool:
    """Whether a name is that of something before this outbreak."""
    return not _EARLIER.isdisjoint(words(name))


def is_outcome(name: str) -> bool:
    """Whether a name is that of something that follows from being infected."""
    said = words(name)
    if not said or is_earlier(name):
        return False
    leading = next((word for word in said if word not in _GLUE), None)
    if leading is None:
        return said[-1] in ("test", "case") or {"case", "status"} <= set(said)
    return leading in _OFTEN_OUTCOMES or not _OUTCOMES.isdisjoint(said)


def is_personal(name: str) -> bool:
    """Whether a name is that of what tells people apart: an id, a first name, a telephone number."""
    said = set(words(name))
    if said & _DETAILS:
        return said <= _DETAILS | _PERSONS | _set("start middle end given full id")  # "first" and "last"
    return "id" in said and (id_rank(name) > 1 or "row" in said)


def numbered(name: str) -> tuple[str, ...] | None:
    """What ``contact_1`` and ``contact_2`` have in common, if the name ends in a number."""
    *stem, last = words(name) or ("",)
    return tuple(stem) if stem and last.isdecimal() else None
