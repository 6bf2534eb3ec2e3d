"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const slider = document.getElementById("round");
const playButton = document.getElementById("play");
const tooltip = document.getElementById("tooltip");
const figures = ["before", "after"].map((key) => document.getElementById(key));
const agents = data.ids.map((_, agent) => agent);
const lastRound = data.rounds.at(-1);
const idsFit = agents.length <= 80 && data.ids.every((id) => id.length <= 3);
let player = null;
let pointedAt = -1;

const isExtraSeed = (agent) => data.extra[0][agent] || data.extra[1][agent];
const withCommas = (count) => count.toLocaleString("en");

function outcomeAt(scenario, agent, round) {
  const [a, b] = data.gained[scenario].map((gained) => gained[agent] >= 0 && gained[agent] <= round);
  return ["none", "a", "b", "both"][a + 2 * b];
}

function drawTies(pen, ties, colour, width) {
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  for (const [one, other] of ties) {
    pen.beginPath();
    pen.moveTo(data.x[one], data.y[one]);
    pen.lineTo(data.x[other], data.y[other]);
    pen.stroke();
  }
}

function drawAgent(pen, agent, outcome, asSeed) {
  const [x, y, radius] = [data.x[agent], data.y[agent], data.radii[agent]];
  pen.beginPath();
  if (asSeed) {
    const tip = 1.2 * radius;
    for (const [dx, dy] of [[tip, 0], [0, tip], [-tip, 0], [0, -tip]]) pen.lineTo(x + dx, y + dy);
    pen.closePath();
  } else {
    pen.arc(x, y, isExtraSeed(agent) ? radius - 3 : radius, 0, 2 * Math.PI);
  }
  pen.fillStyle = data.colours[outcome];
  if (asSeed) {
    // A light rim sets the dark outline off from the dark fill.
    outline(pen, data.colours.seed, Math.max(6, radius / 2.5));
    pen.fill();
    outline(pen, "#fff", Math.max(2, radius / 8));
  } else {
    pen.fill();
    outline(pen, agent === pointedAt ? data.colours.seed : "#fff", agent === pointedAt ? 3 : 0.8);
  }
  if (idsFit) {
    pen.fillStyle = outcome === "both" ? "#fff" : data.colours.seed;
    pen.fillText(data.ids[agent], x, y + 1, 1.8 * radius);
  }
}

function outline(pen, colour, width) {
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.stroke();
}

function blankPen(canvas) {
  const scale = 2;
  canvas.width = scale * data.width;
  canvas.height = scale * data.height;
  const pen = canvas.getContext("2d");
  pen.scale(scale, scale);
  return Object.assign(pen, { font: "19px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
}

// The ties never change, so they are drawn once.
const backdrop = document.createElement("canvas");
const faintness = Math.min(0.3, Math.max(0.04, 3 / Math.sqrt(data.ties.length + 1)));
drawTies(blankPen(backdrop), data.ties, `rgba(60, 70, 85, ${faintness})`, agents.length < 200 ? 1.6 : 1);

function drawNetwork(figure, round) {
  const pen = blankPen(figure.querySelector("canvas"));
  pen.drawImage(backdrop, 0, 0, data.width, data.height);
  drawTies(pen, data.ties.filter((tie) => tie.includes(pointedAt)), data.colours.seed, 1.5);
  const asSeed = (agent) => figure.id === "after" && isExtraSeed(agent);
  for (const agent of [...agents.filter((each) => !asSeed(each)), ...agents.filter(asSeed)]) {
    drawAgent(pen, agent, outcomeAt(figure.id, agent, round), asSeed(agent));
  }
}

function showRound() {
  const step = Number(slider.value);
  const round = data.rounds[step];
  document.getElementById("round-shown").textContent = `round ${withCommas(round)} of ${withCommas(lastRound)}`;
  for (const figure of figures) {
    drawNetwork(figure, round);
    for (const [outcome, counts] of Object.entries(data.counts[figure.id])) {
      figure.querySelector(`[data-count=${outcome}]`).textContent = withCommas(counts[step]);
      const share = figure.querySelector(`[data-share=${outcome}]`);
      share.style.flexGrow = counts[step];
      share.removeAttribute("title");
    }
    const marker = figure.querySelector(".now");
    const [from, to] = [Number(marker.dataset.from), Number(marker.dataset.to)];
    for (const end of ["x1", "x2"]) marker.setAttribute(end, from + ((to - from) * round) / lastRound);
  }
}

function pause() {
  clearInterval(player);
  player = null;
  playButton.textContent = "Play";
}

function play() {
  if (slider.value === slider.max) slider.value = 0;
  showRound();
  playButton.textContent = "Pause";
  player = setInterval(() => {
    slider.stepUp();
    showRound();
    if (slider.value === slider.max) pause();
  }, Math.min(700, Math.max(40, 8000 / data.rounds.length)));
}

function agentNear(event) {
  const scale = data.width / event.target.clientWidth;
  const clearance = (agent) =>
    Math.hypot(data.x[agent] - scale * event.offsetX, data.y[agent] - scale * event.offsetY) - data.radii[agent];
  const nearest = agents.reduce((best, agent) => (clearance(agent) < clearance(best) ? agent : best), 0);
  return clearance(nearest) < 8 ? nearest : -1;
}

function description(scenario, agent) {
  const opinions = ["a", "b"].map((name, opinion) => {
    const round = data.gained[scenario][opinion][agent];
    if (scenario === "after" && data.extra[opinion][agent]) return `${name}: extra seed`;
    return `${name}: ${round < 0 ? "never" : round ? `round ${round}` : "given seed"}`;
  });
  const attributes = Object.entries(data.attributes)
    .filter(([, values]) => values[agent])
    .map(([name, values]) => `${name}: ${values[agent]}`);
  return [data.ids[agent], opinions.join(" · "), `ties: ${withCommas(data.degrees[agent])}`, ...attributes].join("\n");
}

function pointAt(agent, scenario, event) {
  tooltip.hidden = agent < 0;
  if (agent >= 0) {
    tooltip.textContent = description(scenario, agent);
    tooltip.style.left = `${Math.min(event.clientX + 16, innerWidth - tooltip.offsetWidth - 8)}px`;
    tooltip.style.top = `${Math.min(event.clientY + 16, innerHeight - tooltip.offsetHeight - 8)}px`;
  }
  if (agent !== pointedAt) {
    pointedAt = agent;
    showRound();
  }
}

slider.addEventListener("input", () => {
  pause();
  showRound();
});
playButton.addEventListener("click", () => (player ? pause() : play()));
for (const figure of figures) {
  const canvas = figure.querySelector("canvas");
  canvas.addEventListener("pointermove", (event) => pointAt(agentNear(event), figure.id, event));
  canvas.addEventListener("pointerleave", () => pointAt(-1));
}
showRound();
