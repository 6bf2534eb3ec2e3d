const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const agents = data.ids.map((_, agent) => agent);
const agentWithId = new Map(data.ids.map((id, agent) => [id, agent]));
const hasSeeds = data.seeds.rows.length > 0;
const isNarrow = () => matchMedia("(max-width: 760px)").matches;
const labelOf = (agent) => (data.labels ?? data.ids)[agent];
const withCommas = (number) => number.toLocaleString("en", { maximumFractionDigits: 9 });
const counted = (count, noun) => `${withCommas(count)} ${noun}${count === 1 ? "" : "s"}`;
const seedColour = (extra) => data.colours[[null, "seed_a", "seed_b", "seed"][extra]];

// Strings among the children become text nodes, so nothing of the user's is ever parsed as HTML.
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const swatch = (colour, shape = "dot") => element("span", { className: shape, style: `background:${colour}` });
const link = (text, onclick) => element("button", { className: "link", onclick }, text);

// For searching: in small letters, and without accents, strokes or apostrophes.
const PLAIN_LETTERS = { ø: "o", ł: "l", đ: "d", ð: "d", ı: "i", ß: "ss", æ: "ae", œ: "oe", þ: "th" };
const folded = (text) => text.toLowerCase().normalize("NFKD").replace(/[\u0300-\u036f'’‘ʼ]/g, "").replace(/[^ -~]/g, (letter) => PLAIN_LETTERS[letter] ?? letter);
const wordsOf = (text) => folded(text).split(/[\s,]+/).filter(Boolean);
const hasAll = (words, text) => words.every((word) => text.includes(word));

// Each neighbour that is drawn, with a bit for each opinion that the agent can hear from it.
function neighboursOf(agent) {
  const [firsts, seconds] = data.ties;
  const found = [];
  data.channels.forEach((channels, tie) => {
    if (seconds[tie] === agent) found.push([firsts[tie], channels & 3]);
    if (firsts[tie] === agent) found.push([seconds[tie], channels >> 2]);
  });
  return found;
}

const outOfReach = new Set(data.outOfReach);
const isMissed = (scenario, agent) => data.missedOutcomes.includes(outcomeAt(scenario, agent, Infinity));

function outcomeAt(scenario, agent, round) {
  const holds = ({ gained, exposed: since = gained }) => since[agent] >= 0 && since[agent] <= round;
  return ["none", "a", "b", "both"][holds(data[scenario][0]) + 2 * holds(data[scenario][1])];
}
