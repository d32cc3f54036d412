// The controls above the sheet, and the words that say what it shows.
const dial = (name) => section.querySelector(`[name=${name}]`);
const MOST_REASONS = 3;

function pointOption(point, index) {
  const reasons = point.reasons.slice(0, MOST_REASONS);
  if (point.reasons.length > MOST_REASONS) reasons.push("…");
  let text = `${placeOf(point)} — ${reasons.join("; ")}`;
  if (point.alarms) text += ` — ${point.alarms} not saturated`;
  if (point.missing) text += ` (${point.missing})`;
  const option = new Option(text, index);
  option.disabled = Boolean(point.missing) && point !== point.test.points[0];
  return option;
}

function drawReadingOptions() {
  const { test, parts = [] } = view.point;
  const quantities = Object.entries(QUANTITIES).map(([key, { label, text }]) => {
    const option = new Option(label, key, false, key === view.reading);
    option.disabled = !parts.some(text);
    return option;
  });
  const variances = test.variances.map((variance, index) => {
    return new Option(`Share of variance: ${varianceName(variance, test)}`, index, false, variance === view.reading);
  });
  dial("reading").replaceChildren(new Option("Names and sizes only", ""), ...quantities, ...variances);
}

function chooseReading(value) {
  change({ reading: value in QUANTITIES ? value : (view.point.test.variances[value] ?? null) });
}

function drawBreadcrumb() {
  const steps = [textElement("b", titleOf(view.instance))];
  for (let outer = view.instance.parent; outer; outer = outer.parent) {
    const instance = outer;
    steps.unshift(button(titleOf(instance), () => openInstance(instance)), " › ");
  }
  section.querySelector("nav").replaceChildren(...steps);
}

function alarmWords(point) {
  if (!point.alarms) return [];
  const names = point.unsaturated.map((path) => (partAround(path) ? linkTo(partAround(path), path) : path));
  const alarm = textElement("span", " Not saturated: ", "fail");
  alarm.append(...names.flatMap((name) => [", ", name]).slice(1));
  alarm.append(point.alarms > names.length ? ` and ${point.alarms - names.length} more.` : ".");
  return [alarm];
}

function readingWords({ reading, point }) {
  if (reading?.shares) {
    const shown = `share of the variance of ${reading.metric}, sampled at ${reading.where}`;
    return ` Shown: ${shown}. The devices explain ${asShare(reading.explained)}.`;
  }
  return reading && !point.missing ? ` Shown: ${QUANTITIES[reading].label}.` : "";
}

function drawAbout() {
  const { point } = view;
  let words = `At ${placeOf(point)} (${point.reasons.join("; ")})`;
  words += point.missing ? ` there are no readings: ${point.missing}.` : ".";
  if (point.clocked) words += " Readings are means over the period; a margin is that which holds 95 % of the time.";
  section.querySelector(".about").replaceChildren(words, readingWords(view), ...alarmWords(point));
}

// A clean nominal point must not hide a corner that is not.
function drawElsewhere() {
  const line = section.querySelector(".elsewhere");
  const [worst] = offered.filter((point) => point.alarms).sort((a, b) => b.alarms - a.alarms);
  line.hidden = !worst || view.point.alarms > 0;
  if (line.hidden) return;
  const count = worst.alarms === 1 ? "One transistor leaves" : `${worst.alarms} transistors leave`;
  line.replaceChildren(`${count} saturation at `, button(placeOf(worst), () => choosePoint(worst)), ".");
}

function drawKey() {
  for (const entry of section.querySelectorAll(".key span")) {
    entry.hidden = !view.point.parts?.some((reading) => reading.state === entry.dataset.state);
  }
}

function offerFullSize() {
  const { svg, box } = view.instance.sheet;
  dial("full").parentElement.hidden = svg.width.baseVal.value <= box.clientWidth - GAP;
}

// Each instance comes after the one that holds it.
function instanceOptions() {
  const collator = new Intl.Collator(undefined, { numeric: true });
  const sorted = [...instances.values()].sort((a, b) => collator.compare(a.path, b.path));
  return sorted.map((instance) => new Option(titleOf(instance), instance.path));
}

section.addEventListener("sheet", () => {
  dial("point").value = offered.indexOf(view.point);
  dial("instance").value = view.instance.path;
  dial("volts").disabled = Boolean(view.point.missing);
  drawReadingOptions();
  drawBreadcrumb();
  drawAbout();
  drawElsewhere();
  drawKey();
  offerFullSize();
});

dial("point").append(...offered.map(pointOption));
dial("instance").append(...instanceOptions());
dial("instance").parentElement.hidden = instances.size < 2;
dial("reading").addEventListener("change", (event) => chooseReading(event.target.value));
dial("volts").addEventListener("change", (event) => change({ showsVolts: event.target.checked }));
dial("point").addEventListener("change", (event) => choosePoint(offered[event.target.value]));
dial("instance").addEventListener("change", (event) => openInstance(instances.get(event.target.value)));
dial("full").addEventListener("change", (event) => section.classList.toggle("full", event.target.checked));
addEventListener("resize", offerFullSize);

// A point that is selected in a table or a plot is shown here too, if its readings are in the page.
document.addEventListener("selected", (event) => {
  const point = offered.find((each) => each.row === event.detail && !each.missing);
  if (point) choosePoint(point);
});

for (const element of section.querySelectorAll(".dials, .way, .key, .hint")) element.hidden = false;
change({});
