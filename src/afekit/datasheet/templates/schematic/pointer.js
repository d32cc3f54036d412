// Pointing lights a part and its names, or a net. A click marks a part, and a bar leads to its symbol and its rows.
const partBar = textElement("div", "", "part-bar");
partBar.hidden = true;
foot.prepend(partBar);
let explained = null;

function button(text, onclick) {
  return Object.assign(textElement("button", text), { type: "button", onclick });
}

function unlight() {
  explained = null;
  if (card.hidden) return;
  card.hidden = true;
  card.replaceChildren();
  for (const element of document.querySelectorAll(".lit")) element.classList.remove("lit");
}

// Its symbol, or the box on the open sheet that holds it.
function light(part) {
  const symbol = view.instance.parts.find((each) => isWithin(part, each));
  symbol?.group.classList.add("lit");
  flagLinks("lit", (named) => isWithin(named, part));
}

function explain(event) {
  unlight();
  explained = event.target;
  const link = event.target.closest?.("a.device");
  const group = event.target.closest?.(".sheet.open :is(.part, .net)");
  if (link) {
    const part = partsOfLinks.get(link);
    const point = pointFor(link);
    light(part);
    showCard([glimpseOf(part, point), ...partCard(part, point)], link.getBoundingClientRect());
    uncover(link);
  } else if (group?.matches(".part")) {
    light(partAt(group));
    showCard(partCard(partAt(group), view.point), group.getBoundingClientRect());
  } else if (group) {
    group.classList.add("lit");
    showCard(netCard(group.dataset.net), new DOMRect(event.clientX, event.clientY + GAP));
  }
}

function reveal(part) {
  change({ instance: part.instance });
  part.group.scrollIntoView({ block: "center", inline: "center" });
  part.group.focus({ preventScroll: true });
}

function revealRow(table) {
  table.markedLine.scrollIntoView({ block: "center" });
  table.markedLine.querySelector("a.marked").focus({ preventScroll: true });
}

function markPart(part) {
  change({ marked: part });
  for (const table of nameTables) table.mark(part);
  flagLinks("marked", (named) => named === part);
  partBar.hidden = part === null;
  if (part === null) return;
  const tables = nameTables.filter((table) => table.markedLine);
  partBar.replaceChildren(
    textElement("span", tables.length ? part.path : `${part.path} is in no table`),
    button("Show symbol", () => reveal(part)),
    ...tables.map((table) => button(table.title, () => revealRow(table))),
    button("Clear", () => markPart(null)),
  );
}

function openInstance(instance) {
  unlight();
  change({ instance });
  // The new sheet may be far shorter than the last.
  section.querySelector(".way").scrollIntoView({ block: "nearest" });
}

function activate(part) {
  const inner = innerOf(part);
  if (inner) openInstance(inner);
  else markPart(part === view.marked ? null : part);
}

// Not "pointerover", which also comes when the page scrolls to a part, and would take that part's card away.
function followPointer(event) {
  if (event.target !== explained) explain(event);
}
document.addEventListener("pointermove", followPointer);
document.addEventListener("pointerdown", followPointer);
document.addEventListener("focusin", explain);
document.addEventListener("focusout", unlight);
document.documentElement.addEventListener("pointerleave", (event) => {
  if (event.pointerType !== "touch") unlight();
});

// The card is fixed in the window, so it must follow a part that has the focus, and leave any other.
function followScroll() {
  if (card.hidden) return;
  const focused = document.activeElement;
  const { top, bottom } = focused.getBoundingClientRect();
  if (focused.matches(".lit") && bottom > 0 && top < innerHeight) explain({ target: focused });
  else if (!document.querySelector(".lit:hover")) unlight();
}
document.addEventListener("scroll", followScroll, { capture: true, passive: true });

document.addEventListener("click", (event) => {
  const link = event.target.closest("a.device");
  if (link) {
    event.preventDefault();
    const part = partsOfLinks.get(link);
    choosePoint(pointFor(link));
    change({ reading: readingFor(link) });
    markPart(part);
    reveal(part);
  } else if (event.target.closest(".sheet.open .part")) {
    activate(partAt(event.target));
  }
});

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") {
    unlight();
    markPart(null);
  } else if (["Enter", " "].includes(event.key) && event.target.matches(".sheet.open .part")) {
    event.preventDefault();
    const part = partAt(event.target);
    activate(part);
    innerOf(part)?.parts[0]?.group.focus();
  }
});
