// The controls write to the address, and `redraw` sets them and all else from the address.
"use strict";

// Bands of more curves than this would cover each other, and fewer names than this need no search.
const MOST_BANDED = 4, FEWEST_SEARCHED = 9;
const kept = Object.fromEntries(["versus", "convergence"].map((name) => [name, byId(`section-${name}`)]));
const control = (id) => byId(id) ?? Object.values(kept).map((section) => section.querySelector(`#${id}`)).find(Boolean);
let selection;

function change(changes, typed) {
  setAddress(changes, typed);
  redraw();
}

// Add `value` to a list in the address, or take it out.
function setListed(key, values, listed) {
  const others = address.getAll(key).filter((each) => !values.includes(each));
  change({ [key]: listed ? [...others, ...values] : others });
}

// Each of `options` is a value, or a value and its text. A menu with nothing to choose is hidden.
function fillMenu(id, options, chosen) {
  const menu = control(id), pairs = options.map((option) => (Array.isArray(option) ? option : [option, option]));
  if (menu.filledWith !== JSON.stringify(pairs)) menu.replaceChildren(...pairs.map(([value, text]) => element("option", { value }, text)));
  menu.filledWith = JSON.stringify(pairs);
  menu.value = menu.wasShowing = chosen;
  (menu.closest("label") ?? menu).hidden = options.length < 2;
}

function fillField(id, key) {
  const given = address.get(key) ?? "", text = byId(id).type === "number" && !Number.isFinite(Number(given)) ? "" : given;
  if (byId(id).value !== text) byId(id).value = text;
}

// The legend keeps the order in which the page opened, so that a switch stays under the pointer.
const switches = DATA.algorithms.map((name) => {
  const box = element("input", { type: "checkbox", onchange: () => setListed("hide", [name], !box.checked) });
  const words = element("span", {}, ...breakable(name));
  return { box, label: element("label", {}, box, element("span"), words) };
});
const groupSwitches = DATA.groups.map(({ name, labels }) => labels.map((label) => {
  const key = `${name}:${label}`, box = element("input", { type: "checkbox", onchange: () => setListed("without", [key], !box.checked) });
  return { key, box, label: element("label", {}, box, label) };
}));

function drawControls({ level, verdicts, cost, setting, offered, penOf }) {
  const byTolerance = DATA.tolerances.map(({ name }) => name).sort((a, b) => b - a);
  fillMenu("tolerance", byTolerance, level.name);
  fillMenu("criterion", level.criteria.map(({ name }) => name), verdicts.name);
  fillMenu("cost", level.costs.map(({ name, label }) => [name, label]), cost.name);
  fillMenu("setting", DATA.settings.map(({ name }) => [name, name || "all"]), setting.name);
  byId("criterion").disabled = Boolean(cost.accuracy);
  fillField("filter", "problems");
  fillField("find", "algorithms");
  fillField("limit", "limit");
  byId("find").hidden = DATA.algorithms.length < FEWEST_SEARCHED && !address.has("algorithms");
  const [hidden, without] = ["hide", "without"].map((key) => address.getAll(key));
  switches.forEach(({ box, label }, a) => {
    box.checked = !hidden.includes(DATA.algorithms[a]);
    label.hidden = !offered.includes(a);
    const pen = penOf(DATA.algorithms[a]);
    if (label.pen !== pen) label.children[1].replaceWith(swatch((label.pen = pen)));
  });
  for (const { key, box } of groupSwitches.flat()) box.checked = !without.includes(key);
}

function drawWords({ verdicts, strays }) {
  const title = `${DATA.title}: ${describeSelection(selection)}`;
  const lacking = strays.length ? [`The address asks for ${some(strays)}, which this report does not have.`] : [];
  const cautions = [...verdicts.cautions, ...mixedSettings(selection), ...lacking];
  [byId("title").textContent, document.title] = [title, `${title} · rhotau`];
  // An alert that is put back unchanged would be read out again.
  if (byId("cautions").textContent !== cautions.join("")) byId("cautions").replaceChildren(...paragraphs(cautions, "caution"));
  byId("headline").textContent = headline(selection);
  byId("certainty").textContent = certainty(selection);
  byId("solved").replaceChildren(...paragraphs(whatCountsAsSolved(selection), "quiet"));
  byId("unproven").textContent = unprovenFailures(selection).join(" ");
  byId("conventions").textContent = conventions(selection);
  byId("notes").replaceChildren(...paragraphs(verdicts.notes, "quiet"));
}

function drawProfile({ profile, names }) {
  const flag = (id, usual) => (byId(id).checked = address.has(id) ? address.get(id) === "1" : usual);
  const options = { log: flag("log", true), bands: flag("bands", names.length <= MOST_BANDED), limit: byId("limit").valueAsNumber };
  const entries = flag("virtual", false) && profile ? withVirtual(profile) : profile?.ranking ?? [];
  const figures = new Map(Object.entries(FIGURES).map(([name, make]) => [name, make(selection)]).filter(([, figure]) => figure));
  const chosen = figures.has(address.get("figure")) ? address.get("figure") : "profile";
  fillMenu("view", [...figures].map(([name, { title }]) => [name, title]), chosen);
  drawView(byId("section-profile"), profileView(selection, figures.get(chosen), entries, options), true);
  drawView(byId("section-ranking"), rankingView(selection, entries));
}

function chosenVersus({ profile: { ranking }, names }) {
  if (ranking.length < 2) return null;
  const named = (key) => ranking.find(({ name }) => name === address.get(key));
  const first = named("first") ?? ranking.find((entry) => entry !== named("second"));
  const second = [named("second"), ...ranking].find((entry) => entry && entry !== first);
  const options = DATA.algorithms.filter((name) => names.includes(name));
  fillMenu("first", options, first.name);
  fillMenu("second", options, second.name);
  return versusView(selection, first, second);
}

function chosenConvergence({ level, problems }) {
  const names = new Set([...problems].map((p) => DATA.problems[p]));
  const offered = level.convergence?.problems.filter(([name]) => names.has(name)) ?? [];
  const chosen = offered.find(([name]) => name === address.get("problem")) ?? offered[0];
  if (!chosen) return null;
  fillMenu("problem", offered.map(([name]) => name), chosen[0]);
  return convergenceView(selection, chosen);
}

function drawViews(holder, views) {
  const sections = views.map(({ name }) => kept[name] ?? sectionFor(name));
  arrange(holder, sections);
  sections.forEach((section, k) => drawView(Object.assign(section, { hidden: false }), views[k]));
}

// What Python built for the whole report and cannot follow the selection is folded away, and says so.
function drawSections({ level, profile }) {
  level.unpacked ??= level.views.map(unpackView);
  const shown = level.unpacked.map((view) => (profile || view.name === "provenance" ? followed(view, selection) : null));
  const [middle, last] = [(view) => view.name !== "provenance", (view) => view.name === "provenance"].map((test) => shown.filter((view) => view && test(view)));
  const views = !profile ? last : [
    conflictsView(selection), chosenVersus(selection), pairsView(selection), unsolvedView(selection), ...failureViews(selection),
    chosenConvergence(selection), ...middle, nestedView(selection), ...groupViews(selection), resultsView(selection), ...last,
  ];
  const folded = level.unpacked.filter((view, k) => !shown[k] || (view.table && !shown[k].table)), fold = byId("unfollowed");
  const everything = { ...selection, verdicts: level.criteria[0], cost: level.costs[0], setting: DATA.settings[0], algorithms: DATA.algorithms, problems: new Set(DATA.problems) };
  fold.hidden = !folded.length;
  fold.firstChild.textContent = `Not for this selection, but for all algorithms and problems, ${describeSelection(everything)}: ${folded.map(({ title }) => title).join("; ")}`;
  drawViews(byId("sections"), views.filter(Boolean));
  drawViews(byId("folded"), fold.open ? folded.map((view) => ({ ...asBuilt(view), name: `all-${view.name}` })) : []);
}

function redraw() {
  selection = select();
  drawControls(selection);
  drawWords(selection);
  drawProfile(selection);
  drawSections(selection);
}

byId("algorithms").append(...switches.map(({ label }) => label));
byId("groups").append(...DATA.groups.map(({ name }, g) =>
  element("div", { className: "row", role: "group", ariaLabel: name }, element("h3", {}, name), ...groupSwitches[g].map(({ label }) => label))));
byId("figure-controls").append(figureButtons(byId("plot"), "profile", "of the profile"));
for (const form of document.forms) form.onsubmit = (event) => event.preventDefault();

const MENUS = { tolerance: "tolerance", criterion: "criterion", cost: "cost", setting: "setting", view: "figure", problem: "problem" };
for (const [id, key] of Object.entries(MENUS)) byId(id).onchange = ({ target }) => change({ [key]: target.value || null });
for (const [id, key] of Object.entries({ filter: "problems", find: "algorithms", limit: "limit" })) {
  byId(id).oninput = ({ target }) => change({ [key]: target.value || null }, id);
}
for (const id of ["log", "bands", "virtual"]) byId(id).onchange = ({ target }) => change({ [id]: target.checked ? "1" : "0" });
// To choose the algorithm of the other side swaps the two.
for (const [own, other] of [["first", "second"], ["second", "first"]]) {
  byId(own).onchange = ({ target }) => {
    const rival = byId(other).value, before = byId(own).wasShowing;
    change({ [own]: target.value, [other]: rival === target.value ? before : rival });
  };
}
const offeredNames = () => selection.offered.map((a) => DATA.algorithms[a]);
byId("all").onclick = () => setListed("hide", offeredNames(), false);
byId("none").onclick = () => setListed("hide", offeredNames(), true);
byId("drop").onclick = () => setListed("hide", selection.names.slice(0, 1), true);
byId("reset").onclick = () => change(Object.fromEntries([...address.keys()].map((key) => [key, null])));
byId("unfollowed").ontoggle = () => drawSections(selection);
followAddress(redraw);
