// The card with all that is known of a part or a net.
const MOST_MEMBERS = 6;
const MOST_VARIANCES = 4;
const GLIMPSE = { width: 440, height: 250 };
const STATES = {
  unsaturated: "Not saturated, and it should be",
  triode: "Not saturated, and taken to need no margin",
  off: "Off",
};

const card = textElement("div", "", "card");
card.role = "tooltip";
card.hidden = true;
document.body.append(card);

function membersText({ members, stacked }) {
  if (members.length < 2) return "";
  const inParallel = members.length / stacked;
  const how = [inParallel > 1 && `${inParallel} in parallel`, stacked > 1 && `${stacked} in series`].filter(Boolean);
  const rest = members.length > MOST_MEMBERS ? ` and ${members.length - MOST_MEMBERS} more` : "";
  return `${how.join(", ")}: ${members.slice(0, MOST_MEMBERS).join(", ")}${rest}`;
}

function varianceName(variance, test) {
  const isAmbiguous = test.variances.some((other) => other.where !== variance.where);
  return isAmbiguous ? `${variance.metric} at ${variance.where}` : variance.metric;
}

// The chosen one, and then those in which the part has the most.
function varianceLines(part, test) {
  const weight = (variance) => (variance === view.reading ? 2 : variance.shares[part.number]);
  const own = test.variances.filter((variance) => variance.shares[part.number]).sort((a, b) => weight(b) - weight(a));
  const line = (variance) => [`Variance of ${varianceName(variance, test)}`, asShare(variance.shares[part.number])];
  return own.slice(0, MOST_VARIANCES).map(line);
}

function valueList(lines) {
  const list = document.createElement("dl");
  for (const [name, value] of lines) {
    if (value) list.append(textElement("dt", name), textElement("dd", value));
  }
  return list;
}

function pointLine(point) {
  if (point.missing) return textElement("div", `No readings: ${point.missing}`, "quiet");
  return textElement("div", `At ${placeOf(point)}${point.clocked ? "; means over the period" : ""}`, "quiet");
}

function partCard(part, point) {
  const reading = readingOf(part, point);
  const state = reading.holds ? `Holds ${reading.holds} not saturated` : STATES[reading.state];
  return [
    textElement("b", part.path),
    textElement("div", `${part.model} ${part.size}`),
    textElement("div", membersText(part), "quiet"),
    textElement("div", state ?? "", reading.state === "unsaturated" ? "fail" : ""),
    valueList([
      ["Id", withUnit(reading.id, "A")],
      ["gm", withUnit(reading.gm, "S")],
      ["gm/Id", gmOverId(reading)],
      ["Vgs", asVolts(reading.vgs)],
      ["Vds", asVolts(reading.vds)],
      ["Vth", asVolts(reading.vth)],
      ["Saturation margin", withUnit(reading.margin, "V")],
      ["Share of noise", asShare(reading.noise)],
      ...varianceLines(part, point.test),
    ]),
    pointLine(point),
  ];
}

function netCard(net) {
  const node = view.instance.nodes.get(net) ?? net;
  const name = textElement("b", node === net ? net : `${net} (${node})`);
  return [name, valueList([["Voltage", asVolts(voltsOf(view.instance, net, view.point), 5)]]), pointLine(view.point)];
}

// The part among its neighbours, for a reader who is screens away from the schematic.
function glimpseOf(part, point) {
  const svg = part.instance.sheet.svg.cloneNode(true);
  const [left, top, right, bottom] = part.frame;
  const { width, height } = GLIMPSE;
  svg.setAttribute("viewBox", `${(left + right - width) / 2} ${(top + bottom - height) / 2} ${width} ${height}`);
  svg.removeAttribute("width");
  svg.ariaHidden = true;
  paint(svg, part.instance, point);
  for (const group of svg.querySelectorAll(".part")) {
    group.removeAttribute("tabindex");
    group.classList.toggle("lit", group.dataset.part === part.name);
  }
  return svg;
}

// Beside `spot`, a rectangle of the window, and wholly inside the window.
function showCard(contents, spot) {
  card.replaceChildren(...contents);
  card.hidden = false;
  const room = document.documentElement;
  const fitsRight = spot.right + GAP + card.offsetWidth <= room.clientWidth;
  const left = fitsRight ? spot.right + GAP : spot.left - GAP - card.offsetWidth;
  const lowest = room.clientHeight - foot.offsetHeight - card.offsetHeight - 4;
  card.style.left = `${Math.max(left, 4)}px`;
  card.style.top = `${Math.max(Math.min(spot.top, lowest), 4)}px`;
}

// Under or over a name if there is room, so that the rest of its row can be read.
function uncover(link) {
  const { top, bottom } = link.getBoundingClientRect();
  const roomBelow = document.documentElement.clientHeight - foot.offsetHeight - bottom;
  if (card.offsetHeight + 4 <= roomBelow) card.style.top = `${bottom + 4}px`;
  else if (card.offsetHeight + 4 <= top) card.style.top = `${top - card.offsetHeight - 4}px`;
}
