"""The manual's tables lead from each clause to code, checks and tests that exist."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
STANDARDS = ["d6417", "d5599", "gost25219"]


def quoted(standard, *headings):
    """What stands in backticks in the columns that have one of these headings."""
    page = (ROOT / "docs/methods" / f"{standard}.md").read_text(encoding="utf-8")
    words = set()
    for table in re.findall(r"(?:^\|.*\n)+", page, re.MULTILINE):
        header, _, *rows = ([cell.strip() for cell in line.split("|")] for line in table.splitlines())
        for column in (header.index(heading) for heading in headings if heading in header):
            words.update(word for row in rows for word in re.findall(r"`([^`]+)`", row[column]))
    assert words
    return words


def source(*folders):
    return "\n".join(path.read_text(encoding="utf-8") for folder in folders for path in (ROOT / folder).glob("*.py"))


@pytest.mark.parametrize("standard", STANDARDS)
def test_the_code_of_each_clause_exists(standard):
    modules = {path.name for path in (ROOT / "methods/standards" / standard).glob("*.py")}
    assert quoted(standard, "Code") - modules == set()


@pytest.mark.parametrize("standard", STANDARDS)
def test_the_tests_of_each_clause_exist(standard):
    folder = ROOT / "tests/methods" / standard
    names = [*re.findall(r"^def (test_\w+)", source(folder), re.MULTILINE), *(path.stem for path in folder.iterdir())]
    assert [word for word in quoted(standard, "Test") if not any(word in name for name in names)] == []


@pytest.mark.parametrize("standard", [*STANDARDS, "custom"])
def test_the_manual_and_the_code_name_the_same_checks(standard):
    making_a_check = re.compile(r'(?:\bid=|fault\(|judge\(|check_id(?:=|: str =))\s*"(\w+)"')
    own = set(making_a_check.findall(source(f"methods/standards/{standard}")))
    shared = set(making_a_check.findall(source("methods")))
    listed = quoted(standard, "Check", "Check id, or note")
    assert listed - own - shared == set()
    assert own - listed - {"result"} == set()
