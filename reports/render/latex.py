"""Tables for LaTeX's booktabs and longtable packages, made to fit a given width."""

import itertools
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from ..table import Marked, Table
from .escape import for_latex

#: In points, the column of the two-column `article` and the text of the plain one. Most journals' are wider.
COLUMN, PAGE = 229.0, 345.0
#: In points, the size of \footnotesize, and the usual and the least room between two columns.
_FONT, _BETWEEN = 8.0, (8.0, 4.5)
#: Text is wrapped to fit, but to no less than this many points.
_NARROWEST = 52.0
#: Widths in ems that are at least those of Computer Modern at 8 points, which is wider than Times.
_WIDTHS = (
    dict.fromkeys("iljI.,:;'![] ", 0.36)
    | dict.fromkeys("frts()-", 0.43)
    | dict.fromkeys("0123456789aceogz", 0.535)
)
_WIDTHS |= dict.fromkeys("mw%=+<>≤≥×@&#∞", 0.9) | dict.fromkeys("MW", 1.1)
_BREAKS = re.compile(r"(?<=[:,=_/@+-])(?=[^\d\s])")
# A longtable cannot stand in two columns, so such a document has one for its length.
_ONE_COLUMN = (
    r"\def\restorecolumns{}\makeatletter\if@twocolumn\onecolumn\def\restorecolumns{\twocolumn}\fi\makeatother"
)


def width_of(text: str) -> float:
    """An upper estimate of the width of a text in points."""
    return _FONT * sum(
        _WIDTHS.get(
            letter,
            0.8 if letter.isupper() else 0.6 if letter < "Ȁ" else 5.0 if "U+" in for_latex(letter) else 0.9,
        )
        for letter in text
    )


def latex_tabular(table: Table, maths: Collection[str] = ()) -> str:
    """A bare tabular for a float of the user's own, with the caption and the notes as comments."""
    comments = [
        "Needs \\usepackage{booktabs}.",
        *(for_latex(line, maths) for line in (table.title, *table.footnotes())),
    ]
    part = _Part(table, table.cells(aligned=True), range(len(table.header)), {}, maths)
    return "\n".join([*(f"% {line}" for line in comments if line), *part.tabular(), ""])


def latex_table(
    table: Table,
    maths: Collection[str] = (),
    *,
    long: bool = False,
    width: float | None = None,
    label: str = "",
) -> str:
    """A float with the caption and the notes or, if `long`, a longtable that breaks across pages.

    Without a `width` in points, a float takes one column if it can and otherwise the page. Headings and long
    names are wrapped, and columns that still do not fit continue in a further table.
    """
    for room, between in itertools.product(
        [width] if width else [PAGE] if long else [COLUMN, PAGE], _BETWEEN
    ):
        parts = list(_split(table, room, between, maths))
        if len(parts) == 1:
            break
    caption = rf"\caption{{{for_latex(table.title, maths)}}}" * bool(table.title)
    caption += rf"\label{{{label}}}" * bool(label and caption)
    notes = for_latex(" ".join(table.footnotes()), maths)
    # The plain bold has digits of the usual width, so that they stay in line.
    setting = rf"\footnotesize\setlength{{\tabcolsep}}{{{between / 2:g}pt}}\def\bfdefault{{b}}"
    closing = [rf"\par\smallskip\noindent\parbox{{\linewidth}}{{\raggedright {notes}}}\par"] * bool(notes)
    if long:
        # One pass then aligns all pages.
        lines = [
            _ONE_COLUMN,
            rf"{{{setting}\setcounter{{LTchunksize}}{{2000}}\setlength{{\LTcapwidth}}{{\linewidth}}",
        ]
        for place, part in enumerate(parts):
            # Every longtable counts as a table.
            lines += [r"\addtocounter{table}{-1}"] * bool(place or not caption)
            lines += part.longtable(caption, first=not place)
        return "\n".join([*lines, *closing, "}", r"\restorecolumns", ""])
    kind = "table" if room == COLUMN or (width and width < PAGE) else "table*"
    bodies = "\n\\par\\medskip\n".join("\n".join(part.tabular()) for part in parts)
    lines = [rf"\begin{{{kind}}}[tbp]", *filter(None, [caption]), rf"\centering\smallskip{setting}", bodies]
    return "\n".join([*lines, *closing, rf"\end{{{kind}}}", ""])


@dataclass(frozen=True)
class _Part:
    """Some columns of a table. `room` has the width in points of each, or nothing if there is no limit."""

    table: Table
    cells: list[list[Marked]]
    columns: Sequence[int]
    room: dict[int, float]
    maths: Collection[str]

    def tabular(self) -> list[str]:
        head, body = self._head(), self._body()
        return [rf"\begin{{tabular}}{{{self._format()}}}", *head, *body, r"\bottomrule", r"\end{tabular}"]

    def longtable(self, caption: str, first: bool) -> list[str]:
        continued = [rf"\multicolumn{{{len(self.columns)}}}{{@{{}}l}}{{\tablename~\thetable, continued}} \\"]
        continued *= bool(caption)
        # An unseen row of the widest cells, so that the head is in line with the body after one pass.
        widest = [
            max(
                (row[k] for row in self.cells),
                key=lambda cell: width_of(f"{cell.value}{cell.mark}"),
                default=Marked(""),
            )
            for k in self.columns
        ]
        figures = self.table.figures()
        unseen = " & ".join(
            self._cell(cell, k, figures[k]) for cell, k in zip(widest, self.columns, strict=True)
        )
        lines = [rf"\begin{{longtable}}{{{self._format()}}}", rf"{unseen} \kill"]
        lines += [rf"{caption} \\"] if caption and first else continued
        lines += [*self._head(), r"\endfirsthead", *continued, *self._head(), r"\endhead"]
        return [*lines, r"\bottomrule", r"\endfoot", *self._body(), r"\end{longtable}"]

    def _format(self) -> str:
        figures = self.table.figures()
        return "@{}" + "".join("lr"[figures[k]] for k in self.columns) + "@{}"

    def _head(self) -> list[str]:
        table, figures, lines = self.table, self.table.figures(), [r"\toprule"]
        if table.spans:
            above, rules, start = [], "", 1
            for name, own in itertools.groupby(self.columns, table.spans.__getitem__):
                count = len(columns := list(own))
                room = sum(self.room.get(k, 1e9) + min(_BETWEEN) for k in columns) - min(_BETWEEN)
                side = "c" + "@{}" * (columns[-1] == self.columns[-1])
                text = self._wrapped(name, room, "b", r"\centering")
                above.append(rf"\multicolumn{{{count}}}{{{side}}}{{{text}}}" if name else "&" * (count - 1))
                rules += rf"\cmidrule(l{'r' * (len(side) == 1)}){{{start}-{start + count - 1}}}" * bool(name)
                start += count
            lines += [" & ".join(above) + r" \\", rules]
        names = (
            self._wrapped(
                _heading(table, k), self.room.get(k), "b", r"\raggedleft" if figures[k] else r"\raggedright"
            )
            for k in self.columns
        )
        return [*lines, " & ".join(names) + r" \\", r"\midrule"]

    def _body(self) -> list[str]:
        lines, figures = [], self.table.figures()
        for place, row in enumerate(self.cells):
            first = self.table.starts_group(place)
            lines += [r"\addlinespace"] * bool(first and place and self.table.groups)
            texts = (
                "" if k < self.table.groups and not first else self._cell(row[k], k, figures[k])
                for k in self.columns
            )
            lines.append(" & ".join(texts) + r" \\")
        return lines

    def _cell(self, cell: Marked, column: int, is_figure: bool) -> str:
        text = str(cell.value)
        if is_figure:
            text = for_latex(re.sub("^-", "−", text))
        else:
            text = self._wrapped(text, self.room.get(column), "t", r"\raggedright")
        text = rf"\textbf{{{text}}}" if cell.best else text
        # A mark stands before its number, where it leaves the digits in line.
        return rf"\textsuperscript{{{cell.mark}}}{text}" if cell.mark and text else text or cell.mark

    def _wrapped(self, text: str, room: float | None, anchor: str, ragged: str) -> str:
        if room is None or width_of(text) <= room + 1e-6:
            return for_latex(text, self.maths)
        if any(label in text for label in self.maths):
            words = for_latex(text, self.maths)
        else:
            words = " ".join(
                r"\allowbreak{}".join(map(for_latex, _pieces(word, room))) for word in text.split()
            )
        return rf"\parbox[{anchor}]{{{room:.1f}pt}}{{{ragged}\strut {words}\strut}}"


def _heading(table: Table, column: int) -> str:
    return table.labels.get(table.header[column], table.header[column])


def _pieces(word: str, room: float) -> Iterator[str]:
    """A word cut after its punctuation, and between letters where a piece is still too long."""
    for piece in _BREAKS.split(word):
        yield from [piece] if width_of(piece) <= room + 1e-6 else piece


def _split(table: Table, room: float, between: float, maths: Collection[str]) -> Iterator[_Part]:
    """As few parts as fit the room. Each repeats the columns that name the rows."""
    cells, figures, count = table.cells(aligned=True), table.figures(), len(table.header)
    least, most = [], []
    for k in range(count):
        content = max((width_of(f"{row[k].value}{row[k].mark}") for row in cells), default=0.0)
        heading = _heading(table, k)
        word = max(map(width_of, _BREAKS.sub(" ", heading).split()), default=0.0)
        is_interval = not figures[k] and all(
            re.fullmatch(r"[\d., ∞to–]*", str(row[k].value)) for row in cells
        )
        least.append(
            max(content if figures[k] or is_interval else min(content, _NARROWEST), min(word, _NARROWEST))
        )
        most.append(max(content, least[-1]))
    keys = table.spans.count("") if table.spans else min(table.groups + 1, count)
    blocks = [
        list(own)
        for _, own in itertools.groupby(range(keys, count), lambda k: table.spans[k] if table.spans else k)
    ]
    for block in blocks if table.spans else ():
        word = max(map(width_of, _BREAKS.sub(" ", table.spans[block[0]]).split()), default=0.0)
        lack = max(0.0, min(word, _NARROWEST) + between - sum(least[k] + between for k in block))
        least[block[0]] += lack
        most[block[0]] = max(most[block[0]], least[block[0]])

    def needed(columns: Sequence[int], widths: Sequence[float]) -> float:
        return sum(widths[k] + between for k in columns) - between

    def filled(limit: float) -> list[list[int]]:
        chunks = [list(range(keys))]
        for block in blocks:
            for piece in [block] if needed([*range(keys), *block], least) <= room else [[k] for k in block]:
                if len(chunks[-1]) > keys and needed(chunks[-1] + piece, least) > limit:
                    chunks.append(list(range(keys)))
                chunks[-1] += piece
        return chunks

    # The narrowest parts of that number are the most even.
    fewest = len(filled(room))
    chunks = next(own for tenths in range(5, 11) if len(own := filled(room * tenths / 10)) == fewest)
    for columns in chunks:
        widths, spare = {k: least[k] for k in columns}, max(0.0, room - needed(columns, least))
        # The spare room goes to text, from the column that lacks least, and then to headings.
        for wanted in (most, [width_of(_heading(table, k)) for k in range(count)]):
            for k in sorted(columns, key=lambda k: wanted[k] - widths[k]):
                more = min(spare, max(0.0, wanted[k] - widths[k]))
                widths[k], spare = widths[k] + more, spare - more
        yield _Part(table, cells, columns, widths, maths)
