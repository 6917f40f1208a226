"""Keep users' text as text, wherever it is shown."""

import re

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
_LATEX = (
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]*"}
    | {character: f"\\ensuremath{{\\{name}}}" for character, name in _SYMBOLS.items()}
    | {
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
# The accented letters that pdflatex sets with no further package or font encoding.
_LATIN = re.compile("[ -~À-ÏÑ-ÖØ-Ýß-ïñ-öø-ýÿĆćČčĚěĞğİıŁłŃńŇňŐőŒœŘřŚśŞşŠšŮůŰűŹźŻżŽž]")


def printable(text: object) -> str:
    """One line, with control characters spelt out so that they cannot steer a terminal or break a file."""
    return _CONTROLS.sub(lambda found: " " if found[0] in "\n\t" else ascii(found[0])[1:-1], str(text))


def for_log(text: object) -> str:
    """One line for a terminal. A CI service obeys a line that starts with `::` or holds `##[`, so those are broken."""
    return re.sub(r"(?<!\S)(?=::)|(?<=##)(?=(vso)?\[)", r"\\", printable(text))


def for_matplotlib(text: object) -> str:
    return printable(text).replace("$", r"\$")


def for_markdown(text: object) -> str:
    return re.sub(r"[\\`*_\[\]<>|&$~#@]", r"\\\g<0>", printable(text))


def for_latex(text: object) -> str:
    """A character that pdflatex cannot set is written as its code point."""
    return "".join(
        _LATEX.get(character)
        or (character if _LATIN.match(character) else f"{{[}}U+{ord(character):04X}{{]}}")
        for character in printable(text).replace("--", "-\0-").replace("--", "-\0-")
    )


def for_spreadsheet(text: str) -> str:
    """An apostrophe goes before text that a spreadsheet would run as a formula. A number stays as it is."""
    if re.match(r"\s*'*[=+\-@]", text) and not re.fullmatch(r"\s*[-+]([\d.,]*([eE][-+]?\d+)?|inf)\s*", text):
        return f"'{text}"
    return text
