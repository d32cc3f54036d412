// Tables sort and filter over all their rows, and show a page of them, so that 10,000 stay quick.
// A row that names a point asks for it with a "pick" event, and is marked on a "selected" event.
// A "mark" event on a table marks the rows for which its function holds.
const PAGE = 60;

for (const box of document.querySelectorAll(".table")) {
  const unpack = (cell) => (Array.isArray(cell) ? cell : [cell]);
  const source = box.querySelector("script");
  const rows = JSON.parse(source.textContent).map((row) => row.map(unpack));
  const points = new Map(JSON.parse(source.dataset.points).map((point, index) => [rows[index], point]));
  const body = box.querySelector("tbody");
  const headers = [...box.querySelectorAll("th")];
  const [controls, filter, count, more] = ["div", "input", "span", "button"].map((tag) => document.createElement(tag));
  let shown = PAGE;
  let kept = rows;
  let selected = null;
  let marked = new Set();
  const isSelected = (row) => selected !== null && points.get(row) === selected;

  const drawRow = (row) => {
    const line = document.createElement("tr");
    row.forEach(([text, , tone, hint], column) => {
      const cell = line.insertCell();
      cell.textContent = text;
      cell.className = `${tone || ""} ${headers[column].className}`;
      if (hint) cell.title = hint;
    });
    if (marked.has(row)) line.className = "marked";
    if (points.get(row) != null) {
      line.dataset.point = points.get(row);
      line.tabIndex = -1;
      line.ariaCurrent = isSelected(row);
    }
    return line;
  };

  // A selected or marked row is put on top if the filter or the page's end would keep it out.
  const draw = () => {
    const page = kept.slice(0, shown);
    const pinned = page.some(isSelected) ? [] : rows.filter(isSelected);
    pinned.push(...[...marked].filter((row) => !page.includes(row)).slice(0, PAGE));
    const pinnedLines = pinned.map(drawRow);
    pinnedLines.forEach((line) => line.classList.add("pinned"));
    body.replaceChildren(...pinnedLines, ...page.map(drawRow));
    // Tab stops at one row, and the arrow keys go on from there.
    const stop = body.querySelector("[aria-current=true]") ?? body.querySelector("[data-point]");
    if (stop) stop.tabIndex = 0;
    count.textContent = page.length < rows.length ? `${page.length} of ${kept.length} rows` : "";
    if (pinned.length) count.textContent += `, below the selected ${pinned.length > 1 ? "ones" : "one"}`;
    more.hidden = shown >= kept.length;
    box.dispatchEvent(new CustomEvent("drawn", { bubbles: true }));
  };

  const filterAndDraw = () => {
    const words = filter.value.toLowerCase().split(/\s+/).filter(Boolean);
    // A short word must start a word of the cell, or "ss" would find every "pass".
    const holds = (row, word) => row.some(([text]) => ` ${text.toLowerCase()}`.includes(word.length > 2 ? word : ` ${word}`));
    kept = rows.filter((row) => words.every((word) => holds(row, word)));
    draw();
  };

  const sortBy = (header, column) => {
    const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    headers.forEach((other) => other.removeAttribute("aria-sort"));
    header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const collator = new Intl.Collator(undefined, { numeric: true });
    rows.sort(({ [column]: [textA, a] }, { [column]: [textB, b] }) => {
      if (a == null && b == null) return sign * collator.compare(textA, textB);
      return a == null ? 1 : b == null ? -1 : sign * (a - b);
    });
    filterAndDraw();
  };

  const pick = (line) => {
    // Picking draws the rows anew. Several may name one point, and the focus must stay on this one.
    const alike = () => [...body.querySelectorAll(`[data-point="${line.dataset.point}"]`)];
    const place = alike().indexOf(line);
    box.dispatchEvent(new CustomEvent("pick", { bubbles: true, detail: Number(line.dataset.point) }));
    alike()[place]?.focus({ preventScroll: true });
  };

  body.addEventListener("click", (event) => {
    const line = event.target.closest("[data-point]");
    const isCopying = !getSelection().isCollapsed && body.contains(getSelection().anchorNode);
    if (line && !isCopying) pick(line);
  });

  body.addEventListener("keydown", (event) => {
    const lines = [...body.querySelectorAll("[data-point]")];
    const place = lines.indexOf(event.target);
    if (event.key === "Enter" || event.key === " ") pick(event.target);
    else if (event.key === "ArrowDown") lines[place + 1]?.focus();
    else if (event.key === "ArrowUp") lines[place - 1]?.focus();
    else return;
    event.preventDefault();
  });

  document.addEventListener("selected", (event) => {
    const wasHere = rows.some(isSelected);
    selected = event.detail;
    if (wasHere || rows.some(isSelected)) draw();
  });

  box.addEventListener("mark", (event) => {
    const wasHere = marked.size > 0;
    marked = new Set(rows.filter(event.detail));
    if (wasHere || marked.size > 0) draw();
  });

  headers.forEach((header, column) => header.addEventListener("click", () => sortBy(header, column)));
  Object.assign(filter, { type: "search", placeholder: "Filter", oninput: filterAndDraw });
  Object.assign(more, { textContent: "Show more", onclick: () => ((shown += 500), draw()) });
  controls.className = "controls";
  controls.append(filter, count, more);
  if (rows.length > 8) box.prepend(controls);
  draw();
}
