// An agent's explanation in words. All its numbers come with the page.

const MOST_SPEAKERS = 8;
const columnOf = (wanted) => data.seeds.columns.findIndex(({ kind }) => kind === wanted);
const seedRowOf = new Map(data.seeds.rows.map(({ cells }) => [cells[columnOf("id")], cells]));

function howItCame(agent, scenario, opinion) {
  const facts = data[scenario][opinion];
  const round = facts.gained[agent];
  if (round === 0) {
    const isExtra = scenario === "after" && (data.extra[agent] >> opinion) & 1;
    return isExtra ? "is given it as an extra seed." : "holds it from the start.";
  }
  const [heard, threshold, audible] = [facts.heard[agent], facts.threshold[agent], data.audible[opinion][agent]];
  const amount = (whole) => withCommas(whole * (data.weightUnit ?? 1));
  const from = data.weightUnit
    ? `with a weight of ${amount(heard)} out of ${amount(audible)}`
    : `from ${amount(heard)} of ${counted(audible, "neighbour")}`;
  const need = `${amount(threshold)} for a ${facts.is_second[agent] ? "second" : "first"} opinion`;
  const choice = facts.passed_over[agent] ? " It had heard both at once, and took the one that it prefers." : "";
  if (round > 0) return `gains it in round ${withCommas(round)}. It heard it ${from}, and needed ${need}.${choice}`;
  const lacks = data.isCutOff[scenario] ? `has not gained it${data.when}. It heard it` : "never gains it. It hears it";
  if (!audible) return "never gains it, having nobody to hear it from.";
  const counts = facts.exposed?.[agent] >= 0 ? " It counts all the same, as the agent hears from a holder." : "";
  if (threshold > audible) return `${lacks} ${from}, and even all would not be enough.${choice}${counts}`;
  return `${lacks} ${from}, and would need ${need}.${choice}${counts}`;
}

function heardFrom(agent, neighbours, scenario, opinion) {
  const { gained } = data[scenario][opinion];
  const until = gained[agent] < 0 ? (data.deadline ?? Infinity) : gained[agent];
  const isInTime = (other) => gained[other] >= 0 && gained[other] < until;
  const speakers = neighbours
    .filter(([other, opinions]) => (opinions >> opinion) & 1 && isInTime(other))
    .map(([other]) => other)
    .sort((x, y) => gained[x] - gained[y]);
  if (!speakers.length) return [];
  const links = speakers.slice(0, MOST_SPEAKERS).flatMap((other) => [", ", link(labelOf(other), () => visit(other))]);
  return [" Heard from ", ...links.slice(1), speakers.length > MOST_SPEAKERS ? " and others." : labelOf(speakers.at(-1)).endsWith(".") ? "" : "."];
}

function storyOf(agent, neighbours) {
  const isClassic = !("a" in data.outcomeNames);
  const endings = { ...data.outcomeNames, ...(!isClassic && { both: "both opinions", none: "neither opinion" }) };
  const share = ({ shares }) => `${withCommas(100 * shares[agent])}%`;
  const chance = ({ before, after }) => (before && hasSeeds ? `${share(before)} left alone, ${share(after)} with the plan` : share(after));
  const facts = [
    ...(data.labels ? [`id: ${data.ids[agent]}`] : []),
    counted(data.degrees[agent], "tie"),
    ...(outOfReach.has(agent) ? ["missed whatever is bought"] : []),
    ...data.chances.map((each) => `${each.name}: ${chance(each)}`),
    ...valuesOf(agent).map((pair) => pair.join(": ")),
  ];
  const scenarios = hasSeeds ? { before: "Left alone", after: "With the plan" } : { before: "Left alone" };
  const columns = Object.entries(scenarios).map(([scenario, title]) =>
    element("div", {},
      element("h4", {}, `${title}, it ${isClassic ? "is" : data.when ? "holds" : "ends with"} ${endings[outcomeAt(scenario, agent, Infinity)]}${data.when}`,
        isMissed(scenario, agent) ? ", and so is missed" : ""),
      ...data.names.slice(0, isClassic ? 1 : 2).map((name, opinion) =>
        element("p", {}, swatch(data.colours["ab"[opinion]]), element("b", {}, name), ": it ",
          howItCame(agent, scenario, opinion), ...heardFrom(agent, neighbours, scenario, opinion)))));
  const why = seedRowOf.get(data.ids[agent])?.flatMap((value, column) => {
    const { kind, name } = data.seeds.columns[column];
    if (value === null || value === "" || name === "ties") return [];
    return kind === "why" ? [value] : ["figure", "substitute"].includes(kind) ? [`${name[0].toUpperCase()}${name.slice(1)}: ${value}`.replace(/\.?$/, ".")] : [];
  }).join(" ");
  return [
    element("h4", {}, labelOf(agent)),
    element("p", { className: "note" }, facts.join(" · ")),
    ...(why !== undefined ? [element("p", {}, swatch(seedColour(data.extra[agent]), "diamond"), ` An extra seed. ${why}`)] : []),
    ...(data.oneCase ? [element("p", { className: "note" }, data.oneCase)] : []),
    element("div", { className: "pair" }, ...columns),
  ];
}
