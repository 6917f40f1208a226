// The sentences of summary.py, for what is selected.
"use strict";

const some = (names) => names.slice(0, 10).join(", ") + (names.length > 10 ? ", …" : "");

// As `span` in table.py: an end gets more than two decimals if it would otherwise pass for 1.
function span(...ends) {
  const text = (end) => {
    const decimals = [2, 3, 4, 5, 6].find((places) => Number(fixed(end, places)) !== 1) ?? 2;
    return decimals === 2 ? twoPlaces(end) : fixed(end, decimals);
  };
  return ends.map((end) => (end >= 1e9 ? "∞" : text(end))).join(" to ");
}

function headline({ profile, cost, noun }) {
  if (!profile) return "Choose at least one algorithm and one problem.";
  const [first, second] = profile.ranking, problems = counted(profile.size, noun);
  if (!profile.ranking.some((entry) => entry.solved)) return `No algorithm solved any of the ${problems}.`;
  const solved = `solved ${whole(first.solved)} of ${problems}`;
  if (!second) return `${first.name} ${solved}; there is no other algorithm to compare it with.`;
  const record = `${solved} and was best on ${whole(first.wins)}`, ratio = second.mean / first.mean;
  if (ratio < 1.005) return `${first.name} and ${second.name} are level in mean ${cost.name}; ${first.name} ${record}.`;
  const caveat = Math.min(first.solved, second.solved) < profile.size ? ", with a penalty for failures" : "";
  return `${first.name} ranks first: it ${record}; next is ${second.name}, at ${twoPlaces(ratio)}× its mean ${cost.name}${caveat}.`;
}

// As `lead`, for any two entries of the ranking.
function verdictOn(first, second, profile) {
  const pair = comparePair(first, second, profile, DATA.fewestProblems);
  const ratio = `The ratio of ${second.name} to ${first.name} is ${twoPlaces(pair.ratio)}`;
  if (profile.size < DATA.fewestProblems) return `${ratio}: an interval needs ${DATA.fewestProblems} problems, so their order is undecided.`;
  const verdict = pair.significant ? "a significant difference" : "not significant, so their order is undecided";
  return `${ratio} (95% interval ${span(pair.low, pair.high)}): ${verdict}.`;
}

function certainty({ profile }) {
  if (!profile?.ranking.some((entry) => entry.solved)) return "";
  const { ranking } = profile, lines = ranking.length > 1 ? [verdictOn(ranking[0], ranking[1], profile)] : [];
  if (ranking[0].extremes) {
    const total = (key) => whole(sum(ranking.map((entry) => entry[key])));
    const each = ranking.filter((entry) => entry.noisyWins).map((entry) => `${entry.name} ${whole(entry.noisyWins)} of ${whole(entry.wins)}`);
    const listed = each.length ? ` (${some(each)})` : "";
    lines.push(`Wins within the noise, where a rival's samples overlap the winner's: ${total("noisyWins")} of ${total("wins")}${listed}.`);
  }
  return lines.join(" ");
}

const unsolvedRows = ({ ranking }) => [...ranking[0].failures.keys()].filter((r) => ranking.every((entry) => entry.failures[r]));

function conventions({ profile, cost, level, noun }) {
  if (!profile) return "";
  const { ranking, terms, size } = profile;
  const cells = (test) => sum(ranking.map(({ failures }) => count(failures, (failure) => failure && test(failure[0]))));
  const failed = cells((status) => status !== MISSING);
  const [missing, unverified, declined] = [MISSING, "unverified", "unsupported"].map((kind) => cells((status) => status === kind));
  const unsolved = unsolvedRows(profile).length, raised = sum(ranking.map(({ raw }) => count(raw, (value) => value < terms.floor)));
  const unit = / \((\w+)\)$/.exec(cost.label)?.[1], amount = (value) => show(value) + (unit ? ` ${unit}` : "");
  return [
    `Of ${counted(size * ranking.length, "cell")}, ${whole(failed)} failed ${DATA.pending && !missing ? "so far" : `and ${whole(missing)} are missing`}.`,
    unverified && `The failures include ${whole(unverified)} unverified: not shown to be right, nor to be wrong.`,
    declined && `The failures include ${whole(declined)} unsupported: declined, not attempted.`,
    unsolved && `The shares include ${counted(unsolved, noun)} that no algorithm solved.`,
    level.seeds > 1 && !cost.accuracy && `A cell is a problem under all its ${whole(level.seeds)} seeds, and fails if one of them does.`,
    `The geometric mean is shifted by ${amount(terms.shift)}${failed || missing ? `, and counts each unsolved cell as ${amount(terms.penalty)}` : ""}.`,
    raised && `Raised ${counted(raised, "cost")} to the floor of ${amount(terms.floor)}.`,
  ].filter(Boolean).join(" ");
}

// The cells that count against an algorithm though it was not shown to fail.
function unprovenFailures({ profile, noun }) {
  const kinds = { [MISSING]: "have no result", unsupported: "were declined", unverified: "have an unverified answer" };
  return Object.entries(kinds).flatMap(([status, words]) => {
    const counts = (profile?.ranking ?? []).map(({ name, failures }) => [name, count(failures, (failure) => failure?.[0] === status)]);
    const each = counts.filter(([, number]) => number).map(([name, number]) => `${whole(number)} for ${name}`);
    const listed = each.length > 4 ? `${each.slice(0, 3).join(", ")}, and some for ${each.length - 3} other algorithms` : each.join(", ");
    return each.length ? [`${noun[0].toUpperCase()}${noun.slice(1)}s that ${words} count as unsolved: ${listed}.`] : [];
  });
}

function mixedSettings({ names }) {
  const shown = DATA.settings.filter(({ name, pens }) => name && pens.some(([member]) => names.includes(member)));
  return shown.length < 2 ? [] : [`This ranks ${shown.length} settings together, and they may ask for different accuracies. To compare like with like, choose a setting.`];
}

function whatCountsAsSolved({ cost, verdicts }) {
  if (!cost.accuracy) return verdicts.sentences;
  return [
    `Here a problem is solved at the first point with f − f_L ≤ ${cost.accuracy} · (f₀ − f_L), where f₀ is the value at the start, and ` +
    "f_L the least that is known or that any algorithm of the run found, shown or not. A solve that ends as wrong or in an error never counts.",
  ];
}

// What sets this selection apart, for the title. It is all that a printed page has of the controls.
function describeSelection({ level, verdicts, cost, setting, algorithms, problems }) {
  const part = (chosen, all, noun) => chosen < all && `${whole(chosen)} of ${counted(all, noun)}`;
  return [
    level.name && `tolerance ${level.name}`, level.criteria.length > 1 && !cost.accuracy && `criterion ${verdicts.name}`,
    setting.name, `by ${cost.label}`, part(algorithms.length, setting.pens.length, "algorithm"), part(problems.size, DATA.problems.length, "problem"),
  ].filter(Boolean).join(", ");
}
