// A colouring has a `name`, a `legend` of colours and words and `colourOf(agent, scenario, round)`.
// Only one that `hasTwoCases` is shown both without and with the extra seeds.

const CATEGORIES = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7b52ab", "#8c6d31", "#b5bd2f", "#0b3954"];
const RAMP = ["#f3d9a4", "#eeae62", "#de7a78", "#a23b72", "#4a1248"];
const OTHER = "#8a919c";
const FINE = data.colours.was_none;

function byCategory({ name, values, codes }) {
  const sizes = values.map(() => 0);
  for (const code of codes) if (code >= 0) sizes[code]++;
  const largest = [...values.keys()].sort((x, y) => sizes[y] - sizes[x]).slice(0, CATEGORIES.length).sort((x, y) => x - y);
  // Values that are the opinions' names keep the opinions' colours.
  const opinions = values.map((value) => Math.max(data.names.indexOf(value), ["a", "b"].indexOf(value)));
  const areOpinions = values.length <= 2 && !opinions.includes(-1) && opinions[0] !== opinions[1];
  const colours = values.map(() => OTHER);
  largest.forEach((code, place) => (colours[code] = areOpinions ? data.colours["ab"[opinions[code]]] : CATEGORIES[place]));
  const legend = largest.map((code) => [colours[code], `${values[code]} (${withCommas(sizes[code])})`]);
  if (values.length > largest.length) legend.push([OTHER, counted(values.length - largest.length, "other value")]);
  if (codes.includes(-1)) legend.push([data.colours.none, "empty"]);
  return { name, legend, colourOf: (agent) => colours[codes[agent]] ?? data.colours.none };
}

// Classes of about equally many agents.
function byQuantile(name, numbers) {
  const sorted = Float64Array.from(numbers.filter((number) => !Number.isNaN(number))).sort();
  const starts = [...new Set(RAMP.map((_, step) => sorted[Math.floor((step * sorted.length) / RAMP.length)]))];
  const colours = starts.map((_, step) => RAMP[Math.round((step * (RAMP.length - 1)) / (starts.length - 1 || 1))]);
  const legend = starts.map((start, step) => [colours[step], `from ${withCommas(start)}`]);
  if (sorted.length < numbers.length) legend.push([data.colours.none, "empty"]);
  const colourOf = (agent) => colours[starts.findLastIndex((start) => start <= numbers[agent])] ?? data.colours.none;
  return { name, legend, colourOf };
}

// Where holding neither opinion is no miss, those whom nothing reaches would pass for a success.
const UNREACHED = [data.colours.none, "reached by neither opinion"];
const showsUnreached = !data.missedOutcomes.includes("none");

function byChance({ name, ...scenarios }) {
  const ends = [0.01, 0.1, 0.25, 0.5, 0.9, 1];
  const colours = [scenarios.before ? FINE : data.colours.none, ...RAMP];
  const legend = ends.map((end, step) => [colours[step], `up to ${100 * end}%`]);
  const unreached = {};
  for (const [key, each] of Object.entries(scenarios)) unreached[key] = new Set(showsUnreached ? each.unreached : []);
  if (Object.values(unreached).some(({ size }) => size)) legend.push([UNREACHED[0], `up to 1%, but mostly ${UNREACHED[1]}`]);
  function colourOf(agent, scenario) {
    const key = scenario in scenarios ? scenario : "after";
    const step = ends.findIndex((end) => scenarios[key].shares[agent] <= end);
    return !step && unreached[key].has(agent) ? UNREACHED[0] : colours[step];
  }
  return { name, legend, colourOf, hasTwoCases: "before" in scenarios };
}

function byAttribute(attribute) {
  if (!attribute.isNumber || attribute.values.length <= RAMP.length) return byCategory(attribute);
  return byQuantile(attribute.name, attribute.codes.map((code) => Number(attribute.values[code])));
}

const byOpinion = {
  name: "opinions held",
  legend: [],
  hasTwoCases: true,
  colourOf: (agent, scenario, round) => data.colours[outcomeAt(scenario, agent, round)],
};
const byChange = {
  name: "what the plan changes",
  legend: data.changeNames
    .filter(([kind]) => data.changes.values.includes(kind) && !kind.startsWith("seed"))
    .map(([kind, words]) => [data.colours[kind], words]),
  colourOf: (agent) => data.colours[data.changes.values[data.changes.codes[agent]]],
};
const FATES = {
  outOfReach: [data.colours.missed, `${data.missedWords}, whatever is bought`],
  missed: [RAMP[2], data.missedWords],
  saved: [data.colours.both, "missed only if left alone"],
  fine: [FINE, "not missed"],
  unreached: [UNREACHED[0], `not missed, but ${UNREACHED[1]}`],
};
function fateOf(agent, scenario) {
  if (isMissed(scenario, agent)) return outOfReach.has(agent) ? FATES.outOfReach : FATES.missed;
  if (isMissed("before", agent)) return FATES.saved;
  return outcomeAt(scenario, agent, Infinity) === "none" ? FATES.unreached : FATES.fine;
}
const byFate = {
  name: "who is missed",
  legend: Object.values(FATES).filter((fate) => agents.some((agent) => fateOf(agent, "before") === fate || fateOf(agent, "after") === fate)),
  hasTwoCases: true,
  colourOf: (agent, scenario) => fateOf(agent, scenario)[0],
};
const colourings = [
  ...data.chances.map(byChance),
  byOpinion,
  byFate,
  ...(hasSeeds ? [byChange] : []),
  byQuantile("number of ties", data.degrees),
  ...data.attributes.map(byAttribute),
];
