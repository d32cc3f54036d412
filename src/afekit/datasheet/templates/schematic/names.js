// Turns the names of devices in tables and warnings into links, and marks the rows of a part.
const NAME_COLUMNS = ["Device", "Source", "Share of variance"];
const WORD = /(process: \S+|\S*[^\s,;:.])/;

const partsOfLinks = new WeakMap();

// A whole word must be the name. In a table, a device that has no symbol leads to the box that holds it.
function partNamed(word, tests, mayBeInside) {
  for (const { prefix } of tests) {
    if (!word.startsWith(prefix)) continue;
    const path = word.slice(prefix.length);
    const part = mayBeInside ? partAround(path) : partsByPath.get(path);
    if (part) return part;
  }
  return null;
}

function linkTo(part, text) {
  const link = textElement("a", text, "device");
  link.href = "#schematic";
  link.classList.toggle("marked", part === view.marked);
  partsOfLinks.set(link, part);
  return link;
}

function linkNames(element, find) {
  const pieces = element.textContent.split(WORD).filter(Boolean);
  element.replaceChildren(...pieces.map((piece) => (find(piece) ? linkTo(find(piece), piece) : piece)));
  element.normalize();
}

class NameTable {
  constructor(box) {
    this.box = box;
    this.column = Array.from(box.querySelectorAll("th")).findIndex((th) => NAME_COLUMNS.includes(th.textContent));
    const testName = box.querySelector("script").dataset.test;
    this.ownTest = drawing.tests.find((test) => test.name === testName);
    this.tests = drawing.tests.filter((test) => !testName || test === this.ownTest);
    let heading = box;
    while (heading.tagName !== "H2") heading = heading.previousElementSibling;
    this.title = heading.textContent;
    box.addEventListener("drawn", () => this.link());
    this.link();
  }

  find = (word) => partNamed(word, this.tests, true);

  link() {
    for (const line of this.box.querySelectorAll("tbody tr")) linkNames(line.cells[this.column], this.find);
  }

  // Marks the rows that name the part. The table puts them on top if its page lacks them.
  mark(part) {
    const namesIt = (row) => row[this.column][0].split(WORD).some((word) => this.find(word) === part);
    this.box.dispatchEvent(new CustomEvent("mark", { detail: part ? namesIt : () => false }));
  }

  get markedLine() {
    return this.box.querySelector("tr.marked");
  }
}

const nameTables = Array.from(
  document.querySelectorAll(".table:is(.sizing, .devices, .noise, [id^=spread])"),
  (box) => new NameTable(box),
);

for (const warning of document.querySelectorAll("#warnings + ul > li:not(.note)")) {
  linkNames(warning, (word) => partNamed(word, drawing.tests, false));
}

const tableOf = (link) => nameTables.find((table) => table.box.contains(link));

// A name in a test's table is about that test, whichever is chosen.
function pointFor(link) {
  const test = tableOf(link)?.ownTest;
  return !test || test === view.point.test ? view.point : test.points[0];
}

// A name among shares leads to those shares on the sheet.
function readingFor(link) {
  const table = tableOf(link);
  if (!table) return view.reading;
  if (table.box.matches(".noise")) return "noise";
  const metric = link.closest("tr").cells[0].textContent;
  const isOfRow = (variance) => variance.metric === metric && table.title.endsWith(variance.where);
  return view.point.test.variances.find(isOfRow) ?? view.reading;
}

function flagLinks(className, holds) {
  for (const link of document.querySelectorAll("a.device")) {
    link.classList.toggle(className, holds(partsOfLinks.get(link)));
  }
}
