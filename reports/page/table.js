// Tables that sort, show a page at a time, and save as LaTeX or CSV.
//
// A table is as in model.py: header, rows, title, notes and groups. `figures` says which columns hold numbers.
// A cell is a text, a number, null, or {text, value, style}; a `key` in place of the value only sorts.
// With `cells(row)`, a row is made only when it is needed.
"use strict";

// A table with many columns is laid out only when it is in sight.
const PAGE_ROWS = 50, MANY_COLUMNS = 20;
const COLLATOR = new Intl.Collator("en", { numeric: true });

const textOf = (cell) => (typeof cell === "number" ? show(cell) : cell?.text ?? cell ?? "–");
const valueOf = (cell) => (typeof cell !== "number" ? cell?.value ?? null : Number.isNaN(cell) ? null : cell);

// Sorted by column k within each group of rows, which stay together. Cells with no value come last either way.
function sortedRows({ rows, cells = (row) => row, groups = 0, figures }, { column: k, descending }) {
  const places = new Map();
  const keyed = rows.map((row) => {
    const made = cells(row), group = JSON.stringify(made.slice(0, groups).map(textOf));
    if (!places.has(group)) places.set(group, places.size);
    return { row, place: places.get(group), key: figures[k] ? made[k]?.key ?? valueOf(made[k]) : textOf(made[k]) };
  });
  const compare = figures[k] ? (a, b) => (a > b) - (a < b) : COLLATOR.compare;
  const byKey = (a, b) => (a.key === null) - (b.key === null) || (descending ? -1 : 1) * compare(a.key, b.key);
  return keyed.sort((a, b) => (k < groups ? byKey(a, b) : a.place - b.place || byKey(a, b))).map(({ row }) => row);
}

// As `for_spreadsheet` in render/escape.py, text that a spreadsheet would run as a formula gets an apostrophe.
function asCsv(table, rows) {
  const field = (cell) => {
    if (Number.isFinite(valueOf(cell)) && !cell.style?.includes("failed")) return String(valueOf(cell));
    const text = cell === null ? "" : textOf(cell).replace(/^(?=\s*'*[=+\-@])/, "'");
    return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  return [table.header, ...rows].map((row) => `${row.map(field).join(",")}\n`).join("");
}

// Python has spelt for LaTeX every character that the page holds, in `DATA.latex`.
function asLatex(table, rows) {
  const escaped = (text) => [...text].map((letter) => DATA.latex[letter] ?? letter).join("").replace(/-(?=-)/g, "-{}");
  const field = (cell) => (cell?.style === "best" ? `\\textbf{${escaped(textOf(cell))}}` : escaped(textOf(cell)));
  const line = (row) => `${row.map(field).join(" & ")} \\\\`;
  const kind = rows.length > PAGE_ROWS ? "longtable" : "tabular";
  return [
    `% Needs \\usepackage{booktabs${kind === "longtable" ? ",longtable" : ""}}.`,
    ...[table.title, ...(table.notes ?? [])].filter(Boolean).map((text) => `% ${escaped(text)}`),
    `\\begin{${kind}}{${table.figures.map((figure) => (figure ? "r" : "l")).join("")}}`,
    "\\toprule", line(table.header), "\\midrule", ...(kind === "longtable" ? ["\\endhead"] : []),
    ...rows.map(line), "\\bottomrule", `\\end{${kind}}`, "",
  ].join("\n");
}

// The order is in the address as sort.ID=COLUMN, with a minus sign before the column if it descends.
function drawTable(holder, table) {
  const { header, cells = (row) => row, groups = 0, figures } = table, key = `sort.${holder.id}`;
  const body = element("tbody"), place = element("span", { ariaLive: "polite" });
  const earlier = element("button", { type: "button", onclick: () => turn(start - PAGE_ROWS) }, "previous");
  const later = element("button", { type: "button", onclick: () => turn(start + PAGE_ROWS) }, "next");
  const classes = (k, style) => [figures[k] && "figure", table.prose?.includes(k) && "prose", style].filter(Boolean).join(" ");
  let order, start;

  function turn(to) {
    if (to < 0 || to >= Math.max(order.length, 1)) return;
    start = to;
    const page = order.slice(start, start + PAGE_ROWS).map((row) => cells(row));
    const groupOf = (row) => JSON.stringify(row?.slice(0, groups).map(textOf));
    body.replaceChildren(...page.map((row, r) => {
      const repeats = groups > 0 && groupOf(row) === groupOf(page[r - 1]);
      const made = row.map((cell, k) => element("td", { className: classes(k, repeats && k < groups ? "repeat" : cell?.style) }, textOf(cell)));
      return element("tr", { className: groups && r && !repeats ? "opens" : "" }, ...made);
    }));
    place.textContent = `${whole(start + 1)} to ${whole(start + page.length)} of ${whole(order.length)}`;
    // A button that is really disabled would drop the keyboard's focus.
    earlier.ariaDisabled = start === 0;
    later.ariaDisabled = start + PAGE_ROWS >= order.length;
  }

  function arrange() {
    const wanted = address.get(key) ?? table.sort, descending = !header.includes(wanted), column = header.indexOf(descending ? wanted?.slice(1) : wanted);
    order = column < 0 ? table.rows : sortedRows(table, { column, descending });
    headings.forEach((heading, k) => { heading.ariaSort = k !== column ? null : descending ? "descending" : "ascending"; });
    turn(0);
  }

  function sortBy(k) {
    setAddress({ [key]: `${headings[k].ariaSort === "ascending" ? "-" : ""}${header[k]}` });
    arrange();
  }

  const headings = header.map((_, k) =>
    element("th", { scope: "col", className: classes(k), onclick: () => sortBy(k) }, element("button", { type: "button" }, ...breakable(header[k]))));
  const saving = (ending, write) => () => {
    const text = write(table, order.map((row) => cells(row)));
    save(`${holder.id}.${ending}`, URL.createObjectURL(new Blob([text], { type: "text/plain;charset=utf-8" })));
  };
  const grid = element("table", {}, element("thead", {}, element("tr", {}, ...headings)), body);
  holder.replaceChildren(
    element("div", { className: header.length > MANY_COLUMNS ? "scroll wide" : "scroll", tabIndex: 0, role: "region", ariaLabel: table.title }, grid),
    element("div", { className: "row" },
      ...(table.rows.length > PAGE_ROWS ? [earlier, later, place] : []),
      saveButtons(`the table ${table.title}`, { LaTeX: saving("tex", asLatex), CSV: saving("csv", asCsv) })),
    ...paragraphs(table.notes ?? [], "quiet"));
  arrange();
}

// Paper cannot scroll, so a wide table shrinks to fit it.
const PRINTED_WIDTH = 680;
addEventListener("beforeprint", () => {
  document.body.classList.add("printing");
  for (const grid of document.querySelectorAll("table")) grid.style.zoom = Math.min(1, PRINTED_WIDTH / (grid.offsetWidth || 1));
});
addEventListener("afterprint", () => {
  document.body.classList.remove("printing");
  for (const grid of document.querySelectorAll("table")) grid.style.zoom = "";
});
