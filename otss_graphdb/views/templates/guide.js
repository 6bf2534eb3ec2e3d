// What a guide cannot do by itself: open on the picture, say what a frame shows, and take keys.
"use strict";

(() => {
  const first = (selector, within = document) => within.querySelector(selector);
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];
  const number = (count) => Number(count).toLocaleString("en");
  let facts = null; // of the guide, which the user may close

  document.head.appendChild(document.createElement("style")).textContent = `
    [data-testid=guidesDrawer] :is(button, span):focus-visible { outline: 3px solid #018bff !important; outline-offset: 2px; }
    [data-testid=frame] div:has(> div > svg.neod3viz) { min-height: 0; }
    [data-otss-note]::before { content: attr(data-otss-note); display: block; padding: 8px 14px;
      border-bottom: 1px solid #d7e5f1; font-size: 13px; font-weight: 600; color: #16181d; background: #fff; }
    .otss:focus { outline: none; }
    [data-otss-outside] .b-outline { fill: #fff; stroke: #5c6470; stroke-width: 1px; stroke-dasharray: 3; }
    .relatable table :is(td, th) { min-width: 0 !important; padding: 6px 8px !important; }
    .relatable td:first-child * { min-height: 0 !important; height: auto !important; }
    .relatable td[role=cell] * { min-width: 0 !important; white-space: pre-wrap !important; }
    .relatable table:not(:has(th:nth-child(5))) td:nth-child(n+3) * { overflow-wrap: anywhere; }`;

  function appearing(find) {
    return new Promise((resolve) => {
      const timer = setInterval(() => {
        const found = find();
        if (found) {
          clearInterval(timer);
          resolve(found);
        }
      }, 100);
    });
  }

  async function openOnThePicture() {
    const frames = () => all("[data-testid=frameCommand]");
    await appearing(() => frames().some((frame) => frame.textContent.startsWith(":style")));
    const clear = await appearing(() => first(".otss .clear i"));
    // The Browser adds every relationship among the nodes that it draws. In place, not all are ties.
    const isInPlace = first(".otss").dataset.inPlace === "1";
    if (isInPlace || localStorage.otssInPlace === "true") {
      first(`.otss .connect-${!isInPlace} i`).click();
      await appearing(() => frames().some((frame) => frame.textContent.startsWith(":config")));
    }
    localStorage.otssInPlace = isInPlace;
    clear.click();
    await appearing(() => !frames().length);
    const picture = first(".otss .drawings i");
    picture?.click();
    if (picture) await appearing(() => first("g.node"));
    first("[title^='Collapse the node properties']")?.click();
    if (!document.activeElement.value && !document.activeElement.closest(".otss")) focusTheGuide();
  }

  // The editor has the focus at first, and keeps Tab for itself.
  function focusTheGuide() {
    Object.assign(first(".otss"), { tabIndex: -1 }).focus({ preventScroll: true });
  }

  function leaveAnEmptyEditor(event) {
    if (event.key !== "Tab" || !event.target.matches("textarea") || event.target.value || !first(".otss")) return;
    event.preventDefault();
    event.stopPropagation();
    focusTheGuide();
  }

  function addButtons() {
    for (const query of all(".otss .query > div:first-child + pre.runnable:has(i)")) {
      const buttons = Object.assign(document.createElement("span"), { className: "buttons" });
      for (const [verb, target] of [["Run", () => first("i", query)], ["Edit", () => query]]) {
        const button = buttons.appendChild(document.createElement("button"));
        Object.assign(button, { textContent: verb, ariaLabel: `${verb}: ${query.title}` });
        button.onclick = () => target().click();
      }
      query.before(buttons);
    }
    for (const page of all("[data-testid^=pagination-]:not([tabindex])")) {
      Object.assign(page, { tabIndex: 0, role: "button" });
      page.onkeydown = (event) => ["Enter", " "].includes(event.key) && page.click();
    }
  }

  function pictureNote(frame) {
    const own = (node) => node.__data__?.propertyMap ?? {};
    const agents = all("g.node", frame).filter((node) =>
      (own(node).otss_key ? own(node).network : own(node).otss_network) === facts.network);
    if (!agents.length) return "";
    const inRun = agents.filter((node) => own(node).otss_run);
    for (const node of agents) node.toggleAttribute("data-otss-outside", !own(node).otss_run);
    if (inRun.some((node) => own(node).otss_run !== facts.run)) {
      return "These colours are not those of the run that the guide describes. Reload the page.";
    }
    const share = (count, whole) => count == whole ? (count == 2 ? "both" : `all ${number(whole)}`) : `${number(count)} of the ${number(whole)}`;
    if (!facts.run) return `This shows ${share(agents.length, facts.agents)} agents. No run is on them.`;
    const seeds = inRun.filter((node) => [own(node).otss_extra_a, own(node).otss_extra_b].includes("true"));
    const people = facts.people === "1"
      ? `, ${seeds.length ? "with" : "without"} the one person to reach`
      : `, and ${share(seeds.length, facts.people)} people to reach`;
    const outside = agents.length - inRun.length;
    return [
      `This shows ${share(inRun.length, facts.agents)} agents of run ${facts.number}${facts.people > 0 ? people : ""}.`,
      facts.sampled === "1" ? "The colours are those of the one case in which nothing is left to chance." : "",
      outside ? `The white (${number(outside)}) are outside the run.` : "",
    ].join(" ").trim();
  }

  function emptyNote(frame) {
    if (!first("[data-testid=frameContents]", frame)?.textContent.startsWith("(no changes, no records)")) return "";
    const command = first("[data-testid=frameCommand]", frame)?.textContent ?? "";
    return command.match(/If there are no rows: (.*?) \*\//)?.[1].replaceAll("`", "") ?? "";
  }

  function annotate() {
    facts = first(".otss")?.dataset ?? facts;
    if (!facts) return;
    addButtons();
    for (const frame of all("[data-testid=frame]")) {
      const note = first("g.node", frame) ? pictureNote(frame) : emptyNote(frame);
      if (!note) delete frame.dataset.otssNote;
      else if (note !== frame.dataset.otssNote) frame.dataset.otssNote = note;
    }
  }

  openOnThePicture();
  document.addEventListener("keydown", leaveAnEmptyEditor, true);
  setInterval(annotate, 200);
})();
