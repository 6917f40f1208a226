"""Take the rules, frames and LaTeX commands off a printed table. Every line keeps its number."""

import re

from ..errors import ResultsError
from .names import ALGORITHM, PROBLEM

_RULE = re.compile(r"^(?=.*(---|===|___|\*\*\*|~~~|[─━═╌]{2}))[-=_*~|:+#,;\t \u2500-\u257f]+$", re.MULTILINE)
_MARKDOWN_RULE = re.compile(r"^ *\|?( *:?-+:? *\|)+( *:?-+:? *)? *$", re.MULTILINE)
_STARTS_OF_RULES = ("---", "===", "___", "***", "~~~", "─", "━", "═")
_LATEX_RULE = re.compile(r"\\(hline|(top|mid|bottom)rule|addlinespace|c(line|midrule)(\(\w*\))?\{[^}]*\})")


def without_markup(text: str) -> tuple[str, tuple[int, ...]]:
    """The text with rules blanked and a frame's uprights as bars, and the lines that were rules."""
    if re.search(r"&.*\\\\\s*(\\\w+\s*)?$", text[:5000], re.MULTILINE):
        text = "\n".join(map(_from_latex, text.split("\n")))
    if "|" in text[:5000] and (rule := _MARKDOWN_RULE.search(text, 0, 5000)):
        text = f"{text[: rule.start()]}---{text[rule.end() :]}"
    if "**" in text and "|" in text[:5000]:
        text = re.sub(r"(?<!\*)\*\*([^*|\n]+)\*\*", r"\1", text)
    if not any(start in text for start in _STARTS_OF_RULES[: 5 if text.isascii() else None]):
        return text, ()
    lines = re.sub("[│┃║┆]", "|", text).split("\n")
    rules = [k for k, line in enumerate(lines) if line[-1:] and not line[-1].isalnum() and _RULE.match(line)]
    for k in rules:
        lines[k] = ""
    return "\n".join(lines), tuple(k + 1 for k in rules)


def with_index_names(text: str, name: str) -> str:
    """A frame that pandas printed, with the names of its index moved up into the header from their own line."""
    if shortened := re.search(r"(?m)^(\.\.\.? +)+\.\.\. *$|\A.*(  \.\.\.  |  \\$)", text):
        line = text.count("\n", 0, shortened.end()) + 1
        raise ResultsError(
            f"{name}, line {line}: pandas shortened or wrapped this table. Print it with to_string()."
        )
    *lines, rest = text.split("\n", 6)
    for k in range(1, len(lines)):
        index, above, below = lines[k].rstrip(), lines[k - 1], [*lines, rest][k + 1]
        end = len(index)
        fits = (
            index[:1].isalpha()
            and above[end : end + 1] == " "
            and above[end:].strip()
            and below[end:].strip()
        )
        padded = len(lines[k]) == len(above) or not above[:end].strip() or above[:end].strip() in ALGORITHM
        if (
            fits
            and padded
            and "  " in below
            and not re.search(r"\d", index)
            and above[:end].strip() not in PROBLEM
        ):
            upper = [" " * end + own[end:] if len(own) == len(above) else own for own in lines[: k - 1]]
            return "\n".join([*upper, index + above[end:], "", *lines[k + 1 :], rest])
    return text


def _from_latex(line: str) -> str:
    """A row of a tabular, with tabs between its cells."""
    if "&" not in line or line.lstrip().startswith("%"):
        return "---" if _LATEX_RULE.search(line) else ""
    line = _LATEX_RULE.sub("", line.replace("\t", " ")).partition("\\\\")[0]
    cells = []
    for cell in re.split(r"(?<!\\)&", line):
        span = re.search(r"\\multicolumn\{(\d{1,2})\}\{[^}]*\}", cell)
        cell = re.sub(r"\\multi(column|row)(\[\w\])?\{[^}]*\}\{[^}]*\}", "", cell)
        cell = re.sub(r"\s*\\(times|cdot)\s*10\^\{?([-+]?\d+)\}?", r"e\2", cell)
        for command, sign in {
            "infty": "inf",
            "geq": "≥",
            "ge": "≥",
            "dagger": "†",
            "ast": "*",
            "pm": "±",
            ",": "",
        }.items():
            cell = cell.replace(f"\\{command}", sign)
        cell = re.sub(r"\\(text\w\w|math\w\w|bf(series)?|it|tt|emph|underline|num|text)\b|[${}^]", "", cell)
        cells += [re.sub(r"\\([_%#&])", r"\1", cell).strip(), *[""] * (int(span[1]) - 1 if span else 0)]
    return "\t".join(cells)
