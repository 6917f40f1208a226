// The mathematics of results/profile.py, for the algorithms and problems that are switched on.
"use strict";

const DATA = JSON.parse(document.getElementById("data").textContent);

function sorted(values) {
  return Float64Array.from(values).sort();
}

// How many of the sorted values are finite and at most x.
function within(values, x) {
  const reach = Math.min(x * DATA.slack, Number.MAX_VALUE);
  let low = 0, high = values.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] <= reach) low = middle + 1;
    else high = middle;
  }
  return low;
}

function shiftedGeomean(costs, { shift, penalty }) {
  let sum = 0;
  for (const cost of costs) {
    const counted = Math.min(cost, penalty);
    sum += shift ? Math.log1p(counted / shift) : Math.log(counted);
  }
  return shift ? shift * Math.expm1(sum / costs.length) : Math.exp(sum / costs.length);
}

// An entry for each algorithm, in rank order, and the two virtual ones. Their costs and ratios are sorted.
function contest(cost, algorithms, problems) {
  const columns = algorithms.map((a) => problems.map((p) => Math.max(cost.values[a][p] ?? Infinity, cost.floor)));
  const best = problems.map((_, p) => columns.reduce((least, column) => Math.min(least, column[p]), Infinity));
  const worst = problems.map((_, p) => columns.reduce((most, column) => Math.max(most, column[p]), 0));
  const entry = (index, name, column) => {
    const costs = sorted(column);
    const ratios = sorted(column.map((value, p) => (value < Infinity ? value / best[p] : Infinity)));
    const mean = shiftedGeomean(costs, cost);
    return { index, name, costs, ratios, mean, solved: within(costs, Infinity), wins: within(ratios, 1) };
  };
  const ranking = algorithms.map((a, k) => entry(a, DATA.algorithms[a], columns[k]));
  ranking.sort((a, b) => a.mean - b.mean || b.solved - a.solved || (a.name < b.name ? -1 : 1));
  return { ranking, virtual: [entry(-1, "virtual best", best), entry(-2, "virtual worst", worst)] };
}

function whole(number) {
  return number.toLocaleString("en-US", { maximumFractionDigits: 0 });
}

function twoPlaces(number) {
  return number.toLocaleString("en-US", { minimumFractionDigits: 2, maximumFractionDigits: 2 });
}

function show(number) {
  if (number >= 999.5 && number < 1e9) return whole(number);
  const rounded = Number(number.toPrecision(3));
  return rounded && (rounded < 1e-4 || rounded >= 1e9) ? rounded.toExponential() : String(rounded);
}

// Worded as `headline` in reports/summary.py.
function headline([first, second], count, cost) {
  const problems = `${whole(count)} problem${count === 1 ? "" : "s"}`;
  if (!first || !count) return "Switch on at least one algorithm and one problem.";
  if (!first.solved) return `No algorithm solved any of the ${problems}.`;
  const solved = `solved ${whole(first.solved)} of ${problems}`;
  if (!second) return `${first.name} ${solved}; there is no other algorithm to compare it with.`;
  const record = `${solved} and was best on ${whole(first.wins)}`;
  const ratio = second.mean / first.mean;
  if (ratio < 1.005) return `${first.name} and ${second.name} are level in mean ${cost}; ${first.name} ${record}.`;
  const caveat = Math.min(first.solved, second.solved) < count ? ", with a penalty for failures" : "";
  return `${first.name} ranks first: it ${record}; next is ${second.name}, at ${twoPlaces(ratio)}× its mean ${cost}${caveat}.`;
}
