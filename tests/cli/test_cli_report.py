"""The report, as a browser shows it."""

import base64
import json
import shutil
from xml.etree import ElementTree

import pandas as pd
import pytest
from click.testing import CliRunner
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By

from sknss.cli._commands import sknss
from sknss.datasets import make_line_list

PERSON = "<img src=x onerror=\"document.title='run'\"></td>$\\x{$ 山田"
COLUMN = "</svg><script>$a_^$\x02</script>"
WELL = "<u id=injected>well"
KIND = "<b id=injected>{{ 6 * 7 }}" + "w" * 80


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """A run in which the likeliest source, a covariate and a kind of contact are named in markup."""
    folder = tmp_path_factory.mktemp("report")
    runner = CliRunner(catch_exceptions=False)
    runner.invoke(sknss, ["simulate", "--out", str(folder), "--people", "100", "--observed", "0.6"])
    tables = {name: pd.read_csv(folder / f"{name}.csv") for name in ("edges", "nodes", "events")}
    first = tables["events"].dropna().sort_values("time")["node"].iloc[0]
    tables["edges"]["type"] = KIND
    tables["nodes"]["<i id=injected>"] = 1
    for name, table in tables.items():
        table.replace(first, PERSON).rename(columns={"trait_1": COLUMN}).to_csv(
            folder / f"{name}.csv", index=False
        )
    flags = {"contacts": "edges.csv", "nodes": "nodes.csv", "observations": "events.csv", "out": "out"}
    result = runner.invoke(sknss, ["infer", *(f"--{flag}={folder / name}" for flag, name in flags.items())])
    assert result.exit_code == 0, result.output
    return folder / "out"


@pytest.fixture(scope="module")
def case_results(tmp_path_factory):
    """A line list in which the first case and a setting are named in markup, and a listed link cannot hold."""
    folder, data = tmp_path_factory.mktemp("cases"), make_line_list(80, horizon=30, missing=0, random_state=0)
    cases = pd.DataFrame({"onset": data.onsets, "home": data.groups["household"], KIND: data.groups["class"]})
    cases = cases.dropna().sort_values("onset")
    cases["id"] = [PERSON, *(f"P{row}" for row in range(1, len(cases)))]
    cases["infector"] = ["", f"P{len(cases) - 1}", *[""] * (len(cases) - 2)]
    cases.to_csv(folder / "cases.csv", index=False)
    pd.DataFrame({"id": [WELL], "home": cases["home"].iloc[-1:]}).to_csv(folder / "well.csv", index=False)
    flags = [
        "--group",
        "home",
        "--group",
        KIND,
        "--serial-interval",
        "6",
        "2",
        "--nodes",
        str(folder / "well.csv"),
        "--incubation",
        "3",
        "1",
        "--forecast",
        "5",
        "--suggest",
        "2",
        "--out",
        str(folder / "out"),
    ]
    result = CliRunner(catch_exceptions=False).invoke(
        sknss, ["infer", "--cases", str(folder / "cases.csv"), *flags]
    )
    assert result.exit_code == 0, result.output
    return folder / "out"


@pytest.fixture(scope="module")
def browser():
    browser, driver = (
        shutil.which("chromium") or shutil.which("chromium-browser"),
        shutil.which("chromedriver"),
    )
    if not (browser and driver):
        pytest.skip("chromium and chromedriver are not on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = browser
    for argument in (
        "headless=new",
        "no-sandbox",
        "disable-dev-shm-usage",
        "host-resolver-rules=MAP * ~NOTFOUND",
    ):
        options.add_argument(f"--{argument}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, Service(driver)) as session:
        yield session


def show(browser, folder, width=1400):
    browser.get("about:blank")
    metrics = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    browser.get_log("performance")  # forget the earlier pages
    browser.get((folder / "report.html").as_uri())
    return browser


@pytest.fixture
def page(browser, results):
    return show(browser, results)


@pytest.fixture(params=["results", "case_results"])
def either(request):
    return request.getfixturevalue(request.param)


def words_in(page, section):
    address = page.find_element(By.CSS_SELECTOR, f"#{section} img").get_property("currentSrc")
    return list(ElementTree.fromstring(base64.b64decode(address.partition(",")[2])).itertext())


def text(page, name):
    return page.find_element(By.ID, name).text


def test_content(page, results):
    summary = json.loads((results / "summary.json").read_text())
    people = pd.read_csv(results / "nodes.csv")
    assert f"{summary['clock']['start']} was taken as time 0" in text(page, "time-zero")
    assert people[people["observed"] == "no"].nlargest(1, "source_probability")["node"].item() in text(
        page, "sources"
    )
    assert summary["cautions"] and all(caution in text(page, "trust") for caution in summary["cautions"])
    assert [
        f"{row['score']:.3f}" in text(page, "check") for row in summary["comparison"]["models"].values()
    ] == [True] * 3
    for section in ("network", "curve", "covariates"):
        assert page.find_element(By.CSS_SELECTOR, f"#{section} img").get_property("naturalWidth") > 300


def test_no_console_message_and_no_request(browser, either):
    page = show(browser, either)
    assert page.get_log("browser") == []
    events = [json.loads(entry["message"])["message"] for entry in page.get_log("performance")]
    asked = [
        event["params"]["request"]["url"]
        for event in events
        if event["method"] == "Network.requestWillBeSent"
    ]
    assert [url for url in asked if not url.startswith("data:")] == [(either / "report.html").as_uri()]


def test_users_text_stays_text(page):
    assert page.title == "Outbreak report"
    assert page.find_elements(By.CSS_SELECTOR, "script, #injected, [onerror]") == []
    assert PERSON in text(page, "sources")
    assert KIND in text(page, "spread")
    assert "<i id=injected>" in text(page, "files")
    assert COLUMN.replace("\x02", " ") in words_in(page, "covariates")


def test_the_report_of_cases(browser, case_results):
    page = show(browser, case_results)
    findings = json.loads((case_results / "summary.json").read_text())["findings"]
    sections = [section.get_attribute("id") for section in page.find_elements(By.TAG_NAME, "section")]
    assert sections == [
        "answer",
        "trust",
        "tree",
        "settings",
        "spreaders",
        "reproduction",
        "rates",
        "tests",
        "unseen",
        "forecast",
        "unsupported",
        "model",
        "files",
    ]
    assert page.find_elements(By.CSS_SELECTOR, "script, #injected, [onerror]") == []
    assert PERSON in text(page, "answer") and findings["start"]["time"] in text(page, "answer")
    assert (
        KIND in text(page, "settings") and KIND in text(page, "rates") and "too high" in text(page, "rates")
    )
    assert "90% band" in words_in(page, "forecast") and "covers only" in text(page, "forecast")
    assert WELL in text(page, "tests") and WELL in text(page, "unseen")
    assert "→ P1 0%" in text(page, "unsupported")
    assert {"home", KIND[:23] + "…", PERSON[:19] + "…"} <= set(words_in(page, "tree"))
    assert "Too recent: still counting" in words_in(page, "reproduction")
    wide = page.find_element(By.CSS_SELECTOR, "#tree img").get_property("naturalWidth")
    narrow = (
        show(browser, case_results, 340)
        .find_element(By.CSS_SELECTOR, "#tree img")
        .get_property("naturalWidth")
    )
    assert 300 < narrow < wide / 2


@pytest.mark.parametrize("width", [340, 1400])
def test_nothing_spills_sideways(browser, either, width):
    page = show(browser, either, width)
    root = page.find_element(By.TAG_NAME, "html")
    assert root.get_property("scrollWidth") <= root.get_property("clientWidth") <= width
