// A legend's entry hides its curves in every chart of the gallery, which is one test's.
for (const gallery of new Set(charts.map((chart) => chart.figure.parentElement))) {
  const own = charts.filter((chart) => gallery.contains(chart.figure));
  const entries = [...gallery.querySelectorAll(".legend button")];
  let hidden = new Set();

  const apply = (chart) => {
    for (const trace of chart.traces) trace.path?.classList.toggle("hidden", hidden.has(trace.key));
    const labels = [];
    for (const entry of chart.figure.querySelectorAll(".legend button")) {
      entry.ariaPressed = !hidden.has(entry.value);
      if (hidden.has(entry.value)) labels.push(entry.textContent);
    }
    // This prints too, so that no curve is missing from paper in silence.
    chart.figure.querySelector(".of-hidden").textContent = labels.length ? `Hidden: ${labels.join(", ")}.` : "";
    chart.figure.querySelector(".remarks button").hidden = !labels.length;
  };

  const hide = (keys) => {
    hidden = new Set(keys);
    own.forEach(apply);
  };

  for (const entry of entries) {
    entry.addEventListener("click", (event) => {
      const isOther = (key) => key !== entry.value;
      if (event.shiftKey) hide(entries.map((other) => other.value).filter(isOther));
      else if (hidden.has(entry.value)) hide([...hidden].filter(isOther));
      else hide([...hidden, entry.value]);
    });
  }

  for (const { figure } of own) {
    figure.querySelector(".remarks button").addEventListener("click", () => {
      hide([]);
      figure.querySelector(".legend button").focus(); // The button that had the focus is gone.
    });
  }
}
