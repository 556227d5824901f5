"""The documentation against the product: its links and its lists of names."""

import inspect
import re
from pathlib import Path
from typing import get_args
from urllib.parse import unquote

import pytest
from typer.main import get_command

import peco_opf
from peco_opf import desp, methods
from peco_opf.cli import app
from peco_opf.study.settings import Settings

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("*/README.md")])
FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


def page(name):
    return next((ROOT / "docs").rglob(name)).read_text("utf-8")


def prose(path):
    return FENCED.sub("", path.read_text("utf-8"))


def anchors(path):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(path), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(path):
    """The file and the anchor of each relative link and image."""
    text = re.sub(r"`[^`\n]*`", "", prose(path))
    for link in re.findall(r"""(?:\]\(|\b(?:src|href)=["'])([^)\s"']+)""", text):
        if not re.match(r"[a-z]+:", link):
            file, _, anchor = unquote(link).partition("#")
            yield (path.parent / file).resolve() if file else path, anchor


@pytest.mark.parametrize("path", PAGES, ids=lambda path: str(path.relative_to(ROOT)))
def test_every_link_resolves(path):
    broken = [
        (f, anchor) for f, anchor in links(path) if not f.exists() or (anchor and anchor not in anchors(f))
    ]
    assert broken == []


def test_the_readme_leads_to_every_page():
    assert set(ROOT.glob("docs/**/*.md")) - {file for file, _ in links(ROOT / "README.md")} == set()


def test_every_option_is_under_its_command():
    sections = dict(
        re.findall(r"^## `(\w+)`\n(.*?)(?=^## |\Z)", page("commands.md"), re.DOTALL | re.MULTILINE)
    )
    for name, command in get_command(app).commands.items():
        options = {
            flag for each in command.params for flag in each.opts + each.secondary_opts if flag[0] == "-"
        }
        assert set(re.findall(r"--\w[\w-]*", sections[name])) | {"--json", "--out"} == options, name


def keys_of(model):
    for key, field in model.model_fields.items():
        yield key
        for kind in (field.annotation, *get_args(field.annotation)):
            if hasattr(kind, "model_fields"):
                yield from keys_of(kind)


def test_every_key_of_a_study_is_listed():
    assert set(keys_of(Settings)) - set(re.findall(r"(?:`\[*|\{ )(\w+)", page("study.md"))) == set()


def test_every_public_name_is_listed_with_its_arguments():
    text = page("api.md")
    assert {*peco_opf.__all__, *methods.__all__, *desp.__all__} - set(re.findall(r"`(\w+)", text)) == set()
    for name in peco_opf.__all__:
        if inspect.isfunction(function := getattr(peco_opf, name)):
            listed = re.search(rf"^\| `{name}\((.*?)\)`", text, re.MULTILINE)[1]
            assert re.findall(r"(?<![=\w])\w+", listed) == list(inspect.signature(function).parameters)
