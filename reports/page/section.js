// A view as a section of the page: its title, sentences, figure and table. The elements stay from draw to draw.
"use strict";

// A view from Python, with its arrays unpacked. `values` has a column for each series, and the problem of each row.
function unpackView(view) {
  const list = (encoded) => encoded && [...numbers(encoded)];
  const series = (each) => ({ ...each, x: list(each.x), y: list(each.y), column: list(each.column), fit: each.fit?.map(list), band: each.band?.map(list), bars: each.bars?.map(list) });
  return { ...view, panels: view.panels.map((panel) => ({ ...panel, series: panel.series.map(series) })) };
}

function sectionFor(name) {
  const part = (tag, className, more) => element(tag, { className, ...more });
  return byId(`section-${name}`) ?? element("section", { id: `section-${name}` },
    part("h2", "title"), part("p", "explanation quiet"), part("div", "panels"), part("div", "key"), part("div", "table", { id: name }));
}

// With `now`, the figure is drawn before this returns. A section may lack any part, or have more.
function drawView(section, { name, title, explanation = "", table, panels = [] }, now = false) {
  const part = (className) => section.querySelector(`.${className}`) ?? element("div"), figures = part("panels");
  part("title").textContent = title;
  part("explanation").textContent = explanation;
  while (figures.children.length > panels.length) figures.lastChild.remove();
  panels.forEach((panel, k) => {
    if (!figures.children[k]) {
      const plot = element("div", { className: `plot${panel.diagonal ? " square" : ""}`, role: "img" });
      const buttons = figureButtons(plot, panels.length > 1 ? `${name}-${k + 1}` : name, panel.title || title);
      figures.append(element("figure", {}, plot, element("div", { className: "row" }, buttons)));
    }
    const plot = figures.children[k].firstChild;
    plot.ariaLabel = `${title}: ${panel.y.label} against ${panel.x.label || "the commits"}`;
    drawPanel(plot, panel, now);
  });
  const named = panels.filter((panel) => !panel.diagonal).flatMap((panel) => panel.series).filter((each) => each.pen !== FAINT);
  const entries = new Map(named.map((each) => [legendText(each), each.pen]));
  part("key").replaceChildren(...[...entries].map(([text, pen]) => element("span", {}, swatch(pen), text)));
  if (table?.rows.length) drawTable(part("table"), { ...table, title: table.title || title });
  else part("table").replaceChildren();
}

// Make `holder` hold just these elements. Those that stay are not moved, since that would drop the keyboard's focus.
function arrange(holder, children) {
  for (const child of [...holder.children]) if (!children.includes(child)) child.remove();
  children.forEach((child, k) => holder.children[k] === child || holder.insertBefore(child, holder.children[k] ?? null));
}
