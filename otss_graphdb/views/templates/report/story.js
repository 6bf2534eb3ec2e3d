// An agent's explanation in words. All its numbers come with the page.

const MOST_SPEAKERS = 8;
const seedRowOf = new Map(data.seeds.rows.map(({ cells }) => [cells[data.seeds.idColumn], cells]));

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
  return [" Heard from ", ...links.slice(1), speakers.length > MOST_SPEAKERS ? " and others." : "."];
}

function storyOf(agent, neighbours) {
  const endings = { both: "both opinions", a: `only ${data.names[0]}`, b: `only ${data.names[1]}`, none: "neither opinion" };
  const facts = [
    ...(data.labels ? [`id: ${data.ids[agent]}`] : []),
    counted(data.degrees[agent], "tie"),
    ...(outOfReach.has(agent) ? ["missed whatever is bought"] : []),
    ...data.chances.map(({ name, shares }) => `${name}: ${withCommas(100 * shares[agent])}%`),
    ...data.attributes.filter(({ codes }) => codes[agent] >= 0).map(({ name, values, codes }) => `${name}: ${values[codes[agent]]}`),
  ];
  const scenarios = data.seeds.rows.length ? { before: "Left alone", after: "With the plan" } : { before: "Left alone" };
  const columns = Object.entries(scenarios).map(([scenario, title]) =>
    element("div", {},
      element("h4", {}, `${title}, it ${data.when ? "holds" : "ends with"} ${endings[outcomeAt(scenario, agent, Infinity)]}${data.when}`,
        isMissed(scenario, agent) ? ", and so is missed" : ""),
      ...data.names.map((name, opinion) =>
        element("p", {}, swatch(data.colours["ab"[opinion]]), element("b", {}, name), ": it ",
          howItCame(agent, scenario, opinion), ...heardFrom(agent, neighbours, scenario, opinion)))));
  const why = seedRowOf.get(data.ids[agent])?.[data.seeds.columns.indexOf("why", data.seeds.idColumn + 1)];
  return [
    element("h4", {}, labelOf(agent)),
    element("p", { className: "note" }, facts.join(" · ")),
    ...(why ? [element("p", {}, swatch(seedColour(data.extra[agent]), "diamond"), ` An extra seed. ${why}`)] : []),
    element("div", { className: "pair" }, ...columns),
  ];
}
