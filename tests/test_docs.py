import re
import shlex

import pytest

from tests.support import ROOT


def code_blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def pages_with(language):
    pages = ["README.md", *sorted(f"docs/{page.name}" for page in ROOT.glob("docs/*.md"))]
    return [page for page in pages if code_blocks(page, language)]


@pytest.mark.parametrize("page", pages_with("python"))
def test_the_python_examples_run(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    blocks = code_blocks(page, "python")
    assert blocks
    exec("\n".join(blocks), {})


@pytest.mark.parametrize("page", pages_with("sh"))
def test_the_commands_run_and_print_what_is_shown(cli, tmp_path, page):
    """A `csv NAME` block is a file to write, and a `text` block is part of the last output."""
    outcomes = []
    (tmp_path / "instances").symlink_to(ROOT / "instances")
    for language, name, text in re.findall(
        r"```(\w+) ?(.*?)\n(.*?)```", (ROOT / page).read_text(), re.DOTALL
    ):
        if language == "csv":
            (tmp_path / name).write_text(text)
        elif language == "text":
            assert text.strip() in outcomes[-1].out
        for line in text.splitlines() if language == "sh" else ():
            if line.startswith("pesp-sat "):
                outcomes.append(cli(*shlex.split(line, comments=True)[1:]))
                assert outcomes[-1].code == line.endswith("# exit 1"), line
    assert outcomes
