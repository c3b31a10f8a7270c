"""Put the pages, their charts and all that they need into one file."""

import base64
import json
import zlib
from collections.abc import Iterable
from importlib.resources import files

import jinja2
from markupsafe import Markup

from pesp_sat.report.blocks import Figure, Page
from pesp_sat.report.subject import Subject
from pesp_sat.report.views import (
    conflicts,
    diagrams,
    events,
    insertion,
    investment,
    line_choice,
    lines,
    network_map,
    passengers,
    platforms,
    slack,
    stations,
    summary,
    violations,
)
from pesp_sat.studies.insertion.findings import Insertion
from pesp_sat.studies.investment.findings import Investment
from pesp_sat.studies.line_choice.findings import LineChoice


def pages_of(subject: Subject) -> list[Page]:
    studies = list(platforms.pages(subject.platforming)) if subject.platforming else []
    if studies and not subject.times:
        return studies
    drawn = diagrams.diagrams(subject)
    views = conflicts, violations, network_map, diagrams, stations, lines
    return [
        *studies,
        summary.page(subject),
        *(page for view in views for page in view.pages(subject, drawn)),
        *passengers.pages(subject),
        *slack.pages(subject),
        *events.pages(subject),
    ]


def study_pages(study: Insertion | LineChoice | Investment) -> Iterable[Page]:
    if isinstance(study, Insertion):
        return insertion.pages(study)
    return line_choice.pages(study) if isinstance(study, LineChoice) else investment.pages(study)


def document(title: str, pages: Iterable[Page]) -> str:
    assets = files("pesp_sat.report") / "assets"
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters |= {"kind": lambda value: type(value).__name__, "packed": _packed}
    scripts = (
        files("plotly") / "package_data" / "plotly.min.js",
        assets / "charts.js",
        assets / "pages.js",
    )
    pages = list(pages)
    return environment.from_string((assets / "report.html").read_text("utf-8")).render(
        title=title,
        pages=pages,
        menu={page.section: page.id for page in reversed(pages)},
        sections=list(dict.fromkeys(page.section for page in pages)),
        stylesheet=Markup((assets / "report.css").read_text("utf-8")),
        scripts=[Markup(script.read_text("utf-8")) for script in scripts],
    )


def _packed(figure: Figure) -> str:
    """Figures repeat their hover texts, and shrink to a tenth. The page unpacks them on demand."""
    return base64.b64encode(
        zlib.compress(json.dumps(figure, separators=(",", ":")).encode())
    ).decode()
