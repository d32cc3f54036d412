// One point is selected at a time: its curves in every chart, and its rows in every table. Points are rows of the run.
// Charts and tables lie screens apart, so nothing scrolls by itself: a bar names the point, and leads to both.
const LEFT_OUT = "left out to keep this file small, and stored in waveforms.npz";

const foot = textElement("div", "", "foot");
const bar = textElement("div", "", "selection");
const barText = textElement("span", "");
const toCurves = textElement("button", "Show curves");
const toRow = textElement("button", "Show row");
const clear = textElement("button", "Clear");
let selectedRow = null;

const selectedLine = () => document.querySelector(".table.points [aria-current=true]");
const chartsOfSelection = () => charts.filter((chart) => chart.selected.length);

function remarkOn(chart, row, isOfThisTest) {
  if (chart.selected.length) return `Selected: ${chart.selected[0].label}.`;
  if (row !== null && chart.leavesOut(row)) return `The curve of point ${row} is ${LEFT_OUT}.`;
  return isOfThisTest ? `Point ${row} has no curve here.` : "";
}

function describe(row) {
  const label = chartsOfSelection()[0]?.selected[0].label;
  const isLeftOut = charts.some((chart) => chart.leavesOut(row));
  if (label && isLeftOut) return `Point ${row}: ${label}. Some of its curves are ${LEFT_OUT}.`;
  if (label) return `Point ${row}: ${label}`;
  if (isLeftOut) return `Point ${row}: its curves are ${LEFT_OUT}.`;
  return `Point ${row} has no curves of its own.`;
}

function select(row) {
  selectedRow = row;
  for (const chart of charts) chart.selected = chart.traces.filter((trace) => row !== null && trace.row === row);
  const gallery = chartsOfSelection()[0]?.figure.parentElement;
  for (const chart of charts) {
    chart.emphasise("of-selection", chart.selected);
    chart.figure.classList.toggle("dimmed", chart.selected.length > 0);
    const remark = remarkOn(chart, row, chart.figure.parentElement === gallery);
    chart.figure.querySelector(".remarks .of-selection").textContent = remark;
  }
  document.dispatchEvent(new CustomEvent("selected", { detail: row }));
  bar.hidden = row === null;
  barText.textContent = row === null ? "" : describe(row);
  toCurves.hidden = !gallery;
}

barText.role = "status";
bar.hidden = true;
bar.append(barText, toCurves, toRow, clear);
foot.append(bar);
document.body.append(foot);

toCurves.addEventListener("click", () => chartsOfSelection()[0].figure.scrollIntoView({ block: "start" }));
toRow.addEventListener("click", () => {
  selectedLine().scrollIntoView({ block: "center" });
  selectedLine().focus({ preventScroll: true });
});
clear.addEventListener("click", () => select(null));
document.addEventListener("pick", (event) => select(event.detail === selectedRow ? null : event.detail));
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") select(null);
});
