// Sortable tables that show a page at a time. Text enters the document only as text.
"use strict";

const PAGE_ROWS = 200;
const COLLATOR = new Intl.Collator("en", { numeric: true });

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// A column has a name, `text(row)`, and optionally `key(row)` to sort by, `style(row)` and `figure`.
function drawTable(holder, columns, rows) {
  let order = rows, start = 0;
  const body = element("tbody");
  const place = element("span");
  const earlier = element("button", { onclick: () => turn(start - PAGE_ROWS) }, "previous");
  const later = element("button", { onclick: () => turn(start + PAGE_ROWS) }, "next");
  const classes = (column, row) => `${column.figure ? "figure" : ""} ${column.style?.(row) ?? ""}`;

  function turn(to) {
    start = to;
    const cell = (row) => (column) => element("td", { className: classes(column, row) }, column.text(row));
    const page = order.slice(start, start + PAGE_ROWS);
    body.replaceChildren(...page.map((row) => element("tr", {}, ...columns.map(cell(row)))));
    place.textContent = `${whole(start + 1)} to ${whole(start + page.length)} of ${whole(rows.length)}`;
    earlier.disabled = start === 0;
    later.disabled = start + PAGE_ROWS >= rows.length;
  }

  function sortBy(k) {
    const sign = headings[k].ariaSort === "ascending" ? -1 : 1;
    const key = columns[k].key ?? columns[k].text;
    const compare = columns[k].key ? (a, b) => (a > b) - (a < b) : COLLATOR.compare;
    order = [...rows].sort((a, b) => sign * compare(key(a), key(b)));
    headings.forEach((heading) => heading.removeAttribute("aria-sort"));
    headings[k].ariaSort = sign > 0 ? "ascending" : "descending";
    turn(0);
  }

  const headings = columns.map((column, k) =>
    element("th", { className: column.figure ? "figure" : "", onclick: () => sortBy(k) }, element("button", {}, column.name)));
  const table = element("table", {}, element("thead", {}, element("tr", {}, ...headings)), body);
  const pager = element("div", { className: "row", hidden: rows.length <= PAGE_ROWS }, earlier, later, place);
  holder.replaceChildren(element("div", { className: "scroll" }, table), pager);
  turn(0);
}

// Make a table that came with the page sortable.
function adoptTable(holder) {
  const rows = [...holder.querySelectorAll("tbody tr")].map((row) => [...row.cells].map((cell) => cell.textContent));
  const number = (text) => {
    const value = parseFloat(text.replace(/[,<]/g, "") || "0");
    return Number.isNaN(value) ? Infinity : value;
  };
  const columns = [...holder.querySelectorAll("th")].map((heading, k) => {
    const figure = heading.classList.contains("figure");
    return { name: heading.textContent, figure, text: (row) => row[k], key: figure ? (row) => number(row[k]) : undefined };
  });
  drawTable(holder, columns, rows);
}
