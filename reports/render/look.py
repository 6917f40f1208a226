"""The options of a figure, from arguments and from a style file."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from pathlib import Path
from typing import Any

from ...results.analysis.profile import Profile
from ...results.errors import ResultsError
from ...results.table import Results
from ...results.text.decoding import decode, read_bytes
from ...results.text.nested import load_toml
from .escape import has_formula
from .pens import COLOURS, DASHES, GREYS, LINES, MARKERS, Pen, share_out

LEGENDS = ("auto", "beside", "below", "lower right", "upper left", "upper right", "lower left", "none")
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
    legend: str = "auto"
    #: For results that were renamed to their labels: the name that picks the pen of each label.
    originals: Mapping[str, str] = field(default_factory=dict)
    #: All algorithms of the sources, under those names.
    roster: Sequence[str] = ()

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
        self._pinned()

    @property
    def styled(self) -> list[str]:
        """The names for which something is set."""
        return list(dict.fromkeys([*self.labels, *self.colours, *self.lines, *self.markers]))

    def for_results(self, results: Results) -> "Look":
        """The look that gives out its pens in the order of these results' sources."""
        return self.among(results.roster or list(results.costs.columns))

    def among(self, roster: Iterable[str]) -> "Look":
        return replace(self, roster=[self.originals.get(name, name) for name in roster])

    @property
    def maths(self) -> list[str]:
        """The user's own words that hold a formula. All other text stays text."""
        words = [*self.labels.values(), *self.originals, self.title, self.x_label, self.y_label]
        return [each for each in words if each and has_formula(each)]

    def label(self, name: str) -> str:
        return self.labels.get(name, name)

    def named(self, names: Sequence[str]) -> list[str]:
        """The leading names that get a pen and a legend entry. The rest are drawn faintly."""
        return list(names[: self.highlight or (len(names) if len(names) <= _ALL_NAMED else _LEADERS)])

    def has_marker(self, name: str) -> bool:
        """Whether markers were asked for on this curve."""
        return self.black_and_white or self.originals.get(name, name) in self.markers

    def pens(self, names: Iterable[str]) -> dict[str, Pen]:
        """Each name's pen, by its place in `order` and then in `roster`, so that it is the same in all figures.

        Only where the roster is longer than the palette may a name get another, to differ from those beside it.
        """
        shown = {name: self.originals.get(name, name) for name in names}
        everyone = list(dict.fromkeys([*self.order, *self.roster, *shown.values()]))
        present, parts = set(shown.values()), []
        palettes: Sequence[Sequence[Any]] = (
            GREYS if self.black_and_white else COLOURS,
            DASHES,
            list(MARKERS),
        )
        for turn, palette, pinned in zip((0, 1, 5), palettes, self._pinned(), strict=True):
            # Each lap of the palette pairs the colours with other lines and markers.
            wishes = {
                name: palette[(place + turn * (place // len(palette))) % len(palette)]
                for place, name in enumerate(everyone)
                if name not in pinned
            }
            wishes = share_out(wishes, palette, pinned.values())
            own = {name: wish for name, wish in wishes.items() if name in present}
            taken = [pinned[name] for name in present & set(pinned)]
            parts.append(pinned | (own if palette is GREYS else share_out(own, palette, taken)))
        return {name: Pen(*(part[original] for part in parts)) for name, original in shown.items()}

    def _pinned(self) -> tuple[dict[str, Any], ...]:
        """The colours, the dashes and the markers that were chosen. In black and white, only greys count."""
        colours = {name: _colour(name, value) for name, value in self.colours.items()}
        if self.black_and_white:
            colours = {name: own for name, own in colours.items() if own[1:3] == own[3:5] == own[5:]}
        dashes = {
            name: LINES[_choice(name, "line", own, [*LINES], _SHORT_LINES)]
            for name, own in self.lines.items()
        }
        shapes = [*MARKERS, "none"]
        markers = {
            name: _choice(name, "marker", own, shapes, _SHORT_MARKERS) for name, own in self.markers.items()
        }
        return colours, dashes, markers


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
    document = load_toml(decode(read_bytes(path), str(path))[0], str(path))
    try:
        return Look(**_style_options(document))
    except ResultsError as error:
        raise ResultsError(f"{path}: {error}") from None


def relabelled(profile: Profile, look: Look) -> tuple[Profile, Look]:
    """The profile under its display names, for tables and text too, and the look that keeps their pens."""
    look = look.for_results(profile.results)
    labels = {name: look.label(name) for name in profile.results.costs.columns if name in look.labels}
    if not labels:
        return profile, look
    results = profile.results
    if len(set(shown := [look.label(name) for name in results.costs])) < len(shown):
        raise ResultsError(f"two algorithms would both be shown as {max(shown, key=shown.count)!r}")
    values, costs = (frame.rename(columns=labels) for frame in (profile.values, profile.costs))
    roster = tuple(labels.get(name, name) for name in profile.roster)
    return (
        replace(profile, values=values, costs=costs, results=results.renamed(labels), roster=roster),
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
