"""The site's machinery: the sidebar reaches every page, and the build notices a fault."""

import json
import re
import runpy
from pathlib import Path

import nbformat
import pytest
import yaml
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

ROOT = Path(__file__).parents[2]
NBS = ROOT / "nbs"
SCRIPT = runpy.run_path(str(ROOT / "scripts" / "build_docs.py"))
build, typeset = SCRIPT["build"], SCRIPT["typeset"]


def patterns(entry):
    if isinstance(entry, str):
        return [entry]
    if isinstance(entry, dict):
        return patterns(entry.get("href") or entry["contents"])
    return [pattern for child in entry for pattern in patterns(child)]


def test_the_sidebar_lists_every_notebook_once():
    sidebar = yaml.safe_load((ROOT / "_quarto.yml").read_text())["website"]["sidebar"]
    listed = {
        pattern: [path for path in NBS.glob(pattern) if path.suffix == ".ipynb"]
        for pattern in patterns(sidebar)
    }
    notebooks = [path for path in NBS.rglob("*.ipynb") if path.parent.name != ".ipynb_checkpoints"]
    assert sorted(path for paths in listed.values() for path in paths) == sorted(notebooks)
    assert not [pattern for pattern, paths in listed.items() if not paths]


def small_project(root, link="api/01_walk.ipynb", prose=""):
    pages = {
        "index": [new_markdown_cell("# Home\n\n> Start here."), new_markdown_cell(f"[on]({link})")],
        "api/01_walk": [
            new_markdown_cell("# Walk\n\n> Up and down."),
            new_code_cell("#| default_exp _core.walk"),
            new_code_cell("#| export\nimport imported_module"),
            new_markdown_cell(f"## Layers\n\nColours alternate. {prose}"),
            new_code_cell("#| exports\ndef first_function(): ...\ndef second_function(): ..."),
            new_code_cell("#| hide\ndull_check()"),
            new_code_cell("#| echo: false\n#| fig-alt: A caption: with a colon\ndrawing_code()"),
        ],
    }
    (root / "nbs" / "api").mkdir(parents=True)
    (root / "_quarto.yml").write_text("project: {type: website, output-dir: _docs}\n")
    kernel = {"name": "python3", "display_name": "python3", "language": "python"}
    for name, cells in pages.items():
        notebook = new_notebook(cells=cells, metadata={"kernelspec": kernel})
        nbformat.write(notebook, root / "nbs" / f"{name}.ipynb")
    return root


def test_a_page_shows_its_source_once_and_can_be_searched(tmp_path):
    build(small_project(tmp_path, "api/01_walk.ipynb#layers"))
    page = (tmp_path / "_docs" / "api" / "01_walk.html").read_text()
    for shown in ["first_function", "second_function", "imported_module"]:
        assert page.count(shown) == 1
    for hidden in ["dull_check", "drawing_code", "default_exp", "#|"]:
        assert hidden not in page
    index = json.loads((tmp_path / "_docs" / "search.json").read_text())
    hits = [entry["href"] for entry in index if "Colours alternate" in entry["text"]]
    assert "api/01_walk.html#layers" in hits


@pytest.mark.parametrize(
    "link", ["api/02_lost.ipynb", "api/01_walk.ipynb#lost", "#lost", "lost.png", "../lost.md"]
)
def test_a_broken_link_fails_the_build(tmp_path, link):
    (small_project(tmp_path, link) / "lost.md").write_text("In the project, not in the site.")
    with pytest.raises(SystemExit, match="index.html: .*lost"):
        build(tmp_path)


def test_formulas_become_mathml_and_nothing_comes_from_the_web(tmp_path):
    build(
        small_project(tmp_path, prose="If $a < b$ then\n\n$$\\frac{a}{2}\n= c$$\n\nand `$HOME$`.")
    )
    page = (tmp_path / "_docs" / "api" / "01_walk.html").read_text()
    assert "<math><mi>a</mi><mo>&lt;</mo><mi>b</mi></math>" in page
    assert '<math display="block"><mfrac><mi>a</mi><mn>2</mn></mfrac>' in page
    assert "$HOME$" in page and "\\frac" not in page
    assert not re.findall(r"<(?:script|link)[^>]*https?://[^>]*>", page)


def test_the_script_that_quarto_adds_for_formulas_is_dropped(tmp_path):
    script = '<script defer="" src="https://example.org/tex.js" type="text/javascript"></script>'
    own = '<script src="site_libs/nav.js"></script>'
    (tmp_path / "a.html").write_text(rf'{own}{script}<span class="math inline">\(k\)</span>')
    assert typeset(tmp_path) == []
    expected = f'{own}<span class="math inline"><math><mi>k</mi></math></span>'
    assert (tmp_path / "a.html").read_text() == expected


@pytest.mark.parametrize("tex", [r"\lost{x}", r"\frac{1}{2", r"\left( x", "x^1^2"])
def test_a_bad_formula_fails_the_build(tmp_path, tex):
    with pytest.raises(SystemExit, match=re.escape(f"api/01_walk.html: {tex}")):
        build(small_project(tmp_path, prose=f"So ${tex}$."))
