// Tables sort and filter over all their rows, and show a page of them, so that 10,000 stay quick.
const PAGE = 60;

for (const box of document.querySelectorAll(".table")) {
  const unpack = (cell) => (Array.isArray(cell) ? cell : [cell]);
  const rows = JSON.parse(box.querySelector("script").textContent).map((row) => row.map(unpack));
  const headers = [...box.querySelectorAll("th")];
  const [controls, filter, count, more] = ["div", "input", "span", "button"].map((tag) => document.createElement(tag));
  let shown = PAGE;

  const drawRow = (row) => {
    const line = document.createElement("tr");
    row.forEach(([text, , tone, hint], column) => {
      const cell = line.insertCell();
      cell.textContent = text;
      cell.className = `${tone || ""} ${headers[column].className}`;
      if (hint) cell.title = hint;
    });
    return line;
  };

  const draw = () => {
    const words = filter.value.toLowerCase().split(/\s+/).filter(Boolean);
    // A short word must start a word of the cell, or "ss" would find every "pass".
    const holds = (row, word) => row.some(([text]) => ` ${text.toLowerCase()}`.includes(word.length > 2 ? word : ` ${word}`));
    const kept = rows.filter((row) => words.every((word) => holds(row, word)));
    box.querySelector("tbody").replaceChildren(...kept.slice(0, shown).map(drawRow));
    count.textContent = Math.min(shown, kept.length) < rows.length ? `${Math.min(shown, kept.length)} of ${kept.length} rows` : "";
    more.hidden = shown >= kept.length;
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
    draw();
  };

  headers.forEach((header, column) => header.addEventListener("click", () => sortBy(header, column)));
  Object.assign(filter, { type: "search", placeholder: "Filter", oninput: draw });
  Object.assign(more, { textContent: "Show more", onclick: () => ((shown += 500), draw()) });
  controls.className = "controls";
  controls.append(filter, count, more);
  if (rows.length > 8) box.prepend(controls);
  draw();
}
