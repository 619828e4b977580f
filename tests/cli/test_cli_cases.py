"""From one line list to who infected whom."""

from pathlib import Path

import pandas as pd
import pytest
from running import contents, people, run, summary

pytestmark = pytest.mark.usefixtures("in_scratch_without_pictures")
DATA = Path(__file__).parents[3] / "shared" / "data"
ONSETS = {"R1": "10", "R2": "14", "R3": "15", "R4": "19", "R5": "20", "R6": "24"}
TREE = {"R2": "R1", "R3": "R1", "R4": "R2", "R5": "R3", "R6": "R4"}


def listing(**changes):
    return "id,onset\n" + "".join(f"{node},{onset}\n" for node, onset in (ONSETS | changes).items())


def pairs(header="from,to", tree=TREE, **more):
    return f"{header}\n" + "".join(f"{one},{case}{more.get(case, '')}\n" for case, one in tree.items())


def infer(*flags, as_flag="--cases", **tables):
    for kind, text in tables.items():
        Path(f"{kind}.csv").write_text(text)
    files = [word for kind in tables for word in (as_flag if kind == "cases" else f"--{kind}", f"{kind}.csv")]
    return run("infer", *files, "--out", "out", "--folds", "0", *flags)


def links():
    return pd.read_csv("out/links.csv", dtype={"case": str, "infector": str})


def likely():
    return dict(links().query("probability > 0.6")[["case", "infector"]].to_numpy())


VIA_X = {"R2": "R1", "X7": "R1", "R3": "X7", "R4": "X7", "R5": "X7", "R6": "R4"}
MET = pairs("from,to,contact_day", R2=",11", R3=",11", R4=",15", R5=",16", R6=",20")
LASTING = pairs("source,target,begin,end", R2=",10,14", R3=",30,40", R4=",14,20", R5=",15,22", R6=",19,25")
WAVE = {f"L{k}": f"R{2 + k % 3}" for k in range(12)}
# The cases, the contacts, the flags, and who infected whom.
KINDS = {
    "a blank onset": (listing(R2=""), pairs(), [], TREE),
    "an unknown onset": (listing(R2="unknown"), pairs(), [], TREE),
    "a range": (listing(R2="11 to 16"), pairs(), [], TREE),
    "one table": (*["id,onset,infector\nR1,10,\nR2,14,R1\nR3,15,R1\n"] * 2, [], {"R2": "R1", "R3": "R1"}),
    "only cases": (
        listing(**{node: 25 + k // 2 for k, node in enumerate(WAVE)}, U1=26, U2=27, U3=28),
        pairs("infector,infectee", TREE | WAVE),
        ["--directed"],
        TREE | WAVE,
    ),
    "an infector without a row": (
        listing(),
        pairs("infector,infectee", VIA_X),
        ["--unlisted", "uninfected"],
        VIA_X,
    ),
    "a reversed link": (
        listing(R2=9),
        pairs("infector,infectee"),
        [],
        {k: v for k, v in TREE.items() if k != "R2"},
    ),
    "exposures": (listing(), MET, [], {}),
    "a contact that came later": (listing(), LASTING, [], {k: v for k, v in TREE.items() if k != "R3"}),
    "an early start": (listing(), pairs(), ["--start", "2"], TREE),
}


@pytest.mark.parametrize("engine", ["auto", "bp"])
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_list(kind, engine):
    cases, contacts, flags, tree = KINDS[kind]
    result = infer(*flags, "--engine", engine, cases=cases, contacts=contacts)
    assert result.exit_code == 0, result.output
    found, cautions = people(), summary()["cautions"]
    assert likely() == tree
    assert found["infected_probability"].min() == 1
    assert found["first_case_probability"].idxmax() == ("R2" if kind == "a reversed link" else "R1")
    assert found["first_case_probability"].sum() == pytest.approx(1, abs=1e-4)
    assert found["source_probability"].sum() == pytest.approx(len(found) - len(tree), abs=0.4)
    assert found["outside_probability"].sum() == pytest.approx(len(found) - len(tree) - 1, abs=0.4)
    told = {"a reversed link": "'R1' → 'R2'", "exposures": "--incubation"}
    assert told[kind] in cautions[0] if kind in told else cautions == []
    assert summary()["engine"] == {"auto": "mcmc", "bp": "bp"}[engine]


@pytest.mark.parametrize("kind", KINDS)
def test_as_observations_each_points_to_cases(kind):
    cases, contacts, flags, _ = KINDS[kind]
    assert infer(*flags, as_flag="--observations", cases=cases, contacts=contacts).exit_code == 0
    assert kind == "a blank onset" or any("--cases" in caution for caution in summary()["cautions"])
    if kind == "only cases":
        assert summary()["counts"]["expected_from_outside"] == pytest.approx(3, abs=0.4)


def test_a_confirmed_case_without_an_onset_points_to_cases():
    cases = listing(R2="").replace("\n", ",confirmed\n").replace("onset,confirmed", "onset,classification")
    assert "--cases" in infer(as_flag="--observations", cases=cases, contacts=pairs()).stderr


@pytest.mark.parametrize("kind, incubation", [("a reversed link", ["5", "2"]), ("exposures", ["3", "1"])])
def test_an_incubation_lets_the_links_hold(kind, incubation):
    cases, contacts, *_ = KINDS[kind]
    infer("--incubation", *incubation, cases=cases, contacts=contacts)
    assert likely() == TREE and summary()["cautions"] == []
    assert [each["node"] for each in summary()["findings"]["first_cases"]] == ["R1"]


def test_a_link_beyond_the_serial_interval_is_reported():
    result = infer("--serial-interval", "4", "1", cases=listing(R6=38), contacts=pairs("infector,infectee"))
    assert "did not keep 1 listed link ('R4' → 'R6')" in result.stderr
    assert links().set_index("case").loc["R6"].tolist() == ["R4", 0, "listed infector", "yes"]
    infer(cases=listing(R6=38), contacts=pairs("infector,infectee"))
    assert likely() == TREE


def test_links_past_the_end_are_not_doubted():
    infer("--end", "16", cases=listing(), contacts=pairs("infector,infectee"))
    assert likely() == {"R2": "R1", "R3": "R1"} and summary()["cautions"] == []


HOMES = "id,onset,home,class,infector\nA,0,h1,c1,\nB,5,h1,c1,\nC,6,h2,c1,A\nD,11,h2,c2,\nE,17,h3,c2,\nF,12,h3,c1,\n"
GROUPS = ["--group", "home", "--group", "class"]


def test_settings_and_their_shares():
    infer(*GROUPS, "--serial-interval", "5.5", "1", cases=HOMES)
    found, table = summary()["findings"], links().set_index(["case", "infector"])
    assert table.loc[[("C", "A"), ("D", "C"), ("F", "B")], "setting"].tolist() == ["class", "home", "class"]
    assert table["listed"].eq("yes").sum() == 1
    assert sum(each["cases"] for each in found["settings"]) + found["introductions"] == pytest.approx(
        6, abs=1e-3
    )
    assert [(each["setting"], each["low"] < each["rate"] < each["high"]) for each in found["rates"]] == [
        ("class", True),
        ("home", True),
    ]
    assert summary()["cautions"] == [] and found["reproduction"] == []


def test_the_reproduction_number_of_a_doubling():
    rows = [f"P{i},{5 * (i.bit_length() - 1)},{f'P{i // 2}' * (i > 1)}" for i in range(1, 64)]
    infer("--serial-interval", "5", "1", "--engine", "bp", cases="\n".join(["id,onset,infector", *rows]))
    periods = summary()["findings"]["reproduction"]
    assert [each["number"] for each in periods] == pytest.approx([2] * 5 + [0], abs=0.01)
    assert [each["complete"] for each in periods] == [True] * 4 + [False] * 2


def test_what_is_lacking_is_said():
    assert "Without a serial interval" in infer(*GROUPS, "--ignore", "infector", cases=HOMES).stderr
    assert "Nothing links the cases" in (said := infer("--ignore", "infector", cases=HOMES).stderr)
    assert "--group home or --group class" in said and links().empty


@pytest.mark.parametrize("engine", ["bp", "mcmc"])
def test_covariates_act_on_the_introductions(engine):
    nodes = "id,age\n" + "".join(f"R{k},{7 * k}\n" for k in range(1, 7))
    assert (
        infer(
            "--engine", engine, "--tol", "0.05", cases=listing(R2=""), contacts=pairs(), nodes=nodes
        ).exit_code
        == 0
    )
    assert likely() == TREE
    assert "background_coef" in summary()["parameters"] and "coef" not in summary()["parameters"]


def test_a_list_too_large_to_sample_says_so(monkeypatch):
    monkeypatch.setattr("sknss.cli._engine._BUDGET", 1e6)
    assert "the faster engine" in infer("--quiet", cases=listing(), contacts=pairs()).stderr
    assert summary()["estimator"] == "BPOnly"


def test_a_links_file_of_the_users_is_never_replaced():
    infer(as_flag="--observations", cases=listing(), contacts=pairs())
    Path("out/summary.json").write_text('{"format": "sknss results"}')  # as the first release wrote it
    Path("out/links.csv").write_text("mine")
    before = contents()
    assert "links.csv exists" in infer(cases=listing(), contacts=pairs()).stderr and contents() == before
    assert "left alone" in infer(as_flag="--observations", cases=listing(), contacts=pairs()).stderr
    assert contents()["links.csv"] == b"mine" and contents() != before


@pytest.mark.parametrize(
    "flags, message",
    [
        (["--engine", "mcmc", "--damping", "0.5"], "has no --damping"),
        (["--engine", "bp", "--dynamics", "SEIR"], "needs the sampler"),
        (["--engine", "bp", "--suggest", "3"], "--suggest needs the sampler"),
        (["--about", "cases"], "--suggest N"),
        (["--background", "0"], "cannot be 0"),
    ],
)
def test_flags_that_clash(flags, message):
    result = infer(*flags, cases=listing())
    assert result.exit_code == 1 and message in result.stderr


def test_a_dry_run_shows_the_cases():
    said = infer(*GROUPS, "--dry-run", cases=HOMES).stdout
    assert "'home' as a group" in said and "--engine mcmc" in said and not Path("out").exists()


def shared(name):
    if not (DATA / name).is_dir():
        pytest.skip("the shared data are absent")
    return DATA / name


def test_mers_keeps_its_cases_and_its_links():
    folder = shared("mers_korea")
    run(
        "infer",
        "--cases",
        str(folder / "linelist.csv"),
        "--contacts",
        str(folder / "contacts.csv"),
        "--out",
        "out",
    )
    assert (
        people()["infected_probability"].min() == 1 and people()["first_case_probability"].idxmax() == "SK_1"
    )
    kept = links().merge(
        pd.read_csv(folder / "contacts.csv"), left_on=["infector", "case"], right_on=["from", "to"]
    )
    assert kept.query("probability > 0.5")["case"].nunique() >= 88
    assert summary()["cautions"] == []


def test_hagelloch_from_its_list_alone():
    folder = shared("hagelloch_measles")
    flags = ["--group", "house", "--group", "school_class", "--serial-interval", "10.4", "2", "--out", "out"]
    run("infer", "--cases", str(folder / "linelist.csv"), *flags)
    found = people().join(pd.read_csv(folder / "truth.csv", index_col="node"))
    assert (found["likeliest_infector"] == found["infector"]).sum() >= 125
    assert found["source_probability"].mean() < 0.15


ROSTER = "id,home\n" + "".join(
    f"{name},h{home}\n" for home, names in enumerate(["ABX", "CDY", "EFZ", "VW"], 1) for name in names
)


def test_tests_and_a_forecast_for_those_still_well():
    flags = [
        *GROUPS,
        "--serial-interval",
        "5.5",
        "2",
        "--incubation",
        "3",
        "1",
        "--suggest",
        "8",
        "--sensitivity",
        "0.8",
    ]
    result = infer(*flags, "--forecast", "6", cases=HOMES, nodes=ROSTER)
    outlook, found = summary()["outlook"], people()
    assert outlook["tests"]["people"][0]["node"] == outlook["unseen"][0]["node"] == "Z"
    assert {each["node"] for each in outlook["tests"]["people"]} <= set("VWXYZ")
    assert (outlook["tests"]["sensitivity"], outlook["tests"]["specificity"]) == (0.8, 0.99)
    total = outlook["forecast"]["total"]
    assert (summary()["clock"]["end"], outlook["forecast"]["times"][-1]) == ("17", "23")
    assert total["mean"][-7] == pytest.approx(found["infected_probability"].sum(), abs=0.1)
    assert 6 <= total["low"][-1] <= total["mean"][-1] <= total["high"][-1] <= 9
    assert "Test next: 'Z'" in result.stdout and "covers only the 11 people" in result.stderr


def test_with_only_cases_there_is_nobody_to_test_or_to_forecast():
    result = infer("--suggest", "2", "--forecast", "3", cases=listing(), contacts=pairs())
    assert "No test" in result.stdout and "covers only the 6 people" in result.stderr
    assert "covers only the 6 people" in Path("out/report.html").read_text()


def test_observations_get_suggestions_from_the_sampler():
    seen = "id,time,state\nR1,4,I\nR6,4,S\n"
    result = infer(
        "--suggest", "2", "--forecast", "2", as_flag="--observations", cases=seen, contacts=pairs()
    )
    assert summary()["engine"] == "mcmc" and summary()["outlook"]["tests"]["about"] == "sources"
    assert "covers only" not in result.stderr and 'id="forecast"' in Path("out/report.html").read_text()
