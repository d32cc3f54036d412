// Writes the chosen readings on the sheets. A "sheet" event follows each change.
const TAGS = { unsaturated: "! not saturated", triode: "triode", off: "off" };
const LETTER_WIDTH = 6.6;

function shareOf(part, point) {
  if (view.reading === "noise") return readingOf(part, point).noise;
  return view.reading?.shares?.[part.number];
}

function textOf(part, point) {
  if (view.reading === null) return "";
  return view.reading.shares ? asShare(shareOf(part, point)) : QUANTITIES[view.reading].text(readingOf(part, point));
}

// The tag stands on the top edge of the part's frame.
function paintState(group, part, reading) {
  group.querySelector(".tag")?.remove();
  group.dataset.state = reading.state ?? "";
  if (!reading.state) return;
  const words = reading.holds ? `! ${reading.holds} not saturated` : TAGS[reading.state];
  const [left, top, right] = part.frame;
  const middle = (left + right) / 2;
  const width = LETTER_WIDTH * (words.length + 1);
  const start = reading.state === "unsaturated" ? middle - width / 2 : right - width;
  const text = svgElement("text", { x: start + width / 2, y: top - 4, "text-anchor": "middle" });
  text.textContent = words;
  const tag = svgElement("g", { class: "tag" });
  tag.append(svgElement("rect", { x: start, y: top - 14, width, height: 13, rx: 2 }), text);
  group.append(tag);
}

// `svg` is the instance's sheet, or a copy of it.
function paint(svg, instance, point) {
  const parts = new Map(instance.parts.map((part) => [part.name, part]));
  for (const group of svg.querySelectorAll(".part")) {
    const part = parts.get(group.dataset.part);
    const slot = group.querySelector(".reading");
    if (slot) slot.textContent = textOf(part, point);
    paintState(group, part, readingOf(part, point));
    group.style.setProperty("--share", Math.sqrt(Math.max(shareOf(part, point) ?? 0, 0)));
    group.classList.toggle("opens", innerOf(part) !== undefined);
    group.classList.toggle("marked", view.marked !== null && isWithin(view.marked, part));
    group.ariaLabel = [part.path, part.size, group.querySelector(".tag")?.textContent].filter(Boolean).join(", ");
  }
  for (const slot of svg.querySelectorAll(".net .reading")) {
    const volts = voltsOf(instance, slot.parentElement.dataset.net, point);
    slot.textContent = view.showsVolts ? asVolts(volts, Math.abs(volts) < 1 ? 3 : 4) : "";
  }
}

function change(choices) {
  Object.assign(view, choices);
  view.instance.sheet.instance = view.instance;
  for (const sheet of sheets) {
    sheet.box.classList.toggle("open", sheet === view.instance.sheet);
    if (!sheet.box.matches(".open, .printed")) continue;
    paint(sheet.svg, sheet.instance, view.point);
    sheet.box.querySelector("h3").textContent = titleOf(sheet.instance);
  }
  section.dispatchEvent(new CustomEvent("sheet"));
}

// A test's variances mean nothing at the points of another, so the same metric is looked for there.
function choosePoint(point) {
  let reading = view.reading;
  if (reading?.shares && !point.test.variances.includes(reading)) {
    reading = point.test.variances.find((variance) => variance.metric === view.reading.metric) ?? null;
  }
  change({ point, reading });
}

function partAt(element) {
  const group = element.closest(".part");
  return view.instance.parts.find((part) => part.group === group);
}

// Tab stops at one part of a sheet, and the arrow keys go on from there.
for (const sheet of sheets) {
  const groups = [...sheet.groups.values()];
  groups.forEach((group, place) => {
    group.setAttribute("role", "button");
    group.tabIndex = place === 0 ? 0 : -1;
  });
  for (const wire of sheet.svg.querySelectorAll(".wire")) {
    wire.before(svgElement("path", { class: "reach", d: wire.getAttribute("d") }));
  }
  sheet.svg.addEventListener("keydown", (event) => {
    const step = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    groups[groups.indexOf(event.target) + step]?.focus();
  });
}
