"""Every public name describes its parameters and has an example, which is run."""

import doctest
import importlib
import inspect
import re
import shutil
from enum import Enum
from pathlib import Path

import pytest

MODULES = [
    importlib.import_module(f"rhotau.{name}")
    for name in ["problems", "algorithms", "harness", "results", "reports"]
]
PUBLIC = {name: getattr(module, name) for module in MODULES for name in module.__all__}


def parameters(thing):
    """A class's own, since those that it inherits are described with its base."""
    if inspect.isclass(thing) and issubclass(thing, Exception | Enum):
        return []
    inherited = [name for base in getattr(thing, "__mro__", [])[1:] for name in inspect.get_annotations(base)]
    return [name for name in inspect.signature(thing).parameters if name not in inherited and name[0] != "_"]


@pytest.mark.parametrize("name", PUBLIC)
def test_the_docstring_is_whole_and_true(name, tmp_path, monkeypatch):
    text = inspect.getdoc(PUBLIC[name])
    assert [word for word in parameters(PUBLIC[name]) if word not in re.findall(r"\w+", text)] == []
    assert ">>>" in text or "Example" in text
    shutil.copy(Path(__file__).parents[2] / "examples" / "timings.csv", tmp_path / "times.csv")
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(text, dict(PUBLIC), name, None, 0)
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples).failed == 0
