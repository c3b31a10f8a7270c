"""What cannot work is refused before the work starts, and edge cases end in a result."""

import pytest

from tests.support import ROOT

INSTANCES = ROOT / "instances"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--keep", "single track"], "name 'headway'"),
        (["--weigh", "coupling=3"], "never widened"),
        (["--weigh", "turn=0.3333"], "too many decimals"),
    ],
)
def test_explain_refuses_prices_that_it_could_not_use(cli, options, message):
    outcome = cli("explain", INSTANCES / "single-track", *options)
    assert (outcome.code, message in outcome.err) == (2, True)


def test_a_pesplib_file_takes_no_demand(cli, tmp_path):
    (tmp_path / "net.txt").write_text("1; 1; 2; 3; 4; 5\n")
    assert "needs stations" in cli("solve", "net.txt", "--demand", "od.csv").err


def test_a_study_does_not_start_from_a_plan_that_it_would_overwrite(cli, tmp_path):
    cli("invest", INSTANCES / "investment/worked", "-o", "curve")
    before = (tmp_path / "curve/front.csv").read_text()
    assert cli("invest", "curve/point-1", "-o", "curve").code == 2
    assert (tmp_path / "curve/front.csv").read_text() == before


def test_an_empty_timetable_is_repaired_and_drawn(cli, tmp_path):
    (tmp_path / "empty.tim").write_text("# event-id; time\n")
    outputs = "--repair", "new.tim", "--report", "page.html"
    found = cli("check", INSTANCES / "regional", "empty.tim", *outputs, "--json").json
    assert found["files"] == ["new.tim", "page.html"]


def test_a_report_shows_a_bound_without_a_timetable(cli, tmp_path):
    network = INSTANCES / "regional"
    bound = cli("bound", network, "--iterations", 5, "--certificate", "proof.json", "--json").json
    cli("report", network, "--certificate", "proof.json", "-o", "page.html")
    page = (tmp_path / "page.html").read_text()
    assert "There is no timetable yet." in page
    assert f"{bound['lower_bound']:,}" in page.partition("Lower bound")[2][:100]
