"""What a problem type provides for `bench init`: the Jinja template `starter.j2` in its folder.

The template sets these variables, from which the command's own templates make the files.

about     What the problems are, for `bench init --help`.
type      The name of the type in `rhotau.problems`.
imports   Further names that `problems` needs from there.
problems  The function `build(rng, n)`, which makes a problem of size n.
sizes     The values of n.
peers     The built-in algorithms to compare with.
costs     The columns to draw a profile for and to gate, if not only the time.
margin    The margin that `mine` declares, if any.
plugin    The function `mine`, which takes the problem apart and calls a small textbook method.
python    That method in Python.
c         That method in C.
binding   A Python function with the signature of `python`, which calls the one in C.
"""

from pathlib import Path


def starters() -> dict[str, Path]:
    """The template of each built-in problem type, by its `kind`."""
    return {path.parent.name: path for path in sorted(Path(__file__).parent.glob("*/starter.j2"))}
