"""The manual's code, the docstrings' and the examples all run."""

import doctest
import re
import runpy
import sys
from pathlib import Path

import pytest

import sknss
from sknss import model_selection
from sknss.datasets import _simulate

ROOT = Path(__file__).resolve().parents[1]
PAGES = [
    page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if "```python" in page.read_text()
]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")


@pytest.fixture
def example(monkeypatch, capsys):
    def run(name, *arguments):
        monkeypatch.syspath_prepend(ROOT / "examples")
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        names = runpy.run_path(str(ROOT / "examples" / name), run_name="__main__")
        assert not re.search(r"\bnan\b", capsys.readouterr().out)
        return names

    return run


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_code_of_a_page(page):
    Path("edges.csv").write_text("from,to\nann,bo\nbo,cy\n")
    Path("nodes.csv").write_text("id,age\nann,31\nbo,47\ncy,12\n")
    Path("events.csv").write_text("id,onset\nann,2021-03-01\nbo,2021-03-16\ncy,\n")
    Path("cases.csv").write_text("id,onset,household\nann,2021-03-01,h1\nbo,2021-03-07,h1\ncy,,h1\n")
    names = {"__name__": "page"}
    for block in re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL):
        exec(compile(block, page.name, "exec"), names)


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


@pytest.mark.parametrize("module", [sknss, model_selection, _simulate], ids=lambda module: module.__name__)
def test_docstrings(module):
    for name in getattr(module, "__all__", ()):
        getattr(module, name)  # doctest sees only the names that are loaded
    failed, attempted = doctest.testmod(module)
    assert attempted and not failed


def test_demo(example):
    assert example("demo.py")["model"].converged_


def test_pipeline(example):
    assert example("pipeline.py")["model"][-1].converged_


def test_grid_search(example):
    assert example("grid_search.py")["search"].best_params_ == {"dynamics": "dSIR", "transmission": 0.3}


def test_baselines(example):
    assert example("baselines.py", "picture.png")["table"].score.argmax() == 0
    assert Path("picture.png").stat().st_size > 10_000


def test_first_case(example):
    names = example("first_case.py")
    assert names["model"].converged_ and names["first"][0] > 3 / len(names["graph"])


def test_next_tests(example):
    names = example("next_tests.py")
    assert (
        len(names["seen"].nodes) == 13
        and names["total"].low[-1] < names["total"].mean[-1] < names["total"].high[-1]
    )


def test_forecast(example):
    names = example("forecast.py")
    cases = (names["later"].times <= 12).sum()
    assert names["model"].predict_state_proba(12)[:, 1].sum() == pytest.approx(cases, rel=0.15)


def test_outside_pressure_that_swings(example):
    assert example("outside_pressure.py", "--splits", 2)["scores"].mean().argmax() == 0


def test_who_infected_whom(example):
    names = example("who_infected_whom.py")
    assert names["right"].mean() == pytest.approx(names["chance"].mean(), abs=0.1)


def test_timed_contacts(example):
    assert len(example("timed_contacts.py", "--runs", 2)["results"]) == 2


def test_neural_prior(example):
    first = example("neural_prior.py", "--nodes", 4000, "--runs", 1)["results"][0]
    assert first["MLP prior"] > first["BPOnly"] + 0.2


def test_korean_family_planning(example, studies):
    results = example("real_diffusion.py", studies / "korean_family_planning")["results"]
    assert sum(row["source AUC"] for row in results if row["model"] == "full") / 6 > 0.73


def test_medical_innovation(example, studies):
    means = example("outside_pressure.py", studies / "medical_innovation")["scores"].mean()
    assert means.iloc[0] > means.filter(regex="histogram|hazard|BPOnly$").max()


def test_hagelloch_measles(example, studies):
    assert example("who_infected_whom.py", studies / "hagelloch_measles")["right"].mean() >= 0.62


def test_cora(example, studies):
    first = example("citation_topics.py", studies / "cora", "--runs", 1)["results"][0]
    assert first["full, all learned"] > first["LPSI"]
