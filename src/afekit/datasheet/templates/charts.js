// A chart with the values behind its curves. `readouts.py` describes the data.
const PREFIXES = ["a", "f", "p", "n", "µ", "m", "", "k", "M", "G", "T"];
const PATH_SCALE = 10; // Paths are in tenths of the chart's units.

// With an exponent where the tables have one.
function plainNumber(number) {
  if (number === 0 || Math.abs(number) >= 1e-4) return String(number);
  return number.toExponential().replace(/e-(\d)$/, "e-0$1");
}

// Maps values to the stretch from `start` to `end`, in the chart's units.
class Axis {
  constructor(data, start, end) {
    Object.assign(this, data, { start, end });
  }

  place(value) {
    const scaled = this.log ? Math.log10(Math.max(value, 1e-300)) : value;
    const fraction = (scaled - this.low) / (this.high - this.low);
    const clipped = Math.min(Math.max(fraction, -1), 2); // As the paths are.
    return this.start + clipped * (this.end - this.start);
  }

  shows(place) {
    return Math.abs(place - (this.start + this.end) / 2) <= Math.abs(this.end - this.start) / 2 + 0.5;
  }

  // On the straight line that the chart draws between two values.
  between(from, to, part) {
    return this.log && from > 0 && to > 0 ? from * (to / from) ** part : from + part * (to - from);
  }

  text(value) {
    const rounded = (number) => Number(number.toPrecision(this.digits));
    const shown = rounded(value * this.factor);
    const thousands = Math.floor(Math.log10(Math.abs(shown)) / 3 + 1e-12);
    const prefix = PREFIXES[thousands + PREFIXES.indexOf("")];
    if (!this.prefixed || prefix === undefined) return `${plainNumber(shown)}${this.suffix}`;
    return `${rounded(shown / 1000 ** thousands)} ${prefix}${this.suffix.trim()}`;
  }
}

function svgElement(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

class Chart {
  #samples = new Map();

  constructor(figure) {
    this.figure = figure;
    this.data = JSON.parse(figure.querySelector("script").textContent);
    this.svg = figure.querySelector("svg");
    this.plot = this.svg.querySelector("svg");
    const [left, top, width, height] = ["x", "y", "width", "height"].map((name) => Number(this.plot.getAttribute(name)));
    this.x = new Axis(this.data.x, left, left + width);
    this.y = new Axis(this.data.y, top + height, top);
    // A trace without a path was thinned out, and is drawn only while it is selected.
    this.traces = this.data.traces.map((trace, index) => ({ ...trace, path: this.plot.children[index] }));
    this.selected = [];
  }

  // Each has its values `x` and `y`, and its place `left` and `top`. They are decoded on first use.
  samples(trace) {
    if (!this.#samples.has(trace)) {
      const ys = this.#array(trace.y);
      const pairs = Array.from(this.#array(trace.x), (x, index) => [x, ys[index]]);
      const finite = pairs.filter((pair) => pair.every(Number.isFinite));
      this.#samples.set(trace, finite.map(([x, y]) => this.sample(x, y)));
    }
    return this.#samples.get(trace);
  }

  sample(x, y) {
    return { x, y, left: this.x.place(x), top: this.y.place(y) };
  }

  #array(index) {
    const text = atob(this.data.arrays[index]);
    const bytes = new Uint8Array(text.length).map((_, place) => text.charCodeAt(place));
    return this.data.float_bytes === 4 ? new Float32Array(bytes.buffer) : new Float64Array(bytes.buffer);
  }

  shows(sample) {
    return this.x.shows(sample.left) && this.y.shows(sample.top);
  }

  isVisible(trace) {
    return this.selected.includes(trace) || (trace.path && !trace.path.classList.contains("hidden"));
  }

  leavesOut(row) {
    return this.data.left_out.some(([first, last]) => first <= row && row <= last);
  }

  // Draws these traces in bold over the rest, in place of those that the overlay of this name had.
  emphasise(name, traces) {
    this.plot.querySelector(`.overlay.${name}`)?.remove();
    if (!traces.length) return;
    const halos = [];
    const lines = [];
    for (const trace of traces) {
      const places = this.samples(trace).map(({ left, top }) => `${left * PATH_SCALE} ${top * PATH_SCALE}`);
      const d = trace.path?.getAttribute("d") ?? `M${places.join(" ")}`;
      const dashes = trace.path?.getAttribute("stroke-dasharray") ?? "none";
      halos.push(svgElement("path", { d, class: "halo" }));
      lines.push(svgElement("path", { d, stroke: trace.colour, "stroke-width": 26, "stroke-dasharray": dashes }));
    }
    const overlay = svgElement("g", { class: `overlay ${name}` });
    overlay.append(...halos, ...lines);
    this.plot.append(overlay);
  }
}

const charts = Array.from(document.querySelectorAll(".chart"), (figure) => new Chart(figure));
