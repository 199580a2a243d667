"""Holds the manual to the tree."""
import re
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
RULES = {"TAB": 5, "DNS": 3, "REG": 11, "NET": 10, "CALL": 14, "MED": 5, "SVC": 13}


def conformance_rows():
    for line in (ROOT / "docs/conformance.md").read_text().splitlines():
        if re.match(r"\| [A-Z]+-\d+ \|", line):
            cells = map(str.strip, line.split("|")[1:])
            yield dict(zip(("id", "subject", "clause", "state", "vendor", "tests"), cells))


def has_test(folder, rule):
    """A test of REG-4 has Reg4_ in its name, or in Python reg4_."""
    mark = rule.replace("-", "")
    name = re.compile(rf"(?:TEST\w*\(\s*\w+,\s*|def test_)(?:\w+_)?{mark}_", re.IGNORECASE)
    return any(name.search(path.read_text()) for path in folder.rglob("*") if path.suffix in (".cpp", ".py"))


class Manual(unittest.TestCase):
    def test_conformance_lists_every_rule_once(self):
        expected = [f"{group}-{number}" for group, count in RULES.items() for number in range(1, count + 1)]
        self.assertEqual([row["id"] for row in conformance_rows()], expected)

    def test_a_rule_that_is_done_has_tests_where_the_table_says(self):
        for row in conformance_rows():
            with self.subTest(row["id"]):
                self.assertRegex(row["state"], "^(done|partly|not built)")
                folders = re.findall("`([^`]+)`", row["tests"])
                self.assertTrue(folders or row["state"].startswith("not built"))
                for folder in folders:
                    self.assertTrue(has_test(ROOT / "tests" / folder, row["id"]), folder)

    def test_links_lead_somewhere_and_the_readme_has_every_page(self):
        pages = sorted((ROOT / "docs").glob("*.md"))
        for page in [ROOT / "README.md", *pages]:
            for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text()):
                self.assertTrue((page.parent / target).exists(), f"{page.name}: {target}")
        for page in pages:
            self.assertIn(f"(docs/{page.name})", (ROOT / "README.md").read_text())

    def test_the_minimal_call_has_at_most_forty_lines(self):
        self.assertLessEqual(len((ROOT / "examples/minimal_call/main.cpp").read_text().splitlines()), 40)


unittest.main()
