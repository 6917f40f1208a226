// Panels as in model.py, drawn by Plotly. A series has a `pen`; one of shares has sorted `values` in place of x and y.
"use strict";

const MOST_STEPS = 600, GRID_POINTS = 100, MARKERS_PER_CURVE = 4;
const PLOT_OPTIONS = { displayModeBar: false, showTips: false, typesetMath: false };
const INK = "#1c2128", GREY = "#8a939c";
const FAINT = { color: "#c4c4c4", width: 0.8, dashes: [] };

// Plotly reads a few HTML tags in labels.
const literal = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
const dashesOf = ({ width = 2.2, dashes }) => dashes.map((length) => length * width);
const stroke = (pen) => ({ color: pen.color, width: pen.width ?? 2.2, dash: dashesOf(pen).map((d) => `${d}px`).join(",") || "solid" });

function swatch(pen) {
  const [svg, line] = ["svg", "line"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  const set = (node, values) => Object.entries(values).forEach(([name, value]) => node.setAttribute(name, value));
  set(svg, { width: 46, height: 14 });
  set(line, { x2: 46, y1: 7, y2: 7, stroke: pen.color, "stroke-width": pen.width ?? 2.2, "stroke-dasharray": dashesOf(pen).join(" ") });
  svg.append(line);
  const holder = element("span", { className: "swatch", style: `color: ${pen.color}`, ariaHidden: "true" }, svg);
  holder.dataset.marker = pen.marker ?? "";
  return holder;
}

// From the first step to a little past the last, so that every curve is seen to level off.
function extentOfShares(series, axis, log) {
  const ends = series.flatMap(({ values }) => [values[within(values, 0)], values[within(values, Infinity) - 1]]);
  const usable = ends.filter((end) => end > 0 && end < Infinity);
  const [first, last] = usable.length ? [least(usable), greatest(usable)] : [1, 1];
  const low = axis.low ?? (axis.scale === "ratio" ? 1 : log ? first / 1.2 : 0);
  const past = log ? last * (last / low) ** 0.05 : last + 0.05 * (last - low);
  return [low, axis.high > low ? axis.high : past > 1.001 * low ? past : 2 * low];
}

function ratioTicks(high, width) {
  const last = Math.floor(Math.log2(high)), step = Math.ceil((last + 1) / Math.max(4, Math.min(12, width / 70)));
  if (last < 2) return {};
  const powers = Array.from({ length: Math.floor(last / step) + 1 }, (_, k) => k * step);
  return { tickvals: powers.map((k) => 2 ** k), ticktext: powers.map((k) => (last <= 14 ? `${2 ** k}` : `2<sup>${k}</sup>`)) };
}

// The named curves share their points, so that one hover shows them all.
function tracesOfShares(series, [low, high], log, bands) {
  const along = (steps) => Array.from({ length: steps + 1 }, (_, k) => (log ? low * (high / low) ** (k / steps) : low + ((high - low) * k) / steps));
  const points = (some, grid) => {
    const steps = new Set(some.flatMap(({ values }) => [...values.subarray(within(values, low), within(values, high))]));
    return [...sorted(steps.size > MOST_STEPS ? along(MOST_STEPS) : [...steps, ...along(grid)])];
  };
  const heights = ({ values }, x) => x.map((at) => within(values, at) / values.length);
  const named = series.filter((each) => each.pen !== FAINT), faint = series.filter((each) => each.pen === FAINT);
  const shared = points(named, GRID_POINTS);
  const lines = [...faint, ...named].map((each) => {
    const x = each.pen === FAINT ? points([each], 1) : shared;
    return {
      x, y: heights(each, x), name: literal(each.name), mode: "lines", showlegend: each.pen !== FAINT,
      line: { ...stroke(each.pen), shape: "hv" },
      hovertemplate: faint.length ? "%{fullData.name}<br>%{y:.1%} within %{x:.3~g}<extra></extra>" : "%{y:.1%}",
    };
  });
  // Markers are staggered, so that curves that coincide can still be told apart. One trace holds them all.
  const marked = named.filter((each) => each.pen.marker), at = along(MARKERS_PER_CURVE * marked.length + 1).slice(1, -1);
  const owners = at.map((_, k) => marked[k % marked.length]);
  const marks = {
    x: at, y: at.map((x, k) => heights(owners[k], [x])[0]), mode: "text", text: owners.map(({ pen }) => pen.marker), meta: "marks",
    textfont: { color: owners.map(({ pen }) => pen.color), size: 12 }, cliponaxis: false, hoverinfo: "skip", showlegend: false,
  };
  return [...named.flatMap((each) => (bands ? shade(each, shared, ...confidenceBand(each, shared)) : [])), ...lines, marks];
}

function shade({ name, pen }, x, ...ends) {
  return ends.map((y, end) => ({
    x, y, meta: "band", name: literal(name), mode: "lines", line: { width: 0, shape: "hv" }, showlegend: false,
    fill: end ? "tonexty" : "none", fillcolor: `${pen.color}21`, hoverinfo: "skip",
  }));
}

// `bars` holds the two ends of an error bar at each point, and `symbols` each point's marker.
function tracesOfSeries(each) {
  const { name, x, y, shape, pen, fit, band, labels, bars, symbols } = each, joined = shape !== "points";
  const trace = {
    x, y, name: literal(legendText(each)), showlegend: pen !== FAINT, cliponaxis: false,
    mode: !joined ? "markers" : symbols ? "lines+markers" : "lines",
    line: { ...stroke(pen), shape: shape === "steps" ? "hv" : "linear" },
    marker: { color: pen.color, symbol: symbols ?? "circle", size: symbols?.map((symbol) => (symbol === "circle" ? 6 : 11)) ?? 7, opacity: 0.85 },
    hovertemplate: labels?.length ? "%{text}<extra></extra>" : "%{fullData.name}<br>%{x:.3~g}, %{y:.3~g}<extra></extra>",
    text: labels?.map((label) => literal(label).replaceAll("\n", "<br>")),
    error_y: bars && bars[1].some((high, k) => high > y[k]) ? { array: bars[1].map((high, k) => high - y[k]), arrayminus: bars[0].map((low, k) => y[k] - low), color: pen.color, thickness: 1, width: 2 } : { visible: false },
  };
  const fitted = fit ? [{ x: fit[0], y: fit[1], meta: "fit", mode: "lines", line: stroke(pen), hoverinfo: "skip", showlegend: false }] : [];
  return [...(band ? shade(each, ...band) : []), ...fitted, trace];
}

const legendText = ({ name, remark }) => [name, remark].filter(Boolean).join(" ");

function axisLayout({ label, ticks, suffix = "", whole: isWhole }, log, range) {
  const decades = range && Math.log10(range[1] / range[0]);
  return {
    title: { text: literal(label), standoff: 8 }, gridcolor: "#e3e6ea", linecolor: INK, showline: true, zeroline: false,
    ticks: "outside", automargin: true, exponentformat: "power", minorloglabels: "complete", hoverformat: ".3~g",
    ticksuffix: suffix, ...(isWhole && range && { dtick: Math.ceil(range[1] / 6) }),
    type: log ? "log" : "linear", ...(range && { range: log ? range.map(Math.log10) : range }),
    ...(log && decades > 0.7 && (decades < 2.3 ? { dtick: "D2", tickformat: "~g" } : { dtick: Math.ceil(decades / 7) })),
    ...(ticks && { tickangle: -45, tickvals: ticks.map(([at]) => at), ticktext: ticks.map(([, text]) => literal(text)) }),
  };
}

// The range of some columns of values with a margin, or nothing if they leave it open.
function extentOf(columns, { scale, low, high }, log) {
  if (scale === "share") return [-0.012, 1.015];
  const values = columns.flatMap((column) => [...column]).filter((value) => Number.isFinite(value) && (!log || value > 0));
  if (!values.length) return undefined;
  const [first, last] = [least(values), greatest(values)];
  const margin = log ? Math.max((last / first) ** 0.04, 1.06) : 0.04 * (last - first) || 0.5;
  return log ? [low ?? first / margin, high ?? last * margin] : [low ?? first - margin, high ?? last + margin];
}

// A very long bar may leave the panel, or it would flatten the line.
const endsOfBars = ({ bars = [], y }) => bars.map((ends) => ends.map((end, k) => Math.min(Math.max(end, y[k] / 2), 2 * y[k])));

function figureOf(panel, width) {
  const { series, x, y, title = "" } = panel, shares = series[0]?.shape === "shares";
  const [logX, logY] = [x, y].map(({ scale, linear }) => !linear && ["log", "ratio"].includes(scale));
  const columns = (...keys) => series.flatMap((each) => keys.map((key) => each[key] ?? []));
  const rangeX = shares ? extentOfShares(series, x, logX) : extentOf(panel.diagonal ? columns("x", "y") : columns("x"), x, logX);
  const rangeY = panel.diagonal ? rangeX : extentOf([...columns("y"), ...series.flatMap(endsOfBars)], y, logY);
  const traces = shares ? tracesOfShares(series, rangeX, logX, panel.bands) : series.flatMap(tracesOfSeries);
  if (panel.diagonal && rangeX) {
    traces.unshift({ x: rangeX, y: rangeX, meta: "diagonal", mode: "lines", line: { color: GREY, width: 1 }, hoverinfo: "skip", showlegend: false });
  }
  const gap = (at) => ({ type: "rect", x0: at - 0.3, x1: at + 0.3, yref: "paper", y0: 0, y1: 1, fillcolor: `${GREY}33`, line: { width: 0 }, layer: "below" });
  const layout = {
    xaxis: { ...axisLayout(x, logX, rangeX), ...(shares && logX && x.scale === "ratio" && ratioTicks(rangeX[1], width)) },
    yaxis: axisLayout(y, logY, rangeY),
    title: { text: literal(title), x: 0, xref: "paper", font: { size: 14 } },
    shapes: (panel.gaps ?? []).map(gap),
    margin: { l: 45, r: 12, t: title ? 30 : 8, b: 45 },
    font: { family: getComputedStyle(document.body).fontFamily, size: 13, color: INK },
    hoverlabel: { namelength: -1, align: "left", bgcolor: "rgba(255,255,255,0.94)", bordercolor: "#dde1e6", font: { color: INK } },
    hovermode: shares && series.every((each) => each.pen !== FAINT) ? "x unified" : "closest",
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    paper_bgcolor: "rgba(0,0,0,0)", plot_bgcolor: "rgba(0,0,0,0)", showlegend: false,
  };
  return { data: traces, layout };
}

// Plotly is slow, so a figure waits until it comes into sight, or until the reader has paused for longer than between two keys.
const PAUSE_MS = 1000;
const undrawn = new Set();
let pause;

function paint(plot, width = plot.clientWidth) {
  undrawn.delete(plot);
  sightWatcher.unobserve(plot);
  if (!plot.isConnected || !width) return;
  const { data, layout } = figureOf(plot.panel, width);
  plot.paintedWidth = width;
  Plotly.react(plot, data, { ...layout, width, height: plot.clientHeight }, PLOT_OPTIONS);
}

const sightWatcher = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) if (isIntersecting && undrawn.has(target)) paint(target);
}, { rootMargin: "100px" });

function paintLater(plot) {
  const next = () => {
    if (undrawn.size) paint([...undrawn][0]);
    if (undrawn.size) pause = setTimeout(next);
  };
  undrawn.add(plot);
  sightWatcher.observe(plot);
  clearTimeout(pause);
  pause = setTimeout(next, PAUSE_MS);
}

const widthWatcher = new ResizeObserver((entries) => {
  for (const { target } of entries) if (target.paintedWidth !== target.clientWidth && !document.body.matches(".printing")) paintLater(target);
});

function drawPanel(plot, panel, now = false) {
  plot.panel = panel;
  widthWatcher.observe(plot);
  if (now) paint(plot);
  else paintLater(plot);
}

// A saved figure is light whatever the theme, and carries its legend.
function figureButtons(plot, name, title) {
  const saving = (format) => async () => {
    const { data, layout } = figureOf(plot.panel, 640), entries = count(data, (trace) => trace.showlegend);
    const look = { paper_bgcolor: "#fff", plot_bgcolor: "#fff", showlegend: !plot.panel.diagonal, legend: { itemwidth: 40, traceorder: "normal" } };
    const size = plot.panel.diagonal ? { width: 560, height: 540 } : { width: 860, height: Math.max(480, 80 + 20 * entries) };
    save(`${name}.${format}`, await Plotly.toImage({ data, layout: { ...layout, ...look } }, { format, ...size, scale: format === "png" ? 2.5 : 1 }));
  };
  return saveButtons(`the figure ${title}`, { SVG: saving("svg"), PNG: saving("png") });
}

for (const event of ["beforeprint", "afterprint"]) {
  addEventListener(event, () => document.querySelectorAll(".plot").forEach((plot) => plot.panel && paint(plot)));
}
