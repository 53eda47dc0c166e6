"""The README's example prints what it says, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def test_the_example_prints_its_comments(capsys):
    [example] = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)
    exec(example, {})
    promised = re.findall(r"^print\(.*# (.*)$", example, re.M)
    assert promised and capsys.readouterr().out.splitlines() == promised


@pytest.mark.parametrize("page", ["README.md", "CONTRIBUTING.md"])
def test_every_link_exists(page):
    links = re.findall(r"\]\(([^)#]+)", (ROOT / page).read_text("utf-8"))
    assert links and not [link for link in links if not (ROOT / link).exists()]
