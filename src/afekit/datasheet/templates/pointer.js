// Pointing at a curve gives its point and its values there. Distances are in the chart's units, of about a pixel.
const REACH = 14;
const SNAP = 10;
const HEAD_START = 1.5; // Lets the selected curve be followed through a bundle.
const GAP = 14;

// How far along the segment the pointer is, from 0 to 1, and how far from it.
function project(pointer, from, to) {
  const across = to.left - from.left;
  const down = to.top - from.top;
  const along = (pointer.x - from.left) * across + (pointer.y - from.top) * down;
  const part = Math.min(Math.max(along / (across ** 2 + down ** 2 || 1), 0), 1);
  const distance = Math.hypot(from.left + part * across - pointer.x, from.top + part * down - pointer.y);
  return { part, distance };
}

function nearestSegment(chart, pointer) {
  let best = null;
  for (const trace of chart.traces.filter((each) => chart.isVisible(each))) {
    const samples = chart.samples(trace);
    const headStart = chart.selected.includes(trace) ? HEAD_START : 0;
    samples.forEach((from, index) => {
      const to = trace.marks ? from : (samples[index + 1] ?? from);
      if (pointer.x < Math.min(from.left, to.left) - REACH || pointer.x > Math.max(from.left, to.left) + REACH) return;
      const { part, distance } = project(pointer, from, to);
      const score = distance - headStart;
      // Of equals the later wins, since it is drawn on top.
      if (score <= (best?.score ?? REACH)) best = { trace, from, to, part, score };
    });
  }
  return best;
}

// A simulated sample if one is near, and otherwise a place on the line between two.
function curveAt(chart, event) {
  const pointer = new DOMPoint(event.clientX, event.clientY).matrixTransform(chart.svg.getScreenCTM().inverse());
  const segment = nearestSegment(chart, pointer);
  if (!segment) return null;
  const { trace, from, to, part } = segment;
  const onLine = chart.sample(chart.x.between(from.x, to.x, part), chart.y.between(from.y, to.y, part));
  const nearer = part < 0.5 ? from : to;
  const isNear = Math.hypot(nearer.left - onLine.left, nearer.top - onLine.top) <= SNAP;
  if (isNear && chart.shows(nearer)) return { trace, sample: nearer, isSimulated: true };
  return chart.shows(onLine) ? { trace, sample: onLine, isSimulated: false } : null;
}

function textElement(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function readoutOf(chart, { trace, sample, isSimulated }) {
  const readout = textElement("div", "", "readout");
  readout.style.borderLeftColor = trace.colour;
  readout.append(
    textElement("div", trace.series ? `${trace.label}: ${trace.series}` : trace.label),
    textElement("b", `${chart.y.text(sample.y)} at ${chart.x.text(sample.x)}`),
  );
  if (!isSimulated) readout.append(textElement("div", "between stored values", "quiet"));
  return readout;
}

// Above the mark and to its right, where the figure has room.
function placeBeside(readout, mark, figure) {
  const frame = figure.getBoundingClientRect();
  const spot = mark.getBoundingClientRect();
  const toTheRight = spot.left - frame.left + GAP;
  const toTheLeft = spot.right - frame.left - GAP - readout.offsetWidth;
  const above = spot.bottom - frame.top - GAP - readout.offsetHeight;
  const below = spot.top - frame.top + GAP;
  const fitsRight = toTheRight + readout.offsetWidth <= frame.width;
  readout.style.left = `${fitsRight ? toTheRight : Math.max(toTheLeft, 0)}px`;
  readout.style.top = `${above >= 0 ? above : below}px`;
}

function showReadout(chart, found) {
  chart.figure.querySelector(".readout")?.remove();
  chart.svg.querySelector(".mark")?.remove();
  chart.figure.classList.toggle("pointed", found !== null);
  chart.emphasise("of-pointer", found ? [found.trace] : []);
  if (!found) return;
  const { trace, sample } = found;
  const mark = svgElement("circle", { class: "mark", cx: sample.left, cy: sample.top, r: 4, fill: trace.colour });
  const readout = readoutOf(chart, found);
  chart.svg.append(mark);
  chart.figure.append(readout);
  placeBeside(readout, mark, chart.figure);
}

for (const chart of charts) {
  let pointed = null;
  const follow = (event) => {
    pointed = curveAt(chart, event);
    showReadout(chart, pointed);
  };
  chart.svg.addEventListener("pointermove", follow);
  chart.svg.addEventListener("pointerdown", follow);
  chart.svg.addEventListener("pointerleave", (event) => {
    if (event.pointerType !== "touch") showReadout(chart, null); // A finger hides the readout until it lifts.
  });
  // A click's own place is in whole pixels, and could mean another curve than the readout names.
  chart.svg.addEventListener("click", () => {
    chart.figure.dispatchEvent(new CustomEvent("pick", { bubbles: true, detail: pointed?.trace.row ?? null }));
  });
}
