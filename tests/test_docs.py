import re
import shlex

import pytest

from tests.support import ROOT


def code_blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


@pytest.mark.parametrize("page", ["README.md", "docs/library.md"])
def test_the_python_examples_run(page):
    blocks = code_blocks(page, "python")
    assert blocks
    exec("\n".join(blocks), {})


def test_the_readmes_commands_run(cli):
    lines = [line for block in code_blocks("README.md", "sh") for line in block.splitlines()]
    commands = [shlex.split(line, comments=True) for line in lines if line.startswith("pesp-sat ")]
    assert [cli(*command[1:]).code for command in commands] == [0] * max(len(commands), 1)
