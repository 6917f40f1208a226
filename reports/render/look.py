"""The options of a figure, from arguments and from a style file."""

import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from pathlib import Path
from typing import Any

from ...results.analysis.profile import Profile
from ...results.errors import ResultsError
from ...results.text.decoding import decode, read_bytes
from .pens import LINES, MARKERS, Pen, pen_by_name, pen_by_place

LEGENDS = ("beside", "below", "lower right", "upper left", "upper right", "lower left", "none")
#: The options that hold a value for each algorithm, by their key in a style file.
BY_NAME = {"label": "labels", "colour": "colours", "color": "colours", "line": "lines", "marker": "markers"}
_SHORT_LINES = {"-": "solid", "--": "dashed", ":": "dotted", "-.": "dashdot"}
_SHORT_MARKERS = {codes[0]: name for name, codes in MARKERS.items()}
_ALL_NAMED, _LEADERS = 20, 10


@dataclass(frozen=True)
class Look:
    """The options of `plot_profile`, which describes them."""

    log: bool = True
    x_min: float | None = None
    x_max: float | None = None
    black_and_white: bool = False
    title: str = ""
    highlight: int | None = None
    order: Sequence[str] = ()
    labels: Mapping[str, str] = field(default_factory=dict)
    colours: Mapping[str, str] = field(default_factory=dict)
    lines: Mapping[str, str] = field(default_factory=dict)
    markers: Mapping[str, str] = field(default_factory=dict)
    x_label: str | None = None
    y_label: str | None = None
    size: Sequence[float] | None = None
    font_size: float | None = None
    legend: str = "beside"
    #: For results that were renamed to their labels: the name that picks the pen of each label.
    originals: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.legend not in LEGENDS:
            raise ResultsError(f"the legend cannot be {self.legend!r}: choose from {', '.join(LEGENDS)}")
        if self.font_size is not None and not _between(self.font_size, 2, 72):
            raise ResultsError(f"the font size must be from 2 to 72 points, not {self.font_size!r}")
        pair = isinstance(self.size, list | tuple) and len(self.size) == 2
        if self.size is not None and not (pair and all(_between(side, 1, 40) for side in self.size)):
            raise ResultsError(
                f"the size must be a width and a height from 1 to 40 inches, not {self.size!r}"
            )
        for name in self.styled:
            self._pen(name)

    @property
    def styled(self) -> list[str]:
        """The names for which something is set."""
        return list(dict.fromkeys([*self.labels, *self.colours, *self.lines, *self.markers]))

    @property
    def scale(self) -> float:
        """Lines and markers grow with the font."""
        return (self.font_size or 10) / 10

    def label(self, name: str) -> str:
        return self.labels.get(name, name)

    def named(self, names: Sequence[str]) -> list[str]:
        """The leading names that get a pen and a legend entry. The rest are drawn faintly."""
        return list(names[: self.highlight or (len(names) if len(names) <= _ALL_NAMED else _LEADERS)])

    def has_marker(self, name: str) -> bool:
        """Whether markers were asked for on this curve."""
        return self.black_and_white or self.originals.get(name, name) in self.markers

    def pens(self, names: Iterable[str]) -> dict[str, Pen]:
        """Each name's pen. Colour and line never depend on the others, so names of one colour differ in marker."""
        pens = {name: self._pen(self.originals.get(name, name)) for name in names}
        taken: set[tuple[str, str]] = set()
        for name in sorted(pens):
            pen = pens[name]
            if (pen.colour, pen.marker) in taken and self.originals.get(name, name) not in self.markers:
                free = (marker for marker in MARKERS if (pen.colour, marker) not in taken)
                pens[name] = pen = replace(pen, marker=next(free, pen.marker))
            taken.add((pen.colour, pen.marker))
        return pens

    def _pen(self, name: str) -> Pen:
        grey, order = self.black_and_white, list(self.order)
        pen = pen_by_place(order.index(name), grey) if name in order else pen_by_name(name, grey)
        if name in self.colours:
            colour = _colour(name, self.colours[name])
            pen = pen if grey and len(set(bytes.fromhex(colour[1:]))) > 1 else replace(pen, colour=colour)
        if name in self.lines:
            pen = replace(pen, dashes=LINES[_choice(name, "line", self.lines[name], [*LINES], _SHORT_LINES)])
        if name in self.markers:
            marker = _choice(name, "marker", self.markers[name], [*MARKERS, "none"], _SHORT_MARKERS)
            pen = replace(pen, marker=marker)
        return pen


def make_look(style: str | Path | None = None, **options: Any) -> Look:
    """The look that a style file gives, with `options` laid over it."""
    if "colors" in options:
        options["colours"] = options.pop("colors")
    base = read_style(Path(style)) if style else Look()
    for key in set(BY_NAME.values()) & set(options):
        options[key] = {**getattr(base, key), **(options[key] or {})}
    return replace(base, **options)


def read_style(path: Path) -> Look:
    """Read a TOML file of options, with a table [algorithms.NAME] for each algorithm that has its own."""
    text = decode(read_bytes(path), str(path))[0]
    try:
        return Look(**_style_options(tomllib.loads(text)))
    except (tomllib.TOMLDecodeError, ResultsError) as error:
        raise ResultsError(f"{path}: {error}") from None


def relabelled(profile: Profile, look: Look) -> tuple[Profile, Look]:
    """The profile under its display names, for tables and text too, and the look that keeps their pens."""
    labels = {name: look.label(name) for name in profile.results.costs.columns if name in look.labels}
    if not labels:
        return profile, look
    results = profile.results
    if len(set(shown := [look.label(name) for name in results.costs])) < len(shown):
        raise ResultsError(f"two algorithms would both be shown as {max(shown, key=shown.count)!r}")
    values, costs = (frame.rename(columns=labels) for frame in (profile.values, profile.costs))
    return (
        replace(profile, values=values, costs=costs, results=results.renamed(labels)),
        replace(look, labels={}, originals={label: name for name, label in labels.items()}),
    )


def _style_options(document: dict[str, Any]) -> dict[str, Any]:
    kinds: dict[str, Any] = {
        **dict.fromkeys(("log", "black_and_white"), bool),
        **dict.fromkeys(("x_min", "x_max", "font_size"), int | float),
        **dict.fromkeys(("title", "x_label", "y_label", "legend"), str),
        "highlight": int,
        "size": list,
        "order": list,
        "algorithms": dict,
    }
    options = {key.replace("-", "_"): value for key, value in document.items()}
    for key, value in options.items():
        if key not in kinds:
            raise ResultsError(f"there is no option {key!r}. The options are: {', '.join(kinds)}")
        if not isinstance(value, kinds[key]) or (key == "highlight" and value < 1):
            raise ResultsError(f"{key} cannot be {value!r}")
    for name, own in options.pop("algorithms", {}).items():
        if not isinstance(own, dict) or not all(key in BY_NAME and isinstance(own[key], str) for key in own):
            raise ResultsError(
                f"[algorithms.{name}] may hold label, colour, line and marker, each as text. "
                "Put a name with a dot in quotes."
            )
        for key, value in own.items():
            options.setdefault(BY_NAME[key], {})[name] = value
    return options


def _between(value: Any, low: float, high: float) -> bool:
    return isinstance(value, Real) and low <= float(value) <= high


def _colour(name: str, value: Any) -> str:
    from matplotlib.colors import to_hex

    try:
        return to_hex(value).upper()
    except (ValueError, TypeError):
        raise ResultsError(f"{name} cannot have the colour {value!r}: give a name or #RRGGBB") from None


def _choice(name: str, what: str, value: str, choices: Sequence[str], short: Mapping[str, str]) -> str:
    if short.get(value, value) not in choices:
        raise ResultsError(f"{name} cannot have the {what} {value!r}: choose from {', '.join(choices)}")
    return short.get(value, value)
