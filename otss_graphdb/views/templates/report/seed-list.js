// The list of whom to reach: sorted, filtered, shown in part, and downloaded.

const FIRST_ROWS = 15;
const MORE_ROWS = 500;
const MOST_COLUMNS = 10;
const LONGEST_WORD = 24; // A longer one may break, so that it does not push the others off the page.
const ON_WHO_IT_IS = ["name", "id", "group", "given", "attribute"];

function listSeeds({ columns, header, rows }) {
  const valuesIn = (column) => rows.map(({ cells }) => cells[column]);
  const shownColumns = [...columns.keys()].filter((column) => valuesIn(column).some((value) => value !== null)).slice(0, MOST_COLUMNS);
  const isNumber = columns.map(({ kind }, column) => kind === "figure" || valuesIn(column).some((value) => typeof value === "number"));
  const hasDecimals = columns.map((_, column) => valuesIn(column).some((value) => value % 1));
  const collator = new Intl.Collator("en", { numeric: true });
  const [filter, group] = [byId("filter"), byId("group")];
  // A substitute is a person only if the next cell has the loss with them.
  const isSearched = (_, column, cells) => ON_WHO_IT_IS.includes(columns[column].kind) || (columns[column].kind === "substitute" && cells[column + 1] !== null);
  for (const row of rows) row.text = folded(row.cells.filter(isSearched).join(" "));
  let [ordered, limit] = [rows, FIRST_ROWS];

  const chosenBy = () => [group.selectedIndex ? group.value : "", filter.value.trim()].filter(Boolean).join(" ");

  function filtered() {
    const words = wordsOf(filter.value);
    return ordered.filter(({ text, cells }) => hasAll(words, text) && (!group.selectedIndex || cells[columnOf("group")] === group.value));
  }

  function cell({ cells, extra }, column) {
    const [{ kind, name }, value, id] = [columns[column], cells[column], cells[columnOf("id")]];
    const isFigure = kind === "figure" && typeof value === "number";
    const words = isFigure ? value.toLocaleString("en", { minimumFractionDigits: +hasDecimals[column], maximumFractionDigits: 9 }) : `${value ?? (column ? "" : id)}`;
    const made = element("td", { className: isNumber[column] ? "number" : kind });
    made.classList.toggle("long", words.split(" ").some(({ length }) => length > LONGEST_WORD));
    if (kind === "given") made.append(swatch(seedColour(extra), "diamond"), "\u00a0");
    if (words) made.append(!column && agentWithId.has(id) ? link(labelOf(agentWithId.get(id)), () => visit(agentWithId.get(id))) : words);
    if (column && kind !== "why") made.dataset.column = name;
    return made;
  }

  function show(most = limit) {
    const found = filtered();
    const shown = found.slice(0, most);
    const everyone = `${withCommas(rows.length)} ${rows.length === 1 ? "person" : "people"}`;
    const isPart = found.length < rows.length;
    const chosen = isPart ? `${withCommas(found.length)} of ${everyone}, filtered by “${chosenBy()}”` : everyone;
    const rest = found.length - shown.length;
    byId("seeds").querySelector("tbody").replaceChildren(
      ...shown.map((row) => element("tr", {}, ...shownColumns.map((column) => cell(row, column)))));
    byId("seed-count").textContent = rest ? `${chosen}, the first ${withCommas(shown.length)} shown` : chosen;
    byId("download").textContent = isPart ? `Download only these ${withCommas(found.length)}` : "Download CSV";
    byId("download").disabled = !found.length;
    byId("more").hidden = !rest;
    byId("more").textContent = rest > MORE_ROWS ? `Show ${MORE_ROWS} more` : `Show the other ${withCommas(rest)}`;
  }

  function sortBy(column, head) {
    const was = head.getAttribute("aria-sort");
    const rising = was ? was === "descending" : !isNumber[column];
    const compare = isNumber[column] ? (x, y) => x - y : collator.compare;
    const isBlank = (value) => (isNumber[column] ? typeof value !== "number" : value === null);
    ordered = [...rows].sort(({ cells: { [column]: x } }, { cells: { [column]: y } }) =>
      isBlank(x) || isBlank(y) ? isBlank(x) - isBlank(y) : (rising ? 1 : -1) * compare(x, y));
    for (const other of heads) other.removeAttribute("aria-sort");
    head.setAttribute("aria-sort", rising ? "ascending" : "descending");
    show();
  }

  function download() {
    const found = filtered();
    const by = chosenBy().replace(/[^\p{L}\p{M}\p{N}]+/gu, "-").slice(0, 40);
    const part = found.length < rows.length ? `-only-${found.length}-of-${rows.length}-filtered-by-${by}` : "";
    // The byte order mark tells Excel that this is UTF-8.
    const file = new Blob(["\ufeff", header, ...found.map(({ line }) => line)], { type: "text/csv" });
    element("a", { href: URL.createObjectURL(file), download: `whom-to-reach${part}.csv` }).click();
  }

  // Chromium does not repeat a button on each printed page, so paper gets plain text.
  const heads = shownColumns.map((column, place) => {
    const { name } = columns[column];
    const sorter = link(name, () => sortBy(column, heads[place]));
    return element("th", { className: isNumber[column] ? "number" : "" }, sorter, element("span", { className: "on-paper" }, name));
  });
  byId("seeds").querySelector("thead tr").append(...heads);
  if (shownColumns.at(-1) < columns.length - 1 && shownColumns.length === MOST_COLUMNS) {
    byId("seeds").append(element("p", { className: "note on-screen" }, `The download has ${counted(columns.length - MOST_COLUMNS, "more column")}.`));
  }
  const groups = columnOf("group") < 0 ? [] : [...new Set(valuesIn(columnOf("group")))].sort(collator.compare);
  group.append(...groups.map((value) => element("option", { value }, value)));
  group.hidden = groups.length < 2;
  filter.onfocus = uncover;
  filter.oninput = group.onchange = () => show();
  byId("more").onclick = () => show((limit += MORE_ROWS));
  byId("download").onclick = download;
  addEventListener("beforeprint", () => show(limit + MORE_ROWS));
  addEventListener("afterprint", () => show());
  show();
}

if (hasSeeds) listSeeds(data.seeds);
