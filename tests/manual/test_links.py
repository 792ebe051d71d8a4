import re

from tests.support.processes import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def links(page):
    targets = (each.partition("#") for each in re.findall(r"\]\((?!http)([^)\s]+)\)", page.read_text()))
    return [((page.parent / path).resolve() if path else page, anchor) for path, _, anchor in targets]


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_each_link_leads_somewhere():
    broken = [
        (page.name, target.name, anchor)
        for page in PAGES
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_readme_leads_to_each_page():
    assert set(PAGES[1:]) <= {target for target, _ in links(PAGES[0])}


def test_the_architecture_names_only_files_that_exist():
    text = (ROOT / "docs/internals/architecture.md").read_text()
    named = re.findall(r"`([\w./]+/\w+\.(?:py|js))`", text)
    folders = [ROOT, ROOT / "app", ROOT / "app/scheduling"]
    assert len(named) > 40
    assert [name for name in named if not any((folder / name).exists() for folder in folders)] == []
