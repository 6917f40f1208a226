"""Split an LP file into sections. A keyword that begins a line may also be the name of a row or a variable."""

import re
from collections.abc import Container, Iterator

from ..draft import LineError, Notes, and_others, number, quoted
from .tokens import Tokens

_KEYWORDS = {
    "maximize": r"maximi[sz]e|maximum|max",
    "minimize": r"minimi[sz]e|minimum|min",
    "rows": r"subject\s+to:?|such\s+that:?|s\.t\.|st\.?",
    # Gurobi adds a level.
    "lazy": r"lazy[ \t]+constraints(?:[ \t]+[123](?=[ \t]*\n))?",
    "cuts": r"user[ \t]+cuts",
    "unsupported": r"general[ \t]+(?:constraints?|constrs?)|gencons|pwlobj|scenario",
    "bounds": r"bounds?",
    "integer": r"generals?|gen|integers?",
    "binary": r"binary|binaries|bin",
    "semicontinuous": r"semi-continuous|semis?",
    "sos": r"sos[12]?",
    "end": r"end",
}
_KEYWORD = re.compile(
    rf"\n(?P<indent>[ \t]*)(?:{'|'.join(f'(?P<{name}>{words})' for name, words in _KEYWORDS.items())})"
    r"(?=\s|\Z)(?![ \t]*:)",
    re.IGNORECASE,
)
_OBJECTIVES = ("maximize", "minimize")
_LISTS = ("integer", "binary", "semicontinuous")
_ONLY_ONCE = (*_OBJECTIVES, "rows", "bounds")
_VALUE = r"(?:[0-9.]+(?:e[+-]?[0-9]+)?|inf|infinity)"
_AFTER_NAME = re.compile(r"\s*[<>=*^]|[ \t]*free\b(?![ \t]*[:<>=]|[ \t]+free\b)", re.IGNORECASE)
_SIGN = re.compile(r"\s*[+-]")
_AFTER_COMMENT = re.compile(r"^[^\\\n]*\\\*[^\\\n]*\*\\[ \t]*([^\s\\].*)", re.MULTILINE)
_GLPK_CONSTANT = re.compile(
    r"\n[ \t]*\\\*[ \t]+constant[ \t]+term[ \t]+=[ \t]+(\S+)[ \t]+\*\\", re.IGNORECASE
)
_LINE_END = re.compile(r"[ \t]*\n")
_SIGNED_BOUND = re.compile(rf"\s*[+-]\s*{_VALUE}\s*[<>=]", re.IGNORECASE)
_ENDS_IN_COEFFICIENT = re.compile(r"(?<![^\s:+-])[0-9.]+(?:e[+-]?[0-9]+)?\Z", re.IGNORECASE)
_ENDS_IN_SIDE = re.compile(rf"[<>=]\s*[+-]?\s*{_VALUE}\Z", re.IGNORECASE)


def split_sections(text: str, variables: Container[str]) -> Iterator[tuple[str, Tokens]]:
    """Each section's kind and words. The caller adds to `variables` what it finds in one, before the next."""
    text = "\n" + re.sub(r"\\.*", "", text).replace("−", "-").rstrip()
    keywords = list(_KEYWORD.finditer(text))
    start = len(text) - len(text.lstrip())
    if not keywords or keywords[0].lastgroup not in _OBJECTIVES or keywords[0].start() > start:
        raise LineError(
            text.count("\n", 0, start),
            "an LP file starts with Minimize or Maximize (this is the format of CPLEX, not that of lp_solve)",
        )
    header, seen = keywords[0], set(_OBJECTIVES)
    line = text.count("\n", 0, header.end())
    if re.match(r"[ \t]+multi-objectives", text[header.end() :][:40], re.IGNORECASE):
        raise LineError(line, "multiple objectives are not supported: keep one")
    if not any(keyword.lastgroup == "end" for keyword in keywords):
        raise _truncated(text)
    last_rows = max((keyword.start() for keyword in keywords if _is_plainly_rows(keyword)), default=0)
    for keyword in keywords[1:]:
        if _is_name(keyword, header, variables, seen, rows_follow=keyword.start() < last_rows):
            continue
        yield str(header.lastgroup), Tokens(text[header.end() : keyword.start()], line)
        line += text.count("\n", header.end(), keyword.end())
        header, kind = keyword, str(keyword.lastgroup)
        if kind == "unsupported":
            raise LineError(line, f"the section {quoted(keyword[kind])} is not supported")
        if kind in seen:
            raise LineError(line, f"{quoted(keyword[kind])} cannot start a section here")
        if kind == "end":
            if (rest := Tokens(text[keyword.end() :], line)).next:
                raise rest.unexpected("nothing after End")
            return
        seen.update({kind}.intersection(_ONLY_ONCE))
    raise _truncated(text)


def text_after_comment(text: str) -> Notes:
    """A comment may look closed, but it runs to the end of its line."""
    found = list(_AFTER_COMMENT.finditer(text)) if "*\\" in text else []
    if not found:
        return []
    message = f"a comment runs to the end of its line, so {quoted(found[0][1].strip())} is ignored"
    return [(text.count("\n", 0, found[0].start()) + 1, message + and_others(len(found)))]


def constant_in_comment(text: str, notes: Notes) -> float:
    """The objective's constant where GLPK has written it, which is in a comment; or else 0."""
    if "*\\" not in text or not (found := _GLPK_CONSTANT.search(text)):
        return 0.0
    line = text.count("\n", 0, found.end()) + 1
    notes.append((line, f"GLPK's comment adds {found[1]} to the objective; other readers leave it out"))
    return number(found[1], line)


def _truncated(text: str) -> LineError:
    return LineError(text.count("\n"), "the file ends with no End: it is truncated or incomplete")


def _is_plainly_rows(keyword: re.Match[str]) -> bool:
    return keyword.lastgroup == "rows" and (keyword["rows"].lower() != "st" or not keyword["indent"])


def _is_name(
    keyword: re.Match[str],
    header: re.Match[str],
    variables: Container[str],
    seen: set[str],
    rows_follow: bool,
) -> bool:
    """Whether a keyword within the section of `header` is a variable, to judge by what stands around it."""
    text, kind, section = keyword.string, str(keyword.lastgroup), header.lastgroup
    word = keyword[kind]
    if keyword.end() == len(text) or not word.rstrip(".").isalnum():
        return False
    if section in _LISTS:
        return word in variables and (kind in (*seen, "end") or not _stands_out(keyword, header))
    if _AFTER_NAME.match(text, keyword.end()):
        return True
    before = text[max(header.end(), keyword.start() - 200) : keyword.start()].rstrip()
    if before.endswith(tuple("+-*[<>=")):
        return True
    awaits_variable = before.endswith(":") or bool(_ENDS_IN_COEFFICIENT.search(before))
    if section in _OBJECTIVES:
        if rows_follow and (awaits_variable or not before):
            return not _is_plainly_rows(keyword) or _is_only_line(keyword)
    elif section != "sos" and awaits_variable and not _ENDS_IN_SIDE.search(before):
        return True
    # A sign goes on with an expression, unless it starts the first row or bound of a section.
    if kind == "bounds" and _SIGNED_BOUND.match(text, keyword.end()):
        return False
    if kind == "bounds" and word not in variables and _LINE_END.match(text, keyword.end()):
        return False
    return (kind != "rows" or kind in seen) and bool(_SIGN.match(text, keyword.end()))


def _is_only_line(keyword: re.Match[str]) -> bool:
    """Whether the next line starts the rows, so that this one cannot."""
    following = _KEYWORD.match(keyword.string, keyword.string.find("\n", keyword.end()))
    return following is not None and _is_plainly_rows(following)


def _stands_out(keyword: re.Match[str], header: re.Match[str]) -> bool:
    """Whether it is indented like the header of a list, while the names next to it are indented more."""
    text, indent = keyword.string, len(header["indent"])
    around = (text.rfind("\n", 0, keyword.start()), text.find("\n", keyword.end()))
    deeper = (at >= 0 and text[at + 1 : at + 2 + indent].strip(" \t") == "" for at in around)
    return len(keyword["indent"]) == indent and any(deeper)
