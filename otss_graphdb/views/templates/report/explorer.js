// The controls of the picture.

const MOST_MATCHES = 8;
const MOST_FACTS = 3;
const [slider, tooltip, search, matches, story] = ["round", "tooltip", "search", "matches", "story"].map(byId);
let player = null;
let cameFrom = null; // what had the focus before the story
let searchable = null; // each agent's folded texts, made at the first search

function choose(agent) {
  const neighbours = agent < 0 ? [] : neighboursOf(agent);
  scene.chosen = agent;
  scene.neighbours = neighbours.map(([other]) => other).sort((x, y) => data.degrees[y] - data.degrees[x]);
  story.hidden = agent < 0;
  if (agent >= 0) story.replaceChildren(element("button", { onclick: closeStory }, "Close"), ...storyOf(agent, neighbours));
  story.scrollTop = 0;
  paint();
}

// On a phone the story lies over the foot of the screen, so a reader of the list keeps their place.
function visit(agent) {
  const closeUp = Math.sqrt(agents.length / 300);
  if (!story.contains(document.activeElement)) cameFrom = document.activeElement;
  if (closeUp > 1 || camera.zoom > 1) moveCamera(data.x[agent], data.y[agent], Math.max(camera.zoom, closeUp));
  choose(agent);
  story.focus({ preventScroll: true });
  if (!isNarrow()) story.scrollIntoView({ block: story.offsetHeight < innerHeight ? "end" : "start" });
  else if (cameFrom === search) shownPanes().at(-1).canvas.scrollIntoView();
}

function closeStory() {
  choose(-1);
  if (!isNarrow()) cameFrom?.focus();
  cameFrom = null;
}

const uncover = () => isNarrow() && !story.hidden && closeStory();

function showRound() {
  const [step, last] = [Number(slider.value), data.rounds.at(-1)];
  scene.round = data.rounds[step];
  byId("round-shown").textContent = `round ${withCommas(scene.round)} of ${withCommas(last)}`;
  for (const [scenario, outcomes] of Object.entries(data.counts)) {
    for (const [outcome, counts] of Object.entries(outcomes)) {
      byId(scenario).querySelector(`[data-count=${outcome}]`).textContent = withCommas(counts[step]);
      const share = byId(scenario).querySelector(`[data-share=${outcome}]`);
      share.style.flexGrow = counts[step];
      share.removeAttribute("title");
    }
  }
  for (const marker of document.querySelectorAll(".now")) {
    const [from, to] = [Number(marker.dataset.from), Number(marker.dataset.to)];
    for (const end of ["x1", "x2"]) marker.setAttribute(end, from + ((to - from) * scene.round) / last);
  }
  paint();
}

function pause() {
  clearInterval(player);
  player = null;
  byId("play").textContent = "Play";
}

function play() {
  if (slider.value === slider.max) slider.value = 0;
  showRound();
  byId("play").textContent = "Pause";
  player = setInterval(() => {
    slider.stepUp();
    showRound();
    if (slider.value === slider.max) pause();
  }, Math.min(700, Math.max(40, 8000 / data.rounds.length)));
}

function showView() {
  const { value } = byId("view");
  for (const { scenario } of panes) byId(scenario).hidden = value !== "both" && value !== scenario;
  showRound();
}

function showColouring() {
  const { name, legend, hasTwoCases } = (scene.colouring = colourings[byId("colouring").selectedIndex]);
  const isByOpinion = scene.colouring === byOpinion;
  for (const part of document.querySelectorAll(".tally, #player")) part.hidden = !isByOpinion;
  for (const title of document.querySelectorAll("#explorer figure h4")) title.hidden = !hasTwoCases;
  byId("legend").replaceChildren(isByOpinion ? "" : `Coloured by ${name}:`, ...legend.map(([colour, words]) => element("span", {}, swatch(colour), words)));
  byId("view").value = !hasSeeds ? "before" : hasTwoCases ? "both" : "after";
  byId("view").disabled = !hasTwoCases;
  pause();
  showView();
}

const valuesOf = (agent) => data.attributes.flatMap(({ name, values, codes }) => (codes[agent] < 0 ? [] : [[name, values[codes[agent]]]]));

// Those called exactly so come first, then those with all words in their names, and then by degree.
function matching(text) {
  const words = wordsOf(text);
  searchable ??= agents.map((agent) => {
    const name = folded(`${labelOf(agent)} ${data.ids[agent]}`);
    return { name, all: `${name} ${folded(valuesOf(agent).map(([, value]) => value).join(" "))}` };
  });
  const found = words.length ? byDegree.filter((agent) => hasAll(words, searchable[agent].all)) : [];
  const named = found.filter((agent) => hasAll(words, searchable[agent].name));
  const exact = named.filter((agent) => [labelOf(agent), data.ids[agent]].some((name) => folded(name) === folded(text.trim())));
  return [...new Set([...exact, ...named, ...found])];
}

function showMatches() {
  const found = matching(search.value);
  const links = found.slice(0, MOST_MATCHES).map((agent) => {
    const facts = valuesOf(agent).slice(0, MOST_FACTS).map((pair) => pair.join(" "));
    const made = link(labelOf(agent), () => {
      search.focus({ preventScroll: true });
      matches.hidden = true;
      visit(agent);
    });
    made.append(element("small", {}, [...facts, counted(data.degrees[agent], "tie")].join(" · ")));
    return made;
  });
  const rest = found.length - links.length;
  const note = !found.length ? "Nobody in the picture fits that." : rest ? `and ${withCommas(rest)} more` : "";
  matches.replaceChildren(...links, element("small", { hidden: !note }, note));
  matches.hidden = !search.value.trim();
}

function moveAmongMatches(event) {
  const stops = [search, ...matches.querySelectorAll("button")];
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (event.key === "Escape") matches.hidden = true;
  if (!step && !(event.key === "Enter" && event.target === search)) return;
  event.preventDefault();
  if (!step) return stops[1]?.click();
  matches.hidden = !search.value.trim();
  stops[stops.indexOf(event.target) + step]?.focus();
}

function hover(canvas, event) {
  const agent = event.pointerType === "mouse" ? agentAt(canvas, event.offsetX, event.offsetY) : -1;
  tooltip.hidden = agent < 0;
  canvas.style.cursor = agent < 0 ? "" : "pointer";
  if (agent < 0) return;
  tooltip.textContent = labelOf(agent);
  tooltip.style.left = `${Math.min(event.clientX + 14, innerWidth - tooltip.offsetWidth - 8)}px`;
  tooltip.style.top = `${Math.min(event.clientY + 14, innerHeight - tooltip.offsetHeight - 8)}px`;
}

// One pointer drags, two pinch, and one that hardly moves clicks.
function listenTo(canvas) {
  const pointers = new Map();
  let travelled = 0;
  canvas.onpointerdown = (event) => {
    if (!pointers.size) travelled = 0;
    pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    canvas.setPointerCapture(event.pointerId);
    tooltip.hidden = true;
  };
  canvas.onpointermove = (event) => {
    if (!pointers.has(event.pointerId)) return hover(canvas, event);
    const [[fromX, fromY], x, y] = [pointers.get(event.pointerId), event.offsetX, event.offsetY];
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    pointers.set(event.pointerId, [x, y]);
    travelled += Math.hypot(x - fromX, y - fromY);
    if (other) {
      const apart = (atX, atY) => Math.hypot(atX - other[0], atY - other[1]) + 1;
      zoomAt(canvas, ...other, apart(x, y) / apart(fromX, fromY));
    } else {
      const { scale } = projection(canvas);
      moveCamera(camera.x - (x - fromX) / scale, camera.y - (y - fromY) / scale, camera.zoom);
    }
  };
  canvas.onpointerup = (event) => {
    if (pointers.delete(event.pointerId) && travelled < 5) choose(agentAt(canvas, event.offsetX, event.offsetY));
  };
  canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
  canvas.onpointerleave = () => (tooltip.hidden = true);
  canvas.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && document.activeElement !== canvas) return; // the reader is scrolling past
    event.preventDefault();
    zoomAt(canvas, event.offsetX, event.offsetY, Math.exp(-Math.max(-40, Math.min(40, event.deltaY)) / 130));
  }, { passive: false });
}

for (const { canvas } of panes) listenTo(canvas);
byId("zoom-in").onclick = () => moveCamera(camera.x, camera.y, camera.zoom * 1.6);
byId("zoom-out").onclick = () => moveCamera(camera.x, camera.y, camera.zoom / 1.6);
byId("fit").onclick = () => moveCamera(data.width / 2, data.height / 2, 1);
byId("play").onclick = () => (player ? pause() : play());
slider.oninput = () => {
  pause();
  showRound();
};
search.oninput = showMatches;
search.onfocus = uncover;
search.parentNode.addEventListener("keydown", moveAmongMatches);
story.addEventListener("keydown", ({ key }) => key === "Escape" && closeStory());
addEventListener("pointerdown", ({ target }) => (matches.hidden ||= !search.parentNode.contains(target)));
byId("view").onchange = showView;
byId("colouring").onchange = showColouring;
byId("colouring").append(...colourings.map(({ name }) => element("option", {}, name)));
addEventListener("resize", () => moveCamera(camera.x, camera.y, camera.zoom));
showColouring();
