"""What a list of cases says beyond onsets is never lost in silence."""

import pytest
from io_ward import IDS, ONSETS, SOURCES, TARGETS, dates, onsets, table, told

from sknss import BPOnly

GAP = dates(days=[0, None, 6, 10, None])
WITHOUT_K7 = {person: step for person, step in ONSETS.items() if person != "K7"}


@pytest.mark.parametrize("unlisted", ["unknown", "uninfected"])
@pytest.mark.parametrize(
    "text",
    [
        table("id,onset,classification", IDS, GAP, ["confirmed"] * 4 + ["not a case"]),
        table("id,onset,pcr", IDS, GAP, ["pos"] * 4 + ["neg"]),
        table("id,onset,dt_diag", IDS, GAP, dates(days=[4, 8, 9, 12, None])),
        table("id,onset", IDS, [GAP[0], "Unknown", *GAP[2:]]),
        table("id,onset", IDS, [GAP[0], "asymptomatic", *GAP[2:]]),
    ],
)
def test_a_case_without_an_onset_did_not_stay_well(ward, text, unlisted):
    study = ward(observations=text, unlisted=unlisted)
    assert onsets(study) == WITHOUT_K7
    assert told(study.cautions, "line 3", "read as not observed")


def test_an_empty_onset_under_case_ids_is_pointed_out(ward):
    study = ward(observations=table("case_id,onset", IDS, dates()))
    assert onsets(study) == ONSETS
    assert told(study.cautions, "line 6", "looks like a list of cases")


@pytest.mark.parametrize(
    "cell", ["2024-05-29 - 2024-05-31", "29/05/2024 to 31/05/2024", "2024-05-29/2024-05-31"]
)
def test_an_onset_may_be_a_range(ward, cell):
    study = ward(observations=table("id,onset", IDS, [GAP[0], cell, *GAP[2:]]))
    assert (onsets(study), study.intervals) == (WITHOUT_K7, {"K7": (2, 4)})
    assert told(study.cautions, "line 3", "range")
    times = BPOnly(transmission=0.3, source_rate=0.1).fit(None, study.outbreak).predict_time_proba()
    assert times[study.nodes.index("K7"), 2:5].sum() == pytest.approx(1)


def test_links_that_the_onsets_contradict_are_reported(ward):
    contacts = table("infector,infectee", ["K7", "K5", "K2"], ["K4", "K9", "K9"])
    cautions = ward(contacts=contacts).cautions
    assert told(cautions, "--directed")
    assert told(cautions, "line 2", "'K7'", "no earlier")
    assert told(cautions, "line 3", "'K5'", "not infected")


def test_an_unlisted_infector_is_not_called_well_in_silence(ward):
    study = ward(contacts="infector,infectee\nK4,K8\nK8,K9\n", unlisted="uninfected", directed=True)
    assert told(study.cautions, "line 3", "'K8'", "not infected")


def test_exposures_long_before_the_onsets_are_reported(ward):
    def cautions(days, **options):
        return ward(
            contacts=table("from,to,date", SOURCES[:3], TARGETS[:3], dates(days=days)), **options
        ).cautions

    assert told(cautions([0, 3, 7]), "3 cases", "incubation")
    assert cautions([2, 5, 9]) == cautions([0, 3, 7], incubation=(3, 1)) == []


@pytest.mark.parametrize("header", ["start,stop", "first_contact,last_contact", "date_from,date_to"])
def test_contacts_with_a_beginning_and_an_end_are_reported(ward, header):
    text = table(f"source,target,{header}", SOURCES, TARGETS, dates(days=[0] * 4), dates(days=[2] * 4))
    assert told(ward(contacts=text).cautions, "taken to last throughout")
