"""Reports as a reader meets them, in headless Chromium."""

import re
import shutil
from itertools import combinations

import pytest

from tests.railway.support import rows_in, write_plan
from tests.support import ROOT, SHARED, needs_shared

HOSTILE = '</script><b>&"'


@pytest.fixture
def solved(cli, tmp_path, reader):
    cli("generate", "plan", "-o", "plan")
    assert cli("solve", "plan", "-o", "t.csv", "--report", "report.html").code == 0
    reader.open(tmp_path / "report.html")
    return rows_in(tmp_path / "t.csv")


def drawn_times(reader, line):
    """Read back from the paths on the screen, not from the figure's data."""
    return reader.page.eval_on_selector(
        ".plot",
        """(plot, line) => {
            const trace = plot._fullData.find((one) => one.name === line);
            const { xaxis, yaxis } = plot._fullLayout;
            return [...plot.querySelectorAll(`.trace${trace.uid} path.js-line`)].map((path) =>
                [...path.getAttribute("d").matchAll(/(-?[\\d.]+),(-?[\\d.]+)/g)].map(([, x, y]) => [
                    Math.round(10 * xaxis.p2d(+x)) / 10,
                    yaxis.ticktext[yaxis.tickvals.findIndex((at) => (yaxis.d2p(at) - y) ** 2 < 1)],
                ]));
        }""",
        line,
    )


def test_every_page_opens_and_the_drawn_times_are_the_timetables(reader, solved):
    assert "no timetable is better" in reader.page.inner_text(".verdict")
    for page in reader.page_ids():
        reader.go(page)
        assert reader.title
    for page, line, every in (
        ("diagram-1", "IC1", 60),
        ("diagram-1", "R2", 30),
        ("diagram-2", "B3", 60),
    ):
        reader.go(page)
        paths = drawn_times(reader, line)
        rows = [row for row in solved if row["line"] == line]
        wanted = {
            (float(row[k]) % every, row["station"])
            for row in rows
            for k in ("arrival", "departure")
            if row[k]
        }
        assert {(x % every, name.strip()) for path in paths for x, name in path if name} == wanted

        # Each train that starts in the period is there from end to end, also past minute 60.
        end = reader.plot("plot.layout.xaxis.range[1]")
        whole = [p for p in paths if 0 <= p[0][0] < 60 and p[-1][0] <= end and p[0][1] and p[-1][1]]
        assert len(whole) == 2 * 60 // every
        assert all(
            {p[0][1].strip(), p[-1][1].strip()}
            == {rows[0]["station"], rows[len(rows) // 2]["station"]}
            for p in whole
        )


def test_a_hostile_name_is_text_everywhere(cli, tmp_path, reader):
    stops = [
        ("L" + HOSTILE, HOSTILE, ""),
        ("L" + HOSTILE, "B", 10),
        ("M", "B", ""),
        ("M", HOSTILE, 10),
    ]
    write_plan(
        tmp_path / "plan",
        stops=[dict(zip(("line", "station", "run_min"), stop, strict=True)) for stop in stops],
        fixed=[
            {"line": "L" + HOSTILE, "station": s, "event": e, "earliest": m}
            for s, e, m in ((HOSTILE, "departure", 5), ("B", "arrival", 17))
        ],
    )
    assert cli("explain", "plan", "--report", "report.html").code == 1
    reader.open(tmp_path / "report.html")
    for page in reader.page_ids():
        reader.go(page)
        text = reader.page.text_content("main")
        assert HOSTILE in text or page == "objective", page
        assert not re.search("&(lt|gt|amp|quot);", text)
        assert reader.page.locator("main b, main script").count() == 0

    for page, trace in (
        ("diagram-1", "t.showlegend"),
        ("map", "t.marker?.symbol"),
        ("station-1", "t.name === 'departures'"),
    ):
        reader.go(page)
        x, y = reader.plot(
            f"""plot.data.filter((t) => {trace})
                .flatMap((t) => t.x.map((x, n) => [x, t.y[n], t.hovertext[n]]))
                .filter(([x]) => x >= plot.layout.xaxis.range[0])
                .find(([, , text]) => text.includes("script")).slice(0, 2)"""
        )
        reader.page.mouse.move(*reader.pixel(x, y))
        assert HOSTILE in reader.page.text_content(".hoverlayer .hovertext")


def test_clicking_the_map_opens_stations_and_sections(reader, solved):
    for prefix, title in (
        ("<b>Crossley</b>", "Crossley"),
        ("<b>Hilltop to Millbrook", "B3: Crossley to Hilltop"),
    ):
        reader.go("map")
        points = reader.plot(
            "plot.data.flatMap((t) => (t.hovertext ?? []).map((text, n) => [text, t.x[n], t.y[n]]))"
        )
        spot = reader.pixel(*next(point[1:] for point in points if point[0].startswith(prefix)))
        reader.page.mouse.move(*spot)
        reader.page.wait_for_selector(".hovertext")
        reader.follow(lambda spot=spot: reader.page.mouse.click(*spot))
        assert reader.title == title


def test_it_works_by_keyboard_and_saves_pictures(reader, solved):
    page = reader.page
    page.get_by_role("link", name="Diagrams", exact=True).focus()
    reader.follow(lambda: page.keyboard.press("Enter"))
    while page.evaluate("document.activeElement.tagName") != "A":
        page.keyboard.press("Tab")
    reader.follow(lambda: page.keyboard.press("Enter"))
    end = reader.plot("plot.layout.xaxis.range[1]")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    page.wait_for_function(f"() => document.querySelector('.plot').layout.xaxis.range[1] < {end}")

    page.get_by_role("checkbox", name="R2").press("Space")
    page.wait_for_function("() => !document.querySelector('.plot').textContent.includes('R2')")
    for kind, start in (("SVG", b"<svg"), ("PNG", b"\x89PNG")):
        with page.expect_download() as saved:
            page.get_by_role("button", name=f"Save as {kind}").press("Enter")
        assert saved.value.path().read_bytes().startswith(start)


def test_it_fits_a_narrow_window_and_paper(reader, solved):
    reader.page.set_viewport_size({"width": 380, "height": 800})
    for page in ("summary", "map", "diagram-1", "station-3", "line-1"):
        reader.go(page)
        assert reader.page.evaluate("document.documentElement.scrollWidth") <= 380
    reader.go("departures")
    assert len(re.findall(rb"/Type /Page\b", reader.page.pdf())) == 7  # a sheet for each station
    reader.go("diagram-1")
    reader.page.pdf()
    assert "Northport" in reader.page.text_content("svg.on-paper")


def test_a_violation_is_linked_to_its_place_and_a_repair_shows_before_and_after(
    cli, tmp_path, reader
):
    times = "IC1,out,Aarau,,59\nIC1,out,Olten,9\nRE12,out,Aarau,,1\nRE12,out,Olten,15"
    write_plan(
        tmp_path / "plan",
        stops="line,station,run_min\nIC1,Aarau,\nIC1,Olten,10\nRE12,Aarau,\nRE12,Olten,10",
        lines="line,one_way\nIC1,yes\nRE12,yes",
        settings="setting,value\nheadway,3",
        timetable=f"line,direction,station,arrival,departure\n{times}",
    )
    cli("check", "plan", "--repair", "new.csv", "--lock", "IC1", "--report", "report.html")
    reader.open(tmp_path / "report.html")
    reader.go("violations")
    reader.page.get_by_role("button", name="By minutes").click()
    assert reader.page.locator("td[data-value]").all_inner_texts() == ["1", "4"]
    reader.follow(reader.page.locator("tbody a").first.click)
    assert "2 min apart" in reader.page.text_content(".annotation")
    assert reader.plot("plot.layout.annotations[0].x") in (59, 61)
    assert reader.plot("plot.data.find((t) => t.name === 'before the repair').x.slice(0, 2)") == [
        1,
        15,
    ]
    assert reader.plot("plot.data.find((t) => t.name === 'RE12').x.slice(0, 2)") == [5, 15]


def test_a_bare_network_gets_its_conflicts_bounds_and_tables(cli, tmp_path, reader):
    (tmp_path / "loop.txt").write_text("1; 1; 2; 20; 22; 3\n2; 2; 1; 30; 33; 1\n")
    cli("solve", "loop.txt", "--report", "report.html")
    reader.open(tmp_path / "report.html")
    reader.go("conflict-1")
    assert "In all 50 to 55 min, which is no multiple of 60" in reader.page.text_content(".plot")

    cli("solve", "loop.txt", "--period", 53, "--report", "solved.html")
    reader.open(tmp_path / "solved.html")
    assert reader.page_ids() == ["summary", "objective", "timetable"]
    reader.go("objective")
    assert reader.plot("plot.data.map((trace) => trace.y.at(-1))") == [3, 3]


def test_the_pages_on_passengers_show_the_evaluation(cli, tmp_path, reader):
    cli("generate", "plan", "-o", "plan")
    cli("solve", "plan", "-o", "slack.csv")
    cli("solve", "plan", "-o", "expected.csv", "--objective", "expected-time", "--iterations", 50)
    cli(
        "evaluate",
        "plan",
        "expected.csv",
        "--against",
        "slack.csv",
        "--simulate",
        3,
        "-o",
        "out",
        "--report",
        "report.html",
    )
    reader.open(tmp_path / "report.html")
    assert "an estimate" in reader.page.inner_text("main")
    for page in ("passengers", "comparison", "loads", "matrix"):
        reader.go(page)
    times = [time for row in reader.plot("plot.data[0].z") for time in row if time is not None]
    assert sorted(times) == sorted(
        float(row["time"]) for row in rows_in(tmp_path / "out" / "pairs.csv")
    )


def overlapping_labels(reader):
    boxes = reader.page.eval_on_selector_all(
        ".textpoint text, .ytick text",
        "all => all.map((one) => [one.textContent, one.getBoundingClientRect().toJSON()])",
    )
    assert boxes
    return [
        (one, other)
        for (one, a), (other, b) in combinations(boxes, 2)
        if min(a["right"], b["right"]) - max(a["left"], b["left"]) > 3
        and min(a["bottom"], b["bottom"]) - max(a["top"], b["top"]) > 3
    ]


@pytest.mark.parametrize(
    "source",
    [
        ROOT / "instances" / "prague",
        pytest.param(
            SHARED / "netzgrafik" / "netzgrafik_demo_standalone_github.json", marks=needs_shared
        ),
    ],
)
def test_no_name_on_the_map_covers_another(cli, tmp_path, reader, source):
    assert cli("report", source, "-o", "report.html").code == 0
    reader.open(tmp_path / "report.html")
    for width in (1280, 420):
        reader.page.set_viewport_size({"width": width, "height": 900})
        reader.go("summary")
        reader.go("map")
        assert not overlapping_labels(reader)


def test_the_occupation_chart_shows_the_holds_of_each_plan(cli, tmp_path, reader):
    plan = shutil.copytree(ROOT / "instances" / "platforming" / "worked", tmp_path / "plan")
    rows = [
        row | {"train": row["train"].replace("F", HOSTILE)}
        for row in rows_in(plan / "movements.csv")
    ]
    cli("platform", write_plan(plan, movements=rows), "--report", "report.html")
    reader.open(tmp_path / "report.html")
    assert "1 train cannot be placed" in reader.page.inner_text(".verdict")
    reader.go("platforms-1")
    assert HOSTILE in reader.page.inner_text("main ul")
    bars = reader.plot("plot.data[0]")
    held = [
        (row, round(60 * (start - 360)), round(60 * length))
        for row, start, length in zip(bars["y"], bars["base"], bars["x"], strict=True)
    ]
    assert held == [(1, 80, 360), (0, 280, 260), (1, 540, 400), (0, 880, 260), (2, 950, 140)]


@pytest.mark.parametrize(
    ("command", "example"),
    [("insert", "insertion"), ("choose-lines", "line-choice"), ("invest", "investment")],
)
def test_every_page_of_a_study_opens(cli, tmp_path, reader, command, example):
    assert cli(command, ROOT / "instances" / example / "worked", "--report", "r.html").code == 0
    reader.open(tmp_path / "r.html")
    assert reader.plot("plot.data.length") > 0
    for page in reader.page_ids():
        reader.go(page)
        assert reader.title


def test_a_click_on_the_curve_shows_the_points_works(cli, tmp_path, reader):
    assert cli("invest", ROOT / "instances/investment/worked", "--report", "r.html").code == 0
    reader.open(tmp_path / "r.html")
    x, y = reader.pixel(1, 6)
    reader.page.mouse.move(x, y)
    reader.page.wait_for_selector(".hovertext")
    reader.follow(lambda: reader.page.mouse.click(x, y))
    assert (reader.title, reader.plot("plot.data[0].name")) == ("Point 5", "upgraded")
    assert [cell.inner_text() for cell in reader.page.locator("td:first-child").all()][:2] == [
        "switch",
        "bend",
    ]
