"""Keep users' text as text, wherever it is shown."""

import re
import unicodedata
from collections.abc import Callable, Collection

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ",
        [
            "alpha",
            "beta",
            "gamma",
            "delta",
            "varepsilon",
            "zeta",
            "eta",
            "theta",
            "iota",
            "kappa",
            "lambda",
            "mu",
            "nu",
            "xi",
            "pi",
            "rho",
            "sigma",
            "tau",
            "upsilon",
            "phi",
            "chi",
            "psi",
            "omega",
            "Gamma",
            "Delta",
            "Theta",
            "Lambda",
            "Xi",
            "Pi",
            "Sigma",
            "Phi",
            "Psi",
            "Omega",
        ],
        strict=True,
    )
)
_SYMBOLS = _GREEK | {"≤": "le", "≥": "ge", "×": "times", "∞": "infty", "µ": "mu", "≈": "approx"}
_SYMBOLS |= {
    "‖": "Vert",
    "·": "cdot",
    "∓": "mp",
    "±": "pm",
    "∈": "in",
    "∇": "nabla",
    "√": "surd",
    "∑": "sum",
    "≠": "ne",
}
_LATEX = (
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]*"}
    | {character: f"\\ensuremath{{\\{name}}}" for character, name in _SYMBOLS.items()}
    | {
        "½": r"\ensuremath{\frac12}",
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\texttt{\char34}",
        "`": r"\textasciigrave{}",
        "−": "$-$",
        "–": "--",
        "—": "---",
        "…": r"\dots{}",
        "’": "'",
        "\0": "{}",  # Put between hyphens, which would otherwise join into a dash.
    }
)
# As in Pandoc, so that "$5 or $6" is no formula.
_FORMULA = re.compile(r"(\$(?!\s)[^$]+(?<![\s\\])\$(?!\d))")
# The accented letters that pdflatex sets with no further package or font encoding.
_LATIN = re.compile("[ -~À-ÏÑ-ÖØ-Ýß-ïñ-öø-ýÿĆćČčĚěĞğİıŁłŃńŇňŐőŒœŘřŚśŞşŠšŮůŰűŶŷŹźŻżŽž]")


def printable(text: object) -> str:
    """One line, with control characters spelt out so that they cannot steer a terminal or break a file."""
    return _CONTROLS.sub(lambda found: " " if found[0] in "\n\t" else ascii(found[0])[1:-1], str(text))


def for_log(text: object) -> str:
    """One line for a terminal. A CI service obeys a line that starts with `::` or holds `##[`, so those are broken."""
    return re.sub(r"(?<!\S)(?=::)|(?<=##)(?=(vso)?\[)", r"\\", printable(text))


def has_formula(label: str) -> bool:
    return bool(_FORMULA.search(label))


def _escaped(
    text: object, maths: Collection[str], escape: Callable[[str], str], formula: Callable[[str], str] = str
) -> str:
    """The text escaped, but for the formulas inside the labels `maths`, which only a style can give."""
    labels = sorted(map(printable, filter(has_formula, maths)), key=len, reverse=True)
    if not labels:
        return escape(printable(text))
    parts = re.split(f"({'|'.join(map(re.escape, labels))})", printable(text))
    return "".join(
        formula(piece) if within % 2 else escape(piece)
        for place, part in enumerate(parts)
        for within, piece in enumerate(_FORMULA.split(part) if place % 2 else [part])
    )


def for_matplotlib(text: object, maths: Collection[str] = ()) -> str:
    return _escaped(text, maths, lambda part: part.replace("$", r"\$"))


def for_markdown(text: object, maths: Collection[str] = ()) -> str:
    special = r"[\\`*_\[\]<>|&$~#@]"
    # A bar would end a table's cell, and an angle could start a tag.
    spelt = str.maketrans({"|": r"\vert ", "<": r"\lt ", ">": r"\gt "})
    return _escaped(
        text, maths, lambda part: re.sub(special, r"\\\g<0>", part), lambda part: part.translate(spelt)
    )


def for_latex(text: object, maths: Collection[str] = ()) -> str:
    """A character that pdflatex cannot set is written as its code point."""
    symbols = str.maketrans({character: f"\\{name} " for character, name in _SYMBOLS.items()})
    return _escaped(text, maths, _latex_text, lambda part: part.translate(symbols))


def _latex_text(text: str) -> str:
    spelt = "".join(map(_latex_character, text.replace("--", "-\0-").replace("--", "-\0-")))
    return spelt.replace(_LATEX["‖"] + _LATEX["∞"], r"\ensuremath{\Vert_\infty}")


def _latex_character(character: str) -> str:
    if character in _LATEX or _LATIN.match(character):
        return _LATEX.get(character, character)
    place, plain = (
        unicodedata.decomposition(character).partition(" ")[0],
        unicodedata.normalize("NFKC", character),
    )
    if place in ("<sub>", "<super>") and re.fullmatch("[a-zA-Z0-9+−=()]", plain):
        return rf"\ensuremath{{{{}}{'_^'[place == '<super>']}{plain.replace('−', '-')}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"


def for_spreadsheet(text: str) -> str:
    """An apostrophe goes before text that a spreadsheet would run as a formula. A number stays as it is."""
    if re.match(r"\s*'*[=+\-@]", text) and not re.fullmatch(r"\s*[-+]([\d.,]*([eE][-+]?\d+)?|inf)\s*", text):
        return f"'{text}"
    return text
