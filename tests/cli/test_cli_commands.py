"""The command, from files to results."""

import csv
import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from running import contents, people, run, summary
from sklearn.metrics import roc_auc_score

from sknss.cli._output import to_csv

pytestmark = pytest.mark.usefixtures("in_scratch_without_pictures")
ROOT = Path(__file__).parents[2]
RESULTS = ["links.csv", "nodes.csv", "report.html", "summary.json"]
# Ann is a source, and Cy is first seen ill two days later. Bo, between them, was not observed.
CHAIN = {
    "contacts": "from,to\nAnn,Bo\nBo,Cy\nDi,Ed\n",
    "observations": "id,onset\nAnn,2021-03-01\nCy,2021-03-03\nDi,\n",
}


def infer(*flags, **tables):
    for kind, text in (CHAIN | tables).items():
        Path(f"{kind}.csv").write_text(text, encoding="utf-8")
    files = [word for kind in CHAIN | tables for word in (f"--{kind}", f"{kind}.csv")]
    return run("infer", *files, "--out", "out", *flags)


def test_demo_finds_the_hidden_sources():
    result = run("demo")
    assert result.exit_code == 0, result.output
    assert "2025-03-03 was taken as time 0" in result.stdout
    assert "\r" not in result.stderr and "Checking" not in result.stderr  # it is no terminal
    assert sorted(contents("sknss-demo/results")) == RESULTS
    truth = pd.read_csv("sknss-demo/truth.csv")
    found = people("sknss-demo/results").merge(truth, on="node", suffixes=("", "_true"))
    assert found["is_source"].mean() == pytest.approx(0.05, abs=0.02)
    hidden = found[found["observed"] == "no"]
    assert roc_auc_score(hidden["is_source"], hidden["source_probability"]) > 0.95
    ill = hidden.dropna(subset=["infection_time_true", "infection_time"])
    assert (
        ill["infection_time_true"].between(ill["infection_time_low"], ill["infection_time_high"]).mean()
        > 0.88
    )
    sure = found[found["infector_probability"] > 0.8]
    assert (sure["likeliest_infector"] == sure["infector"]).mean() > 0.8

    learned = summary("sknss-demo/results")
    assert (learned["format"], learned["format_version"]) == ("sknss results", 1)
    assert learned["parameters"]["transmission"] == pytest.approx(0.2, abs=0.04)
    true = json.loads(Path("sknss-demo/simulation.json").read_text())["coef"]
    assert (
        np.corrcoef(list(true.values()), [learned["parameters"]["coef"][k]["mean"] for k in true])[0, 1] > 0.9
    )
    assert learned["comparison"]["standing_against"] == {"BPOnly": "better", "AMPOnly": "better"}
    assert learned["cautions"] == []


def test_useless_contacts_and_covariates_are_called_so():
    run("simulate", "--out", "data", "--people", "300", "--transmission", "0", "--background", "0.05")
    table = pd.read_csv("data/nodes.csv")
    table.assign(node=np.roll(table["node"], 1)).to_csv("data/nodes.csv", index=False)
    files = "--contacts data/edges.csv --nodes data/nodes.csv --observations data/events.csv"
    result = run("infer", *files.split(), "--out", "out", "--quiet")
    assert result.stdout == ""
    for caution in ("The contacts did not help", "Caution: The covariates", "from outside", "--start"):
        assert caution in result.stderr


def test_a_chain_that_can_be_worked_out_by_hand():
    assert infer("--background", "0", "--transmission", "0.5", "--infectious-period", "1").exit_code == 0
    bo = people().loc["Bo"]
    assert bo["source_probability"] == 0
    assert list(bo[["infection_time_low", "infection_time", "infection_time_high"]]) == ["2021-03-02"] * 3
    assert (bo["likeliest_infector"], bo["infector_probability"], bo["expected_infectees"]) == ("Ann", 1, 1)
    states = people()[["susceptible_probability", "infectious_probability", "recovered_probability"]]
    assert states.loc[["Di", "Cy", "Bo"]].to_numpy().tolist() == np.eye(3).tolist()
    assert people().loc["Di", ["infection_time", "likeliest_infector"]].isna().all()
    assert summary()["clock"] == {"start": "2021-03-01", "end": "2021-03-03", "step": "1 day", "horizon": 2}
    assert summary()["files"]["observations"]["columns"] == {"id": "id", "time": "onset"}


@pytest.mark.parametrize(
    ("flags", "tables", "expected"),
    [
        ("--step 12h --serial-interval 2 1", {}, {"infectivity": list}),
        ("--directed", {"contacts": "from,to,type\nAnn,Bo,home\nBo,Cy,work\n"}, {"contact_type": "type"}),
        ("", {"contacts": "from,to,transmission\nAnn,Bo,0.5\nBo,Cy,0.1\n"}, {"transmission": "edges"}),
        ("", {"contacts": "from,to,date\nAnn,Bo,2021-03-01\nBo,Cy,2021-03-02\n"}, {"dynamics": "SI"}),
        ("--infectious-period 2", {"observations": "id,t,state\nAnn,3,R\nCy,3,I\n"}, {"dynamics": "dSIR"}),
        ("--max-iter 50", {"observations": "id,t,result\nAnn,1,pos\nAnn,2,neg\n"}, {"max_iter": 50}),
        ("--background covariates", {"nodes": "id,age\nAnn,3\nBo,5\n"}, {"prior": "gaussian"}),
        ("--prior rademacher --noise 1", {"nodes": "id,age\nAnn,3\nBo,5\n"}, {"noise": 1}),
    ],
)
def test_options_reach_the_model(flags, tables, expected):
    result = infer(*flags.split(), **tables)
    assert result.exit_code == 0, result.output
    for name, value in expected.items():
        assert value in (summary()["options"][name], type(summary()["options"][name]))


def test_a_fit_that_stops_early_says_so():
    assert "Caution: The fit did not settle" in infer("--max-iter", "1").stderr
    assert summary()["convergence"]["converged"] is False


@pytest.mark.parametrize(
    ("flags", "tables", "message"),
    [
        ("--nodes absent.csv", {}, "absent.csv cannot be read"),
        ("--nodes .", {}, "cannot be read"),
        ("", {"observations": "id,t\nAnn,0\nBo,1\nCy,x\n"}, "observations.csv, line 4, column 't'"),
        ("--background 0 --transmission 0", {}, "'Cy' cannot happen"),
        ("", {"observations": "id,t,state\nAnn,3,R\n"}, "--infectious-period"),
        ("--dynamics dSIR", {}, "--infectious-period"),
        ("--background covariates", {}, "--nodes"),
        ("--transmission nan", {}, "auto or a number from 0 to 1"),
        ("--step 1s", {}, "over the limit of 1,000"),
        ("--folds 1", {}, "2 or more"),
        ("--out contacts.csv/inside", {}, "not a folder"),
    ],
)
def test_expected_errors_are_messages(flags, tables, message):
    result = infer(*flags.split(), **tables)
    assert result.exit_code != 0
    assert message in result.stderr
    assert not Path("out").exists()


def test_ids_survive_and_none_is_a_formula():
    plain, formulas = ["007", "NA", "#12", "1e3", "Zoë", "-5"], ["=1+1", "+A1", "-A1", "@SUM(A1)"]
    contacts = "from,to\n" + "".join(f"=1+1,{name}\n" for name in plain + formulas[1:])
    assert infer(contacts=contacts, observations="id,t\n=1+1,0\n007,1\nNA,\n-5,\n").exit_code == 0
    with open("out/nodes.csv", encoding="utf-8-sig") as file:
        rows = {row["node"]: row for row in csv.DictReader(file)}
    assert set(rows) == {*plain, *(f"'{name}" for name in formulas)}
    assert rows["007"]["likeliest_infector"] == "'=1+1"


def test_no_formula_starts_after_another_locales_separator():
    assert to_csv(pd.DataFrame({"=a": ["x;=1", "y\t@z", "a-b"]})) == b"'=a\nx;'=1\ny\t'@z\na-b\n"


def test_inputs_and_strangers_files_are_not_overwritten():
    nodes = "id,age\nAnn,3\nBo,5\n"
    assert "nodes.csv is an input" in infer("--out", ".", nodes=nodes).stderr
    assert "not from an earlier run" in infer("--out", ".").stderr
    assert "not from an earlier run" in run("simulate", "--out", ".").stderr
    assert Path("nodes.csv").read_text() == nodes
    infer()
    Path("link.csv").symlink_to("out/nodes.csv")
    assert "is an input" in infer("--nodes", "link.csv").stderr


@pytest.mark.parametrize(
    ("function", "call", "error"),
    [("fsync", 2, OSError(28, "No space left on device")), ("fsync", 3, KeyboardInterrupt())]
    + [("replace", call, PermissionError(13, "In use")) for call in (1, 3, 6)],
)
def test_a_failed_write_leaves_earlier_results_whole(monkeypatch, function, call, error):
    infer()
    before, real, calls = contents(), getattr(os, function), []

    def failing(*arguments):
        calls.append(arguments)
        if len(calls) == call:
            raise error
        return real(*arguments)

    monkeypatch.setattr(os, function, failing)
    assert infer("--end", "2021-03-09").exit_code == 1
    assert contents() == before


def test_an_interrupt_waits_until_all_files_are_in_place(monkeypatch):
    infer("--end", "2021-03-09")
    expected, real = contents(), os.replace
    infer()
    assert contents() != expected
    monkeypatch.setattr(os, "replace", lambda *paths: (signal.raise_signal(signal.SIGINT), real(*paths)))
    assert infer("--end", "2021-03-09").exit_code == 1
    assert contents() == expected


def test_without_the_extra_the_command_says_what_to_install():
    code = "import runpy, sys; sys.modules['click'] = None; runpy.run_module('sknss', run_name='__main__')"
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT)
    assert result.returncode == 1
    assert result.stderr == "The sknss command needs click. Install it with: pip install 'sknss[cli]'\n"


@pytest.mark.parametrize(
    ("study", "size", "start", "sources"),
    [
        ("hagelloch_measles", 188, "0", 1),
        ("korean_family_planning", 1047, "1", 69),
        ("medical_innovation", 125, "1", 11),
    ],
)
def test_real_studies(study, size, start, sources):
    folder = ROOT.parent / "shared" / "data" / study
    if not folder.exists():
        pytest.skip("../shared/data is absent")
    files = {"--contacts": "edges", "--nodes": "nodes", "--observations": "events"}
    result = run(
        "infer", *(f"{flag}={folder / name}.csv" for flag, name in files.items()), "--out=out", "--folds=0"
    )
    assert result.exit_code == 0, result.output
    assert (len(people()), people()["source_probability"].sum()) == (size, sources)
    assert summary()["clock"]["start"] == start
    assert summary()["convergence"]["converged"]
    onsets = pd.read_csv(folder / "events.csv", index_col="node")["time"]
    np.testing.assert_array_equal(people()["infection_time"], onsets[people().index])


def test_progress_is_shown_on_a_terminal(monkeypatch):
    monkeypatch.setattr("sknss.cli._infer._on_terminal", lambda: True)
    observations = CHAIN["observations"] + "Ed,\n"
    shown = infer("--folds", "2", observations=observations).stderr
    assert "Fitting" in shown and "Checking: 100%" in shown


def test_the_help_imports_nothing_heavy():
    code = (
        "import sys, sknss.cli\n"
        "try: sknss.cli.main(['infer', '--help'])\n"
        "finally: print(*sys.modules, file=sys.stderr)"
    )
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT)
    assert result.returncode == 0 and "--dry-run" in result.stdout
    heavy = {"pandas", "numpy", "scipy", "sklearn", "matplotlib", "networkx"}
    assert heavy.isdisjoint(result.stderr.split())


def test_a_dry_run_shows_the_reading_and_writes_nothing(monkeypatch):
    monkeypatch.setattr("sknss.cli._infer.analyse", None)
    result = infer("--dry-run", nodes="id;age;died\nAnn;30;no\nBo;-99;no\nCy;41;yes\n")
    assert result.exit_code == 0, result.output
    lines = [" ".join(line.split()) for line in result.stdout.splitlines()]
    for line in (
        "Columns: 'id' as id, 'onset' as time",
        "Cy 2021-03-03",
        "Di not by the end",
        "Numbers: 'age'",
    ):
        assert line in lines
    assert "separated by semicolons" in result.stdout and "--missing age=-99" in result.stderr
    assert not Path("out").exists()
    files = ["--contacts", "contacts.csv", "--observations", "observations.csv"]
    assert (run("infer", *files, "--dry-run").exit_code, run("infer", *files).exit_code) == (0, 2)


def test_the_flags_for_reading_reach_the_reader():
    observations = "id,week\nAnn,2020_52\nCy,2021_01\nDi,-9\nEd,soon\n"
    nodes = "id,age,height\nAnn,3,90\nBo,5,110\n"
    flags = ["--missing", "-9", "--skip-bad-rows", "--weeks", "cdc", "--covariate", "age"]
    result = infer(*flags, observations=observations, nodes=nodes)
    assert result.exit_code == 0, result.output
    files = summary()["files"]
    assert (summary()["clock"]["start"], summary()["clock"]["horizon"]) == ("2020-12-20", 2)
    assert (files["nodes"]["numeric"], files["observations"]["skipped_rows"][0]["found"]) == (["age"], "soon")
    assert people()["observed"].to_dict() == {"Ann": "yes", "Bo": "no", "Cy": "yes", "Di": "yes", "Ed": "no"}
    assert result.stderr.count("left out 1 row") == 1 and "left out 1 row" in summary()["cautions"][0]


def test_contacts_in_two_settings_both_count():
    def chance(contacts):
        observations = "id,t\nAnn,0\nBo,1\n"
        infer(
            "--background",
            "0.1",
            contacts=f"from,to,setting,transmission\n{contacts}",
            observations=observations,
        )
        return people().loc["Bo", "infector_probability"]

    home, work = "Ann,Bo,home,0.2\n", "Bo,Ann,work,0.5\n"
    assert chance(home + work) > chance(work) > chance(home)
    infer("--background", "0", contacts=f"from,to,setting,transmission\n{home}{work}Ann,Cy,bus,0.6\nAnn,Di,bus,0.1\n",
          observations="id,t\nAnn,0\nDi,1\n")  # fmt: skip
    bo, cy = people().loc[["Bo", "Cy"], "infected_probability"]
    assert bo == pytest.approx(cy, abs=1e-5)  # 1 - 0.8 * 0.5 is 0.6


@pytest.mark.parametrize(
    ("flags", "caution"),
    [
        (["--start", "2021-02-20"], "Nobody can have been infected at time 0"),
        ([], "pass --cases instead"),
    ],
)
def test_a_list_of_cases_gets_its_caution(flags, caution):
    tables = {"contacts": "from,to\nAnn,Cy\n", "observations": "id,onset\nAnn,2021-03-01\nCy,2021-03-03\n"}
    assert caution in infer(*flags, **tables).stderr


def test_the_report_names_no_folder(tmp_path):
    folder = tmp_path / "Jo Fox's patients"
    folder.mkdir()
    (folder / "list.csv").write_text("case_id,onset\nAnn,2021-03-01\nCy,2021-03-03\nDi,\n")
    infer("--observations", str(folder / "list.csv"))
    page = Path("out/report.html").read_text()
    assert page.count("list.csv") >= 3  # among the files, the notes and the cautions
    assert "patients" not in page and tmp_path.name not in page


def test_results_can_be_written_from_a_thread():
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(infer).result().exit_code == 0
    assert sorted(contents()) == RESULTS


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--infectious-period 2.5", "--dynamics SIR"),
        ("--dynamics SIR --latent-period 2", "--dynamics SEIR"),
        ("--dynamics SEIR --solver ep", "no --solver"),
        ("--asymptomatic 0.2", "--incubation MEAN SD"),
    ],
)
def test_flags_of_the_disease_that_do_not_fit(flags, message):
    assert message in infer(*flags.split()).stderr
    assert not Path("out").exists()


def test_latent_states_need_seir_and_get_a_column():
    seen = "id,t,state\nAnn,0,E\nBo,3,E\nCy,3,S\nAnn,3,R\n"
    assert "--dynamics SEIR" in infer("--dynamics", "SIR", observations=seen).stderr
    assert "is for onsets" in infer("--incubation", "3", "1", observations=seen).stderr
    assert "earlier --start" in infer("--latent-period", "2", observations=seen.replace("0,E", "0,I")).stderr
    assert infer("--latent-period", "2", observations=seen).exit_code == 0
    assert people().loc["Bo", "exposed_probability"] == people().loc["Ann", "recovered_probability"] == 1
    assert summary()["estimator"] == "MCMCSourceEstimator"
    assert summary()["parameters"]["latent_period"] == 2
    assert "infectious after 2.0 steps on average, as given" in Path("out/report.html").read_text()


def test_an_incubation_moves_the_infections_before_the_onsets():
    assert "one mean incubation before the first onset" in infer("--incubation", "4", "0.1").stdout
    assert people().loc[["Ann", "Cy"], "infection_time"].tolist() == ["2021-02-25", "2021-02-27"]
    assert people().loc["Di", "infected_probability"] > 0  # she may be incubating
    assert infer("--incubation", "2", "0.01", "--start", "2021-03-01").exit_code == 0
    assert people().loc[["Ann", "Cy"], "source_probability"].tolist() == [1, 1]


@pytest.mark.parametrize("dynamics", ["--dynamics SIR", "--latent-period 2"])
def test_a_simulated_disease_is_read_back_with_its_flags(dynamics):
    disease = f"{dynamics} --infectious-period 3.5 --incubation 3 1 --asymptomatic 0.1".split()
    made = run(
        "simulate", "--out", "sim", "--people", "150", "--observed", "0.8", "--transmission", "0.4", *disease
    )
    words = made.stdout.splitlines()[-1].split()[1:]
    assert set(disease) <= set(words)
    assert run(*words, "--folds", "2", "--max-iter", "200").exit_code == 0
    found = people("sim/results").merge(pd.read_csv("sim/truth.csv"), on="node", suffixes=("", "_true"))
    ill = found.dropna(subset=["infection_time_true", "infection_time"])
    assert (
        ill["infection_time_true"].between(ill["infection_time_low"], ill["infection_time_high"]).mean() > 0.8
    )
    assert summary("sim/results")["comparison"] is not None
    assert (
        "needs a number for --infectious-period" in run("simulate", "--out", "sim", *dynamics.split()).stderr
    )
