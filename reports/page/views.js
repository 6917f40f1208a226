// The views that are computed for each selection, as the same plain data that reports/views builds.
"use strict";

const MOST_ROUNDS = 6, BRACKETS = [0, 1, 10, 100, 1000], TIME_SHIFT = 1, NODE_SHIFT = 100;
const VIRTUAL_PENS = { "virtual best": { color: GREY, width: 1.5, dashes: [] }, "virtual worst": { color: GREY, width: 1.5, dashes: [2, 2] } };

const wholeCell = (value) => ({ value, text: whole(value) });
const ratioCell = (value) => ({ value, text: twoPlaces(value) });
const flags = (header, isFigure) => header.map((_, k) => isFigure(k));
const statusCell = ([status]) => ({ value: Infinity, text: status, style: "failed" });

// The figures that the main panel can show. Each gives its words and the sorted values of an entry.
const FIGURES = {
  profile: ({ cost, noun }) => ({
    title: "Performance profile",
    explanation: `A curve gives the share of ${noun}s that an algorithm solved within τ times the best ${cost.name}. Higher is better: its left end shows the wins, and its right end all it solved.`,
    x: { label: `τ (ratio to the best ${cost.name})`, scale: "ratio" }, y: `ρ(τ) (share of ${noun}s)`,
    curve: ({ ratios, extremes }) => ({ values: ratios, extremes }),
  }),
  budget: ({ cost, noun }) => ({
    title: "Solved against budget",
    explanation: `The share of ${noun}s solved if each may take the given ${cost.name}.`,
    x: { label: `budget of ${cost.label} for each problem`, scale: "log" }, y: `share of ${noun}s solved`,
    curve: ({ costs }) => ({ values: sorted(costs) }),
  }),
  data: ({ cost, noun, rows }) => cost.sizes && {
    title: "Data profile",
    explanation: `The share of ${noun}s solved within κ(n + 1) ${cost.unit}, where n is the number of variables (Moré and Wild).`,
    x: { label: `κ (${cost.unit} / (n + 1))`, scale: "log" }, y: `share solved to ${cost.accuracy}`,
    curve: ({ raw, costs }) => ({ values: sorted((raw ?? costs).map((work, r) => work / (rows[r].size + 1))) }),
  },
};

function profileView(selection, figure, entries, { log, bands, limit }) {
  const series = entries.map((entry) => ({
    name: entry.name, shape: "shares", pen: entry.failures ? selection.penOf(entry.name) : VIRTUAL_PENS[entry.name], ...figure.curve(entry),
  }));
  const panel = { x: { ...figure.x, linear: !log, high: limit }, y: { label: figure.y, scale: "share" }, series, bands };
  return { name: "profile", title: figure.title, explanation: figure.explanation, panels: [panel] };
}

function rankingView({ profile, cost, noun }, entries) {
  const header = ["algorithm", "solved", "wins", "within 2×", "shifted geomean", "relative"];
  const rows = entries.map(({ name, solved, wins, ratios, mean }) => {
    const share = within(ratios, 2) / profile.size;
    return [name, wholeCell(solved), wholeCell(wins), { value: share, text: `${fixed(100 * share, 1)}%` }, mean, ratioCell(mean / entries[0].mean)];
  });
  const title = `${counted(profile?.size ?? 0, noun)}, by ${cost.label}`;
  return { name: "ranking", title: "Ranking", explanation: `${title}.`, table: { title, header, rows, figures: flags(header, (k) => k > 0) } };
}

// A failure is drawn as a cross, beyond every success.
function versusView({ profile, cost, rows, noun }, first, second) {
  const edge = 3 * Math.max(profile.terms.floor, ...[first, second].map(({ costs }) => greatest(costs.filter(Number.isFinite))));
  const cellOf = (entry, r) => (entry.failures[r] ? statusCell(entry.failures[r]) : entry.costs[r]);
  const ratioOf = (r) => first.costs[r] / second.costs[r];
  const places = (entry) => [...entry.costs].map((value) => Math.min(value, edge));
  const series = {
    name: `${noun}s`, shape: "points", pen: { color: "#0072b2", dashes: [] }, x: places(second), y: places(first),
    symbols: rows.map((_, r) => (first.failures[r] || second.failures[r] ? "x" : "circle")),
    labels: rows.map(({ name }, r) => [name, ...[first, second].map((entry) => `${entry.name}: ${textOf(cellOf(entry, r))}`)].join("\n")),
  };
  const axis = ({ name }) => ({ label: `${name}: ${cost.label}`, scale: "log" });
  const [better, worse] = [(ratio) => ratio < 1, (ratio) => ratio > 1].map((test) => whole(count(rows, (_, r) => test(ratioOf(r)))));
  const header = [noun, `${first.name}: ${cost.label}`, `${second.name}: ${cost.label}`, "ratio"];
  return {
    name: "versus", title: "Two algorithms",
    explanation: `${first.name} costs less on ${better} and more on ${worse} of ${counted(rows.length, noun)}. ${verdictOn(second, first, profile)} ` +
      `Below the diagonal ${first.name} is better, and a cross marks a failure. The table starts with its worst loss.`,
    panels: [{ x: axis(second), y: axis(first), series: [series], diagonal: true }],
    table: {
      title: `${first.name} over ${second.name}`, header, rows: [...rows.keys()], sort: "-ratio", figures: flags(header, (k) => k > 0),
      cells: (r) => [rows[r].name, cellOf(first, r), cellOf(second, r), Number.isNaN(ratioOf(r)) ? null : ratioOf(r)],
    },
  };
}

function pairsView({ profile, noun }) {
  const { ranking, size } = profile, leaders = ranking.slice(0, DATA.mostPaired);
  if (ranking.length < 2) return null;
  const pairs = leaders.flatMap((first, k) => leaders.slice(k + 1).map((second) => comparePair(first, second, profile, DATA.fewestProblems)));
  const header = ["first", "second", "better", "worse", "ratio", "95% interval", "p", "significant"];
  const rows = pairs.map(({ first, second, better, worse, ratio, low, high, p, significant }) => [
    first, second, wholeCell(better), wholeCell(worse), ratioCell(ratio), { text: span(low, high), key: low },
    { value: p, text: p < 0.001 ? "<0.001" : fixed(p, 3) }, significant ? "yes" : "no",
  ]);
  const explanation = [
    `${whole(count(pairs, (pair) => pair.significant))} of ${whole(pairs.length)} differences are significant at 5%: their interval leaves out 1.`,
    `The intervals are Student's t over the ${noun}s${ranking[0].error ? " and their samples" : ""}, corrected for ${counted((ranking.length * (ranking.length - 1)) / 2, "pair")}.`,
    `The ratio is the second's shifted geometric mean over the first's, as in the ranking; better and worse count the ${noun}s on which the first costs less, and more.`,
    size < DATA.fewestProblems && `An interval needs ${DATA.fewestProblems} problems.`,
    leaders.length < ranking.length && `Only the best ${leaders.length} are compared.`,
  ].filter(Boolean).join(" ");
  return { name: "pairs", title: "Which differences are significant", explanation, table: { header, rows, figures: flags(header, (k) => k > 1 && k < 7) } };
}

function unsolvedView({ profile, rows, noun }) {
  const unsolved = unsolvedRows(profile);
  const tally = (r) => {
    const statuses = profile.ranking.map((entry) => entry.failures[r][0]);
    return [...new Set(statuses)].sort().map((status) => `${count(statuses, (each) => each === status)} ${status}`).join(", ");
  };
  return unsolved.length && {
    name: "unsolved", title: "Solved by nobody", explanation: `${counted(unsolved.length, noun)} that none of the chosen algorithms solved.`,
    table: { header: [noun, "statuses"], rows: unsolved, cells: (r) => [rows[r].name, tally(r)], figures: [false, false], prose: [1] },
  };
}

function failureViews({ profile: { ranking }, rows, noun }) {
  const failing = ranking.filter((entry) => entry.failures.some(Boolean));
  if (!failing.length) return [{ name: "failures", title: "Failures", explanation: "None." }];
  const statuses = [...new Set(failing.flatMap(({ failures }) => failures.filter(Boolean).map(([status]) => status)))].sort();
  const counts = failing.map(({ name, failures }) => [name, ...statuses.map((status) => {
    const value = count(failures, (failure) => failure?.[0] === status);
    return { value, text: value ? whole(value) : "" };
  })]);
  const listed = rows.flatMap(({ name }, r) =>
    failing.filter(({ failures }) => failures[r] && failures[r][0] !== MISSING).map((entry) => [name, entry.name, ...entry.failures[r]]));
  const header = ["algorithm", ...statuses];
  return [
    { name: "not-solved", title: "Not solved", table: { header, rows: counts, figures: flags(header, (k) => k > 0) } },
    listed.length && {
      name: "failures", title: "Failures", explanation: `${counted(listed.length, "failure")}.`,
      table: { header: [noun, "algorithm", "status", "reason"], rows: listed, figures: [false, false, false, false], prose: [3] },
    },
  ];
}

function conflictsView({ verdicts: { conflicts }, problems }) {
  const names = new Set([...problems].map((p) => DATA.problems[p])), rows = conflicts.rows.filter((row) => names.has(textOf(row[0])));
  return rows.length && { name: "conflicts", title: conflicts.title, explanation: "Among all algorithms, chosen or not.", table: { ...conflicts, rows } };
}

function nestedView({ profile }) {
  if (profile.ranking.length < 3) return null;
  const rounds = nestedRounds(profile, MOST_ROUNDS);
  const rows = rounds.map((round, k) => [
    k ? `${k === 1 ? "Without" : "Also without"} ${rounds[k - 1][0].name}` : "All algorithms",
    ...round.slice(0, 2).flatMap(({ name, wins }) => [name, wholeCell(wins)]),
  ]);
  return {
    name: "nested", title: "Nested profiles",
    explanation: "A profile compares each algorithm with the best alone, so it cannot rank the second against the third. " +
      "Each round here leaves out the winner of the one before, by the area under its curve (Gould and Scott).",
    table: { header: ["round", "winner", "winner's wins", "runner-up", "runner-up's wins"], rows, figures: [false, false, true, false, true] },
  };
}

function groupViews({ profile: { ranking, terms }, rows }) {
  return DATA.groups.map(({ name, labels, members }) => {
    const parts = labels.map((label, k) => ({ label, own: (entry) => entry.costs.filter((_, r) => members[rows[r].problem] === k) }))
      .filter(({ own }) => own(ranking[0]).length);
    const columns = parts.map(({ own }) => {
      const means = ranking.map((entry) => shiftedGeomean(own(entry), terms)), best = least(means);
      return ranking.map((entry, a) => {
        const costs = own(entry), unsolved = count(costs, (cost) => cost === Infinity), key = means[a] / best;
        return unsolved === costs.length ? null : { key, text: twoPlaces(key) + (unsolved ? ` (${whole(unsolved)})` : "") };
      });
    });
    const header = ["algorithm", ...parts.map(({ label }) => label)];
    return parts.length > 1 && {
      name: `by-${name}`, title: `By ${name}`,
      explanation: "Each algorithm's shifted geometric mean over the least in the group. Brackets count the problems that it did not solve, and a dash means that it solved none.",
      table: { header, rows: ranking.map((entry, a) => [entry.name, ...columns.map((column) => column[a])]), figures: flags(header, (k) => k > 0) },
    };
  });
}

function convergenceView({ level: { convergence }, names, penOf }, [problem, lines]) {
  const series = lines.filter(([name]) => names.includes(name)).map(([name, x, y]) => ({ name, x: [...numbers(x)], y: [...numbers(y)], shape: "steps", pen: penOf(name) }));
  return { name: "convergence", title: `Convergence on ${problem}`, explanation: convergence.explanation, panels: [{ x: convergence.x, y: convergence.y, series }] };
}

function resultsView({ profile: { ranking }, cost, rows, noun }) {
  const best = leastOfRows(ranking.map((entry) => entry.raw)), header = [noun, ...ranking.map((entry) => entry.name)];
  const cell = ({ raw, failures }, r) => (failures[r] ? statusCell(failures[r]) : { value: raw[r], text: show(raw[r]), style: raw[r] === best[r] ? "best" : "" });
  return {
    name: "results", title: "Results", explanation: `The ${cost.label} of each algorithm on each ${noun}, with the best in bold.`,
    table: { title: `Results, by ${cost.label}`, header, rows: [...rows.keys()], cells: (r) => [rows[r].name, ...ranking.map((entry) => cell(entry, r))], figures: flags(header, (k) => k > 0) },
  };
}

// As `brackets` in results/analysis/brackets.py.
function bracketRows({ level: { searches }, names, problems }) {
  const chosen = names.filter((name) => searches.algorithms.includes(name));
  const columns = (key) => chosen.map((name) => columnsOf(searches, key, searches.algorithms.length)[searches.algorithms.indexOf(name)]);
  const [solved, spent, nodes, iterations] = ["solved", "time", "nodes", "iterations"].map(columns);
  const instances = [...searches.rows.keys()].filter((i) => problems.has(searches.rows[i])), limit = searches.limit ?? Infinity;
  const penalty = searches.limit ?? greatest(spent.map((column) => greatest(instances.map((i) => column[i] || 0))));
  const times = spent.map((column, a) => column.map((time, i) => (solved[a][i] ? time : penalty)));
  const bySome = (i) => solved.some((column) => column[i]), byAll = (i) => solved.every((column) => column[i]);
  const differ = (counts, i) => new Set(counts.map((column) => column[i]).filter((value) => !Number.isNaN(value))).size > 1;
  const areVariants = names.length > 1 && new Set(names.map((name) => name.split(/[:@]/)[0])).size === 1;
  const subsets = [
    ["all", () => true],
    ...(areVariants ? [["affected", (i) => bySome(i) && (!byAll(i) || differ(nodes, i) || differ(iterations, i))]] : []),
    ...BRACKETS.filter((t) => t < limit).map((t) => [`[${t}, ${searches.limit ?? "inf"}]`, (i) => bySome(i) && times.some((column) => column[i] >= t)]),
    ["solved by all", byAll],
  ];
  const mean = (column, members, shift) => shiftedGeomean(members.map((i) => column[i]), { shift, penalty: Infinity });
  return subsets.flatMap(([subset, holds]) => {
    const members = instances.filter(holds), means = times.map((column) => mean(column, members, TIME_SHIFT));
    return members.length ? chosen.map((name, a) => [
      subset, wholeCell(members.length), name, wholeCell(count(members, (i) => solved[a][i])), means[a],
      least(means) > 0 ? ratioCell(means[a] / least(means)) : null, mean(nodes[a], members.filter(byAll), NODE_SHIFT),
    ]) : [];
  });
}

// A view from Python as it holds for the selection, or null if it cannot be told without Python.
function followed(view, selection) {
  const { names, problems, isAsBuilt, hasAllAlgorithms, hasAllProblems } = selection;
  const isHidden = (text) => DATA.algorithms.includes(text) && !names.includes(text);
  const panels = () => view.panels.map((panel) => panelFor(panel, selection, isHidden, problems));
  if (view.name === "provenance" || (isAsBuilt && hasAllAlgorithms && hasAllProblems)) return { ...view, panels: panels() };
  if (!isAsBuilt) return null;
  if (view.name === "brackets") return { ...view, table: { ...view.table, rows: bracketRows(selection) } };
  if (view.independent && hasAllProblems) return { ...view, panels: panels(), table: view.table && tableWithout(view.table, isHidden) };
  // Shares can be counted again, though a table beside them cannot.
  return view.panels.length && view.panels.every((panel) => panel.rows) ? { ...view, panels: panels(), explanation: "", table: null } : null;
}

function tableWithout(table, isHidden) {
  const kept = (list) => list.filter((_, k) => !isHidden(table.header[k]));
  return { ...table, header: kept(table.header), figures: kept(table.figures), rows: table.rows.filter((row) => !isHidden(textOf(row[0]))).map(kept) };
}

function panelFor(panel, { penOf }, isHidden, problems) {
  const others = DATA.settings[0].pens.map(([, pen]) => pen);
  const series = panel.series.filter(({ name }) => !isHidden(name))
    .map((each, k) => ({ ...each, pen: DATA.algorithms.includes(each.name) ? penOf(each.name) : others[k % others.length] }));
  if (!panel.rows || !series.length) return { ...panel, series };
  const columns = series.map(({ column }) => column.filter((_, r) => problems.has(panel.rows[r])));
  const best = panel.x.scale === "ratio" && leastOfRows(columns);
  const counting = series.map((each, k) => ({ ...each, values: sorted(best ? ratiosTo(best, columns[k]) : columns[k]) }));
  return { ...panel, series: counting.filter(({ values }) => values.length) };
}

// A view from Python as it was built, with all algorithms and problems.
function asBuilt(view) {
  const pens = new Map(DATA.settings[0].pens), everything = { has: () => true };
  return { ...view, panels: view.panels.map((panel) => panelFor(panel, { penOf: (name) => pens.get(name) }, () => false, everything)) };
}
