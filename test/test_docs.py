"""The manual keeps up with the code: its reference, its examples, its links and the files that it names."""

import re
import runpy
from pathlib import Path

import pytest

from surefoot.cli.bench import benchmarks

CHECKOUT = Path(__file__).parents[1]
PAGES = sorted([*CHECKOUT.glob("*.md"), *CHECKOUT.glob("docs/*.md")])
EXAMPLES = {
    "own_simulator": (r"walked (.+) m, and estimates (.+) m", [2.25, 2.25], 0.3),
    "own_driver": (r"active, (.+) m from the start", [0.5], 0.05),
    "reach": (r"active, and (.+) cm from the target", [0.0], 2.0),
    "feel_a_push": (r"felt (.+) N; the floor carries (.+) N", [30.0, 69 * 9.81], 7.0),
}


@pytest.mark.parametrize("name", ["python.md", "settings.md"])
def test_the_reference_is_current(name):
    page = runpy.run_path(str(CHECKOUT / "tools/reference.py"))["PAGES"][name]()
    assert (CHECKOUT / "docs" / name).read_text("utf-8") == page, "run: python tools/reference.py"


@pytest.mark.parametrize("name", [path.stem for path in sorted(CHECKOUT.glob("docs/examples/*.py"))])
def test_an_example_does_what_it_says(name, monkeypatch, capsys):
    monkeypatch.syspath_prepend(CHECKOUT / "docs/examples")
    runpy.run_path(str(CHECKOUT / f"docs/examples/{name}.py"), run_name="__main__")
    pattern, expected, tolerance = EXAMPLES[name]
    printed = re.match(pattern, capsys.readouterr().out).groups()
    assert [float(number) for number in printed] == pytest.approx(expected, abs=tolerance)


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def anchors(page):
    titles = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def test_every_link_leads_somewhere():
    broken = []
    for page in PAGES:
        for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
            file, _, anchor = link.partition("#")
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {link}")
    assert broken == []


def test_every_module_that_is_named_exists():
    files = [
        path.as_posix() for folder in ("src", "test", "tools", "launch") for path in (CHECKOUT / folder).rglob("*")
    ]
    named = {(page.name, path) for page in PAGES for path in re.findall(r"`(\w+/[\w/]+\.py)`", prose(page))}
    assert named and [entry for entry in named if not any(file.endswith("/" + entry[1]) for file in files)] == []


def test_every_benchmark_has_its_row():
    page = (CHECKOUT / "docs/benchmarks.md").read_text("utf-8")
    assert [name for name in benchmarks() if f"`{name}`" not in page] == []


def test_the_readme_lists_every_page():
    readme = (CHECKOUT / "README.md").read_text("utf-8")
    assert [page.name for page in CHECKOUT.glob("docs/*.md") if f"(docs/{page.name})" not in readme] == []
