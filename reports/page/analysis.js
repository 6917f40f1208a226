// The mathematics of results/analysis, for the algorithms and problems that are chosen. A failure costs Infinity.
"use strict";

const Z_95 = 1.959963984540054;
const SLACK = 1 + 4 * Number.EPSILON;

const sorted = (values) => Float64Array.from(values).sort();
const sum = (values) => values.reduce((total, value) => total + value, 0);
const count = (values, test) => values.reduce((total, value, k) => total + Boolean(test(value, k)), 0);
const least = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
const greatest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);

// How many of the sorted values are finite and at most x.
function within(values, x) {
  const reach = Math.min(x * SLACK, Number.MAX_VALUE);
  let low = 0, high = values.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] <= reach) low = middle + 1;
    else high = middle;
  }
  return low;
}

function median(values) {
  const order = sorted(values);
  return (order[(order.length - 1) >> 1] + order[order.length >> 1]) / 2;
}

const leastOfRows = (columns) => columns[0].map((_, r) => columns.reduce((best, column) => Math.min(best, column[r]), Infinity));
const ratiosTo = (best, column) => column.map((value, r) => (value < Infinity ? Math.min(value / best[r], Number.MAX_VALUE) : Infinity));

// As `terms_of_mean` in means.py. `cost` has the limit, and the floor and the shift if the user gave them.
function termsOfMean(columns, cost) {
  const finite = columns.map((column) => column.filter((value) => value < Infinity));
  const smallest = least(finite.map((column) => least(column.filter((value) => value > 0))));
  const floor = cost.floor ?? (smallest < Infinity ? Math.max(smallest / 2, Number.MIN_VALUE) : 1);
  const bests = leastOfRows(columns).filter((value) => value < Infinity).map((value) => Math.max(value, floor));
  const shift = cost.shift ?? (bests.length ? Number(`1e${Math.floor(Math.log10(median(bests)))}`) : 1);
  const largest = Math.max(floor, greatest(finite.map(greatest)));
  const limit = cost.limit ?? (cost.timedOut > 2 * largest ? cost.timedOut : null);
  return { floor, shift, penalty: limit === null ? Math.min(2 * largest, Number.MAX_VALUE) : Math.max(limit, largest) };
}

function shiftedGeomean(costs, { shift, penalty }) {
  const logs = sorted(costs).map((cost) => (shift ? Math.log1p(Math.min(cost, penalty) / shift) : Math.log(Math.min(cost, penalty))));
  return shift ? shift * Math.expm1(sum(logs) / logs.length) : Math.exp(sum(logs) / logs.length);
}

// As `ranked` in profile.py. Each entrant has a name and costs, and gets its ratios, mean, and counts.
function rank(entrants, terms) {
  const best = leastOfRows(entrants.map((entrant) => entrant.costs));
  return entrants.map((entrant) => {
    const ratios = sorted(ratiosTo(best, entrant.costs));
    return { ...entrant, ratios, mean: shiftedGeomean(entrant.costs, terms), solved: within(ratios, Infinity), wins: within(ratios, 1) };
  }).sort((a, b) => a.mean - b.mean || b.solved - a.solved || (a.name < b.name ? -1 : 1));
}

// The ranking of entrants with `raw` costs, and with `low`, `high` and `error` if there are samples.
function performanceProfile(entrants, cost) {
  const terms = termsOfMean(entrants.map((entrant) => entrant.raw), cost);
  const raised = (values) => values.map((value) => Math.max(value, terms.floor));
  const ranking = rank(entrants.map((entrant) => ({ ...entrant, costs: raised(entrant.raw) })), terms);
  if (ranking[0].error) {
    const [low, high] = ["low", "high"].map((end) => ranking.map((entry) => raised(entry[end])));
    const [most, fewest] = [overBestRival(high, low), overBestRival(low, high)];
    ranking.forEach((entry, k) => {
      entry.extremes = [sorted(most[k]), sorted(fewest[k])];
      entry.noisyWins = entry.wins - within(entry.extremes[0], 1);
    });
  }
  return { ranking, terms, size: ranking[0].costs.length };
}

// As `Noise.ratios` in noise.py: each of `own` over the least of `others` among its rivals.
function overBestRival(own, others) {
  const two = Array.from(own[0], (_, r) => sorted([...others.map((column) => column[r]), Infinity]));
  const best = (k, r) => two[r][others[k][r] === two[r][0] ? 1 : 0];
  return own.map((column, k) => column.map((value, r) => (value < Infinity ? Math.max(value / best(k, r), 1) : Infinity)));
}

// As `with_virtual` in derived_profiles.py.
function withVirtual({ ranking, terms }) {
  const columns = ranking.map((entry) => entry.costs);
  const worst = columns[0].map((_, r) => greatest(columns.map((column) => column[r])));
  return rank([{ name: "virtual best", costs: leastOfRows(columns) }, ...ranking, { name: "virtual worst", costs: worst }], terms);
}

// As `nested_profiles` in derived_profiles.py: the ranking of each round, by the area under the curves.
function nestedRounds({ ranking, terms }, most) {
  const rounds = [];
  for (let left = ranking; ; left = rank(rounds.at(-1).slice(1), terms)) {
    const cap = Math.log2(Math.max(1, ...left.map(({ ratios, solved }) => ratios[solved - 1] ?? 1))) + 1;
    const loss = ({ ratios }) => Number((sum(ratios.map((ratio) => Math.min(Math.log2(ratio), cap))) / ratios.length).toFixed(12));
    rounds.push(left.map((entry) => ({ ...entry, loss: loss(entry) })).sort((a, b) => a.loss - b.loss));
    if (left.length <= 2 || rounds.length === most) return rounds;
  }
}

// P(|T| > t) for Student's t with a whole number of degrees of freedom (Abramowitz and Stegun 26.7.3 and 26.7.4).
function studentTails(t, freedom) {
  const angle = Math.atan(t / Math.sqrt(freedom)), cosine = Math.cos(angle), odd = freedom % 2;
  let series = 0;
  for (let power = odd, term = odd ? cosine : 1; power <= freedom - 2; power += 2) {
    series += term;
    term *= (cosine * cosine * (power + 1)) / (power + 2);
  }
  return Math.max(0, 1 - (odd ? (2 / Math.PI) * (angle + Math.sin(angle) * series) : Math.sin(angle) * series));
}

function studentQuantile(tails, freedom) {
  let low = 0, high = 32; // The logarithm of t.
  for (let step = 0; step < 50; step++) {
    const middle = (low + high) / 2;
    if (studentTails(Math.exp(middle), freedom) > tails) low = middle;
    else high = middle;
  }
  return Math.exp(high);
}

// As a row of `pairwise` in pairs.py: the second's mean over the first's, with its interval among all pairs.
function comparePair(first, second, { ranking, terms }, fewest) {
  const ratio = second.mean / first.mean, pairs = (ranking.length * (ranking.length - 1)) / 2;
  const better = count(first.costs, (cost, r) => cost < second.costs[r]), worse = count(first.costs, (cost, r) => cost > second.costs[r]);
  const rows = Array.from(first.costs, (_, r) => r), shared = rows.filter((r) => [first, second].every((entry) => entry.failures?.[r]?.[0] !== MISSING));
  const tests = [rows, ...(shared.length < rows.length ? [shared] : [])].map((own) => testPair(first, second, own, terms, pairs, fewest));
  const low = Math.min(...tests.map((test) => test.low)), high = Math.max(...tests.map((test) => test.high));
  const p = Math.max(...tests.map((test) => (test.ratio < 1 ? 1 : test.p)));
  return { first: first.name, second: second.name, better, worse, ratio, low, high, p, significant: low > 1 || high < 1 };
}

// As `_test` in pairs.py, over the problems in `rows`.
function testPair(first, second, rows, { shift, penalty }, pairs, fewest) {
  const size = rows.length;
  if (size < fewest) return { low: 0, high: Infinity, p: 1 };
  const [one, two] = [first, second].map((entry) => {
    const charged = rows.map((r) => Math.min(entry.costs[r], penalty)), mean = shiftedGeomean(charged, { shift, penalty }), slope = 1 + shift / mean;
    const noise = sum(charged.map((cost, k) => (((entry.error?.[rows[k]] ?? 0) * cost) / (cost + shift)) ** 2));
    return { charged, mean, terms: charged.map((cost) => slope * Math.log(cost + shift)), noise: (noise * slope ** 2) / size ** 2 };
  });
  const ratio = two.mean / one.mean, gaps = two.terms.map((term, r) => term - one.terms[r]), centre = sum(gaps) / size;
  const error = Math.sqrt(Math.max(sum(gaps.map((gap) => (gap - centre) ** 2)) / size / (size - 1), one.noise + two.noise));
  const freedom = Math.max(count(one.charged, (cost, r) => cost !== two.charged[r]) - 1, 1);
  const margin = Math.exp(studentQuantile(0.05 / pairs, freedom) * error);
  const p = Math.min(pairs * studentTails(Math.abs(Math.log(ratio)) / error || 0, freedom), 1);
  return { ratio, low: ratio / margin, high: ratio * margin, p };
}

// The least k at which the binomial distribution with this size and mean reaches `tail`.
function binomialQuantile(tail, size, mean) {
  if (mean === 0 || mean === size) return mean;
  const odds = mean / (size - mean), reach = Math.ceil(8 * Math.sqrt(mean * (1 - mean / size)) + 8);
  const first = Math.max(0, mean - reach), last = Math.min(size, mean + reach);
  const weights = [1];
  for (let k = first; k < last; k++) weights.push((weights.at(-1) * odds * (size - k)) / (k + 1));
  let left = tail * sum(weights);
  return first + weights.findIndex((weight) => (left -= weight) <= 0);
}

// As `confidence_bands` in bands.py: the lower and the upper end at each x.
function confidenceBand({ values, extremes = [values, values] }, x) {
  const size = values.length;
  const end = (tail, z, outer, round) => x.map((at) => {
    const [seen, sure, possible] = [values, ...extremes].map((each) => within(each, at));
    const gap = binomialQuantile(tail, size, outer(seen, round((sure + possible) / 2))) - seen;
    const reach = Math.sign(z) * Math.sqrt(gap ** 2 + (z ** 2 * (possible - sure)) / 4);
    return Math.min(Math.max((seen + reach) / size, 0), 1);
  });
  return [end(0.025, -Z_95, Math.min, Math.floor), end(0.975, Z_95, Math.max, Math.ceil)];
}
