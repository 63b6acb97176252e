// Shows the chosen point: its numbers, and the curves of contacts and ICU load.
"use strict";

class Plans {
  constructor({ timesKept, ...arrays }) {
    this.timesKept = timesKept;
    for (const [name, values] of Object.entries(arrays)) this[name] = unpack(values);
  }

  curve(name, row) {
    const values = this[name].subarray(row * this.timesKept, (row + 1) * this.timesKept);
    return Array.from(values.filter((value) => !Number.isNaN(value)));
  }
}

function listValues(points, point) {
  const row = (className, { name, meaning }, text) =>
    element("tr", { className, title: meaning }, element("th", { scope: "row" }, name), element("td", {}, text));
  byId("values").tBodies[0].replaceChildren(
    ...points.inputs.map((input) => row("input", input, points.text(input, point))),
    row("", { name: "status", meaning: "how the point ended" }, points.statusName(point)),
    ...points.results.map((result) => row("", result, formatNumber(result.values[point]))),
  );
}

function drawPlan(points, plans, chosen) {
  const caption = byId("plan-point");
  const hasPlan = points.status[chosen] === 0 && plans.points.length > 0;
  byId("plan").hidden = !hasPlan;
  caption.className = "";
  if (!hasPlan) {
    caption.textContent = `This point is ${points.statusName(chosen)}, and has no curves to show.`;
    return;
  }

  const point = plans.points.includes(chosen) ? chosen : points.nearest(chosen, plans.points);
  const where = points.describe(points.inputs, point).join(", ");
  if (point === chosen) {
    caption.textContent = where;
  } else {
    caption.className = "warning";
    caption.textContent = `The page has no curves for the chosen point. These are of the nearest that has: ${where}.`;
  }

  const row = plans.points.indexOf(point);
  const time = plans.curve("time", row);
  const line = (name, yaxis, color) => ({
    x: time,
    y: plans.curve(name, row),
    yaxis,
    name,
    mode: "lines",
    line: { color },
    showlegend: false,
    hovertemplate: "day %{x:,.1f}: %{y:,.4~r}",
  });
  const guide = (name, yaxis, level, dash) => ({
    x: [time[0], time.at(-1)],
    y: [level, level],
    yaxis,
    name,
    mode: "lines",
    line: { ...GUIDE, dash },
    hoverinfo: "skip",
  });
  const traces = [
    line("u", "y", ACCENT),
    line("critical", "y2", "#D55E00"),
    guide("1/R0, below which any outbreak shrinks", "y", 1 / plans.R0[row], "dot"),
    guide("ICU capacity C0", "y2", plans.C0[row], "dash"),
  ];
  return draw(byId("plan"), traces, {
    margin: { t: 30 },
    xaxis: { title: { text: "time (days)" }, anchor: "y2", zeroline: false },
    yaxis: { title: { text: "contacts u(t)" }, domain: [0.54, 1], rangemode: "tozero" },
    yaxis2: { title: { text: "ICU patients" }, domain: [0, 0.46], rangemode: "tozero" },
  });
}
