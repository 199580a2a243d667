"""Compiles every C++ block of the manual, straight from the Markdown. CONTRIBUTING.md has the convention."""
import os
import re
import subprocess
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("GM_BUILD", ROOT / "build"))
INCLUDES = [*sorted(ROOT.glob("lib*/include")), BUILD / "include"]
BLOCK = re.compile(r"(?:^<!-- given:(?P<given>(?:(?!-->).)*)-->\s*)?^```(?:cpp|c\+\+)\n(?P<code>.*?)^```",
                   re.MULTILINE | re.DOTALL)

PRELUDE = """
using namespace gm;
using namespace std::chrono_literals;

extern Platform& platform;
extern std::unique_ptr<rtp::SoftwareEngine> media;
extern Result<tr114::UserAgent> agent;
extern tr114::LineId line;
extern tr114::CallId call;

struct AnyResult {
  template <class T>
  AnyResult(T&&);
};
"""


class Block:
    def __init__(self, page, text, match):
        line = text.count("\n", 0, match.start("code")) + 1
        self.place = f"{page.name}:{line}"
        self.code = f'#line {line} "{page}"\n{match["code"]}'
        self.given = [part.strip() for part in (match["given"] or "").split(";") if part.strip()]
        self.is_file = bool(re.search(r"^#include|^int main\(", match["code"], re.MULTILINE))

    def declarations(self):
        return "".join(f"{'' if part.startswith('using ') else 'extern '}{part};\n" for part in self.given)

    def as_function(self, number):
        return f"namespace block_{number} {{\n{self.declarations()}AnyResult run() {{\n{self.code}return 0;\n}}\n}}\n"


def blocks():
    for page in [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]:
        text = page.read_text()
        yield from (Block(page, text, match) for match in BLOCK.finditer(text))


def public_headers():
    return [path.relative_to(folder) for folder in INCLUDES for path in sorted(folder.rglob("*.hpp"))
            if path.parent.name != "detail"]


class Code(unittest.TestCase):
    def compile(self, source):
        # A fragment may leave a value for the reader to use.
        done = subprocess.run(
            [os.environ.get("CXX", "c++"), "-std=c++20", "-fsyntax-only", "-Wall", "-Wextra", "-Werror", "-Wno-unused",
             *(f"-I{folder}" for folder in INCLUDES), "-xc++", "-"], input=source, capture_output=True, text=True)
        self.assertEqual(done.returncode, 0, "\n" + done.stderr)

    def test_the_fragments_compile(self):
        fragments = [block.as_function(number) for number, block in enumerate(blocks()) if not block.is_file]
        self.assertTrue(fragments)
        self.compile("".join(f"#include <{name}>\n" for name in public_headers()) + PRELUDE + "".join(fragments))

    def test_the_whole_files_compile(self):
        files = [block for block in blocks() if block.is_file]
        self.assertTrue(files)
        for block in files:
            with self.subTest(block.place):
                self.compile(block.declarations() + block.code)


unittest.main()
