"""Run the manual: a page's `python` and `console` blocks, in order, in one scratch folder."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[2]
PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|console|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ (.*<<'EOF'\n(?s:.*?)\nEOF|.*)", re.MULTILINE)
FILE_HEADING = re.compile(r"# (\S+\.(?:py|toml))\n")


def script_for(page):
    """A block whose first line is `# name.py` is saved under that name, and not run."""
    steps = ["import pathlib as _pathlib, subprocess as _subprocess"]
    for language, text in BLOCK.findall(page.read_text()):
        if heading := FILE_HEADING.match(text):
            steps.append(f"_pathlib.Path({heading[1]!r}).write_text({text!r})")
        elif language == "python":
            steps.append(text)
        elif language == "console":
            commands = COMMAND.findall(text.replace("\\\n", " "))
            steps += [f"_subprocess.run({command!r}, shell=True, check=True)" for command in commands]
    return "\n".join(steps) if len(steps) > 1 else ""


@pytest.mark.parametrize("page", [page for page in PAGES if script_for(page)], ids=lambda page: page.name)
def test_the_page_runs(page, tmp_path, request):
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
        "MPLBACKEND": "agg",
    }
    script = script_for(page)
    if re.search(r"RHOTAU_DATA|bench data|netlib|promaps|--suite (lp|qp|infeasible)\b", script):
        environment["RHOTAU_DATA"] = str(request.getfixturevalue("data"))
    else:
        environment["RHOTAU_DATA"] = str(tmp_path / "no-data")  # So that nothing is ever downloaded.
    shutil.copytree(CHECKOUT / "examples", tmp_path / "examples")
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(), flags=re.DOTALL)
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", text).lower().replace(" ", "-") for text in headings]


def test_the_index_lists_every_page():
    index = (CHECKOUT / "docs" / "index.md").read_text()
    assert [page.name for page in PAGES[1:] if f"({page.name})" not in index] == ["index.md"]
