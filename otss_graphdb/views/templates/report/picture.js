// Painting the network. While the camera moves, the last painting is moved with it, which costs
// the same for any network; it is painted anew once the camera rests.

const REST_MS = 120;
const MOST_ZOOM = 60;
const MOST_LABELS = 40;
const FEW_PLACES = 10; // Of more, each has only its name, and stays at its middle.
const LONGEST_LABEL = 30;
const STEPS = [0, -12, 12, -24, 24, -36, 36, -48, 48].flatMap((dy) => [0, -25, 25, -50, 50].map((dx) => [dx, dy]));
const TIES_A_STROKE = 100;

const camera = { x: data.width / 2, y: data.height / 2, zoom: 1 };
const scene = { colouring: colourings[0], round: data.rounds.at(-1), chosen: -1, neighbours: [] };
const panes = ["before", "after"].map((scenario) => ({
  scenario,
  canvas: byId(scenario).querySelector("canvas"),
  painting: element("canvas"),
}));
const tieLayer = { canvas: element("canvas"), key: "" };
const byDegree = [...agents].sort((x, y) => data.degrees[y] - data.degrees[x]);
const idsFitInside = agents.length <= 80 && agents.every((agent) => labelOf(agent).length <= 3);
let restTimer;

const shownPanes = () => panes.filter(({ canvas }) => canvas.clientWidth);

// From the layout's units to a canvas's CSS pixels. Discs grow more slowly than distances.
function projection({ clientWidth: width, clientHeight: height }) {
  const scale = camera.zoom * Math.min(width / data.width, height / data.height);
  const [left, top] = [width / 2 - scale * camera.x, height / 2 - scale * camera.y];
  return {
    width, height, scale, left, top,
    x: (agent) => left + scale * data.x[agent],
    y: (agent) => top + scale * data.y[agent],
    radius: (agent) => (data.radii[agent] * scale) / camera.zoom ** 0.35,
  };
}

function blankPen(canvas, view) {
  const sharpness = Math.max(devicePixelRatio, 2);
  canvas.width = Math.round(sharpness * view.width);
  canvas.height = Math.round(sharpness * view.height);
  const pen = canvas.getContext("2d");
  pen.scale(sharpness, sharpness);
  return Object.assign(pen, { textAlign: "center", textBaseline: "middle", lineJoin: "round" });
}

function paintTies(view, isInView) {
  const key = [view.width, view.height, view.scale, view.left, view.top].join();
  if (key === tieLayer.key) return;
  tieLayer.key = key;
  const pen = blankPen(tieLayer.canvas, view);
  const [firsts, seconds] = data.ties;
  const shown = [...firsts.keys()].filter((tie) => isInView[firsts[tie]] || isInView[seconds[tie]]);
  pen.strokeStyle = `rgba(160, 168, 180, ${Math.min(0.8, Math.max(0.05, 12 / Math.sqrt(shown.length + 1)))})`;
  pen.lineWidth = shown.length > 500 ? 1 / pen.getTransform().a : 1; // hairlines are by far the fastest
  for (let start = 0; start < shown.length; start += TIES_A_STROKE) {
    pen.beginPath();
    for (const tie of shown.slice(start, start + TIES_A_STROKE)) trace(pen, view, firsts[tie], seconds[tie]);
    pen.stroke();
  }
}

function trace(pen, view, one, other) {
  pen.moveTo(view.x(one), view.y(one));
  pen.lineTo(view.x(other), view.y(other));
}

function paintAgent(pen, view, agent, scenario) {
  const [x, y, radius] = [view.x(agent), view.y(agent), view.radius(agent)];
  const extra = scenario === "after" && data.extra[agent];
  const colour = extra ? seedColour(extra) : scene.colouring.colourOf(agent, scenario, scene.round);
  pen.fillStyle = colour;
  if (radius < 1.2 && !extra) return pen.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
  pen.beginPath();
  if (extra) {
    const tip = 1.3 * radius + 1;
    for (const [dx, dy] of [[tip, 0], [0, tip], [-tip, 0], [0, -tip]]) pen.lineTo(x + dx, y + dy);
    pen.closePath();
  } else {
    pen.arc(x, y, radius, 0, 2 * Math.PI);
  }
  if (extra || radius > 4) outline(pen, "#fff", 1.6);
  pen.fill();
  if (idsFitInside && radius > 6) {
    pen.font = `${Math.min(radius * 1.1, 14)}px system-ui, sans-serif`;
    pen.fillStyle = parseInt(colour.slice(3, 5), 16) < 0x80 ? "#fff" : data.colours.seed;
    pen.fillText(labelOf(agent), x, y + 0.5, 1.8 * radius);
  }
}

function outline(pen, colour, width) {
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.stroke();
}

// As many as fit without touching, in the order given, and moved inwards from the edges.
function paintLabels(pen, view, labels) {
  const taken = scene.chosen < 0 ? [] : [{ x: view.x(scene.chosen), y: view.y(scene.chosen) + 5, half: 6 }];
  for (let { text, x, y, weight } of labels) {
    if (x < 0 || x > view.width || y < -20 || y > view.height) continue;
    pen.font = `${weight} 12px system-ui, sans-serif`;
    text = text.length > LONGEST_LABEL ? `${text.slice(0, LONGEST_LABEL - 1)}…` : text;
    const half = pen.measureText(text).width / 2;
    [x, y] = [Math.min(Math.max(x, half + 2), view.width - half - 2), Math.max(y, 9)];
    if (taken.some((box) => Math.abs(box.x - x) < box.half + half + 4 && Math.abs(box.y - y) < 14)) continue;
    taken.push({ x, y, half });
    pen.fillStyle = "rgba(255, 255, 255, 0.85)";
    pen.fillRect(x - half - 2, y - 7.5, 2 * half + 4, 14);
    pen.fillStyle = data.colours.seed;
    pen.fillText(text, x, y);
  }
}

// At the middle of a site or camp, or a little off it where it would hide a seed or its name.
function labelOfPlace({ kind, name, x, y }, view, seeds) {
  const hasRoom = data.places.length <= FEW_PLACES * camera.zoom ** 2;
  if (hasRoom) name = `${kind} ${name}`;
  [x, y] = [view.left + view.scale * x, view.top + view.scale * y];
  const above = idsFitInside ? 0 : 9; // half the room for a name
  const hides = (agent, [dx, dy]) =>
    Math.abs(view.x(agent) - x - dx) < 4 * name.length + Math.max(1.3 * view.radius(agent), above && 3.5 * labelOf(agent).length + 4) &&
    Math.abs(view.y(agent) - above - y - dy) < 8 + above + 1.3 * view.radius(agent);
  const count = (some, step) => some.filter((agent) => hides(agent, step)).length;
  const harm = (step) => 10 * count(seeds, step) + (agents.length <= 80 ? count(agents, step) : 0) + Math.hypot(...step) / 60;
  const [dx, dy] = hasRoom ? STEPS.map((step) => [harm(step), step]).sort(([one], [other]) => one - other)[0][1] : [0, 0];
  return { text: name, x: x + dx, y: y + dy, weight: 700 };
}

function paintPane(pane) {
  const view = (pane.painted = projection(pane.canvas));
  const isInView = agents.map((agent) => {
    const reach = view.radius(agent);
    return Math.abs(view.x(agent) - view.width / 2) < view.width / 2 + reach && Math.abs(view.y(agent) - view.height / 2) < view.height / 2 + reach;
  });
  const inView = byDegree.filter((agent) => isInView[agent]);
  const paintAll = (some) => {
    const rising = [...some].reverse();
    for (const agent of rising) if (!data.extra[agent]) paintAgent(pen, view, agent, pane.scenario);
    for (const agent of rising) if (data.extra[agent]) paintAgent(pen, view, agent, pane.scenario);
  };
  paintTies(view, isInView);
  const pen = blankPen(pane.painting, view);
  pen.drawImage(tieLayer.canvas, 0, 0, view.width, view.height);
  paintAll(inView);

  let labelled = camera.zoom > 1.5 || agents.length <= 80 ? inView : [];
  if (scene.chosen >= 0) {
    pen.fillStyle = "rgba(247, 247, 245, 0.6)";
    pen.fillRect(0, 0, view.width, view.height);
    pen.beginPath();
    for (const other of scene.neighbours) trace(pen, view, scene.chosen, other);
    outline(pen, "rgba(22, 24, 29, 0.45)", scene.neighbours.length > 60 ? 0.4 : 1);
    paintAll(scene.neighbours);
    paintAll([scene.chosen]);
    pen.beginPath();
    pen.arc(view.x(scene.chosen), view.y(scene.chosen), 1.3 * view.radius(scene.chosen) + 3, 0, 2 * Math.PI);
    outline(pen, data.colours.seed, 2);
    labelled = [scene.chosen, ...scene.neighbours.filter((agent) => isInView[agent])];
  }
  const names = labelled.slice(0, idsFitInside ? 0 : MOST_LABELS).map((agent) => ({ text: labelOf(agent), x: view.x(agent), y: view.y(agent) - view.radius(agent) - 9, weight: 400 }));
  const seeds = inView.filter((agent) => data.extra[agent]);
  const places = data.places.map((place) => labelOfPlace(place, view, seeds));
  paintLabels(pen, view, scene.chosen < 0 ? [...places, ...names] : [...names, ...places]);
  showPainting(pane);
}

function showPainting({ canvas, painting, painted }) {
  const view = projection(canvas);
  const ratio = view.scale / painted.scale;
  const [left, top] = [view.left - ratio * painted.left, view.top - ratio * painted.top];
  blankPen(canvas, view).drawImage(painting, left, top, ratio * painted.width, ratio * painted.height);
}

function paint() {
  clearTimeout(restTimer);
  shownPanes().forEach(paintPane);
}

function moveCamera(x, y, zoom) {
  const within = (value, low, high) => Math.min(high, Math.max(low, value));
  Object.assign(camera, { x: within(x, 0, data.width), y: within(y, 0, data.height), zoom: within(zoom, 1, MOST_ZOOM) });
  byId("explorer").classList.toggle("zoomed", camera.zoom > 1);
  shownPanes().forEach(showPainting);
  clearTimeout(restTimer);
  restTimer = setTimeout(paint, REST_MS);
}

// The point at these pixels of the canvas stays where it is.
function zoomAt(canvas, pixelX, pixelY, factor) {
  const view = projection(canvas);
  const zoom = Math.min(MOST_ZOOM, Math.max(1, camera.zoom * factor));
  const shift = (1 - camera.zoom / zoom) / view.scale;
  moveCamera(camera.x + shift * (pixelX - view.width / 2), camera.y + shift * (pixelY - view.height / 2), zoom);
}

function agentAt(canvas, pixelX, pixelY) {
  const view = projection(canvas);
  let [nearest, least] = [-1, Infinity];
  for (const agent of agents) {
    const distance = Math.hypot(view.x(agent) - pixelX, view.y(agent) - pixelY);
    if (distance < least && distance < view.radius(agent) + 8) [nearest, least] = [agent, distance];
  }
  return nearest;
}
