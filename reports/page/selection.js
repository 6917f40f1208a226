// From the address to what is selected: a tolerance, a criterion, a cost, some algorithms and some problems.
"use strict";

const NOT_REACHED = "not reached", MISSING = "missing";

// Whether a name contains the text, or matches it as a glob. Commas part several.
function matcher(text) {
  const pattern = (part) => {
    const spelt = part.replace(/[.+^${}()|[\]\\]/g, "\\$&").replace(/\*+/g, ".*").replaceAll("?", ".");
    return new RegExp(/[*?]/.test(part) ? `^${spelt}$` : spelt, "is");
  };
  const patterns = text.split(",").map((part) => part.trim()).filter(Boolean).map(pattern);
  return (name) => !patterns.length || patterns.some((each) => each.test(name));
}

// The stored arrays of `holder[key]`, one for each algorithm. They are unpacked when first needed.
function columnsOf(holder, key, algorithms = DATA.algorithms.length) {
  if (typeof holder[key] === "string") {
    const all = numbers(holder[key]), size = all.length / algorithms;
    holder[key] = Array.from({ length: algorithms }, (_, a) => all.subarray(a * size, (a + 1) * size));
  }
  return holder[key];
}

function select() {
  const strays = [];
  const pick = (key, choices, same = (a, b) => a === b) => {
    const wanted = address.get(key), found = wanted === null ? choices[0] : choices.find(({ name }) => same(name, wanted));
    if (!found) strays.push(`${key} ${wanted}`);
    return found ?? choices[0];
  };
  const level = pick("tolerance", DATA.tolerances, (a, b) => Number(a) === Number(b));
  const verdicts = pick("criterion", level.criteria), cost = pick("cost", level.costs), setting = pick("setting", DATA.settings);
  verdicts.byCell ??= new Map(verdicts.failures.map(([a, p, ...rest]) => [a * DATA.problems.length + p, rest]));

  const pens = new Map(setting.pens), hidden = new Set(address.getAll("hide")), isFound = matcher(address.get("algorithms") ?? "");
  const offered = verdicts.algorithms.filter((a) => pens.has(DATA.algorithms[a]) && isFound(DATA.algorithms[a]));
  const algorithms = offered.filter((a) => !hidden.has(DATA.algorithms[a]));
  strays.push(...[...hidden].filter((name) => !DATA.algorithms.includes(name)).map((name) => `algorithm ${name}`));

  const without = new Set(address.getAll("without")), isKept = matcher(address.get("problems") ?? "");
  const inGroups = (p) => DATA.groups.every(({ name, labels, members }) => !without.has(`${name}:${labels[members[p]]}`));
  const problems = new Set(verdicts.problems.filter((p) => inGroups(p) && isKept(DATA.problems[p])));

  // A row is a problem or, for the work to an accuracy, a problem under one seed.
  const problemOf = cost.rows ?? [...DATA.problems.keys()], rows = [...problemOf.keys()].filter((row) => problems.has(problemOf[row]));
  const failureOf = (a, row) => {
    const value = columnsOf(cost, "values")[a][row];
    if (cost.accuracy) return value < Infinity ? null : [NOT_REACHED, `no point that counts came within ${cost.accuracy} of the best value`];
    return verdicts.byCell.get(a * DATA.problems.length + row) ?? (value < Infinity ? null : [MISSING, `no ${cost.name} is recorded`]);
  };
  const entrant = (a) => {
    const failures = rows.map((row) => failureOf(a, row));
    const chosen = (key, otherwise) => cost[key] && Float64Array.from(rows, (row, r) => (failures[r] ? otherwise : columnsOf(cost, key)[a][row]));
    const [raw, low, high] = ["values", "low", "high"].map((key) => chosen(key, Infinity));
    return { name: DATA.algorithms[a], failures, raw, low, high, error: chosen("error", 0) };
  };
  const profile = algorithms.length && rows.length ? performanceProfile(algorithms.map(entrant), cost) : null;

  const names = profile?.ranking.map((entry) => entry.name) ?? [], leaders = new Set(names.slice(0, DATA.named[names.length]));
  return {
    level, verdicts, cost, setting, offered, algorithms, strays, problems, profile, names,
    rows: rows.map((row) => ({
      problem: problemOf[row], size: cost.sizes?.[row],
      name: DATA.problems[problemOf[row]] + (cost.seeds ? ` (seed ${cost.seeds[row]})` : ""),
    })),
    noun: cost.seeds ? "instance" : "problem",
    hasAllAlgorithms: algorithms.length === verdicts.algorithms.length,
    hasAllProblems: problems.size === verdicts.problems.length,
    isAsBuilt: verdicts === level.criteria[0] && cost === level.costs[0],
    // Of many algorithms only the best are drawn with their pens.
    penOf: (name) => (leaders.has(name) ? pens.get(name) : FAINT),
  };
}
