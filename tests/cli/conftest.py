import pytest


@pytest.fixture
def in_scratch_without_pictures(tmp_path, monkeypatch):
    """Pictures take most of a small run's time, and test_cli_report.py covers them."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sknss.cli._figures._draw", lambda *_: "")
    monkeypatch.setattr("sknss._sampling.run.SPARE_WORK", 0)  # nor do they need more precision than tol
