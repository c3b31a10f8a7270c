import pytest

from pesp_sat import InputError, charts, explain, read, solve
from tests.support import ROOT


@pytest.fixture(scope="module")
def valley():
    network = read(ROOT / "instances" / "single-track")
    return network, solve(network)


def stations_of(figure):
    return [name.strip() for name in figure.layout.yaxis.ticktext]


def test_a_diagram_follows_a_line_or_any_corridor(valley):
    network, result = valley
    by_line = charts.time_distance(network, result.timetable, "re")
    assert stations_of(by_line)[::5] == ["Marktheim", "Seeblick"]
    assert {trace.name for trace in by_line.data if trace.showlegend} == {
        "single track",
        "RB",
        "RE",
    }
    corridor = charts.time_distance(network, result.timetable, via=["Talende", "Steinbach"])
    assert stations_of(corridor) == ["Talende", "Seeblick", "Forsthaus", "Steinbach"]
    with pytest.raises(InputError, match="did you mean 'Talende'"):
        charts.time_distance(network, result.timetable, via=["Talend", "Steinbach"])


def test_every_chart_is_a_valid_figure_that_a_notebook_can_show(valley):
    network, result = valley
    clock = charts.station_clock(network, result.timetable, "Brunnen")
    assert [len(t.x) for t in clock.data if t.showlegend] == [
        6,
        6,
    ]  # RB twice and RE once, each way
    shuttle = read(ROOT / "instances" / "short-turn")
    loop = charts.conflict_loop(shuttle, explain(shuttle).conflicts[0])
    for figure in (clock, loop, charts.network_map(network), charts.bounds(result)):
        assert "plotly" in figure._repr_html_()


@pytest.mark.parametrize("by", ["kind", "line"])
def test_the_slack_adds_up_to_the_objective(by):
    network = read(ROOT / "instances" / "regional")
    result = solve(network, feasible=True)
    assert sum(charts.slack(network, result.timetable, by).data[0].x) == result.objective


def test_a_report_shows_the_gap_that_a_certificate_proves(cli, tmp_path):
    regional = ROOT / "instances" / "regional"
    cli("solve", regional, "-o", "t.tim", "--certificate", "proof.json")
    assert (
        cli(
            "report",
            regional,
            "t.tim",
            "-o",
            "r.html",
            "--certificate",
            "proof.json",
            "--corridor",
            "1,3",
        ).code
        == 0
    )
    assert "<dt>Certified gap</dt><dd>0.00 %" in (tmp_path / "r.html").read_text()
    assert cli("report", regional, "t.tim", "-o", "t.tim").code == 2
