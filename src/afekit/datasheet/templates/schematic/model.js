// The schematic's sheets, instances and parts, and what is chosen. `schematic/section.py` describes the data.
const section = document.getElementById("schematic");
const drawing = JSON.parse(section.querySelector("script").textContent);

// A sheet is drawn once, and shows the readings of one `instance` at a time.
const sheets = Array.from(section.querySelectorAll(".sheet"), (box, index) => {
  const groups = Array.from(box.querySelectorAll(".part"), (group) => [group.dataset.part, group]);
  return { ...drawing.sheets[index], box, svg: box.querySelector("svg"), groups: new Map(groups), instance: null };
});

// A part is a symbol in one instance. Its `number` finds its readings.
const instances = new Map();
const partsByPath = new Map();
let partCount = 0;

for (const { path, parent, sheet, nodes } of drawing.instances) {
  const instance = { path, parent: instances.get(parent), sheet: sheets[sheet], nodes: new Map(Object.entries(nodes)) };
  const pathOf = (name) => (path ? `${path}.${name}` : name);
  instance.parts = instance.sheet.parts.map((part) => ({
    ...part,
    instance,
    path: pathOf(part.name),
    number: partCount++,
    group: instance.sheet.groups.get(part.name),
  }));
  for (const part of instance.parts) {
    for (const name of [part.name, ...part.members]) partsByPath.set(pathOf(name), part);
  }
  instance.sheet.instance ??= instance;
  instances.set(path, instance);
}

const offered = drawing.tests.flatMap((test) => test.points.map((point) => Object.assign(point, { test })));

// `reading` is a key of QUANTITIES, one of a test's variances, or null.
const view = {
  instance: instances.get(drawing.opening),
  point: offered.find((point) => !point.missing && point === point.test.points[0]) ?? offered[0],
  reading: null,
  showsVolts: false,
  marked: null,
};

const innerOf = (part) => instances.get(part.path);
const readingOf = (part, point) => point.parts?.[part.number] ?? {};
const titleOf = (instance) => (instance.path ? `${instance.path} (${instance.sheet.name})` : instance.sheet.name);
const placeOf = (point) => (point.test.name ? `${point.test.name}: ${point.label}` : point.label);

function voltsOf(instance, net, point) {
  const node = instance.nodes.get(net);
  return Object.hasOwn(point.volts ?? {}, node) ? point.volts[node] : null;
}

// The symbol that stands for a device, or else the innermost box that holds it.
function partAround(path) {
  const steps = path.split(".");
  while (steps.length && !partsByPath.has(steps.join("."))) steps.pop();
  return partsByPath.get(steps.join("."));
}

function isWithin(part, outer) {
  return part === outer || part.path.startsWith(`${outer.path}.`);
}

function withUnit(value, unit, digits = 3) {
  if (value == null) return "";
  const shown = Number(value.toPrecision(digits));
  const thousands = Math.floor(Math.log10(Math.abs(shown)) / 3 + 1e-12);
  const prefix = PREFIXES[thousands + PREFIXES.indexOf("")];
  if (prefix === undefined) return Math.abs(shown) < 1 ? `0 ${unit}` : `${shown} ${unit}`;
  return `${Number((shown / 1000 ** thousands).toPrecision(digits))} ${prefix}${unit}`;
}

function asShare(share) {
  if (share == null) return "";
  return share > 0.9995 ? "100 %" : `${Math.max(100 * share, 0).toFixed(1)} %`;
}

// A rounding error's femtovolts would only distract.
function asVolts(volts, digits) {
  if (volts == null) return "";
  return withUnit(Math.abs(volts) < 1e-6 ? 0 : volts, "V", digits);
}

function gmOverId({ gm, id }) {
  return gm == null || !id ? "" : `${Number((gm / id).toPrecision(3))} /V`;
}

const QUANTITIES = {
  id: { label: "Id", text: (reading) => withUnit(reading.id, "A") },
  gm_id: { label: "gm/Id", text: gmOverId },
  margin: { label: "Saturation margin", text: (reading) => withUnit(reading.margin, "V") },
  noise: { label: "Share of noise", text: (reading) => asShare(reading.noise) },
};
