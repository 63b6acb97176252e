// Shows the chosen point: its numbers, and the curves of its plan.
"use strict";

const CURVE_COLOURS = [ACCENT, "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000"];
const PANEL_GAP = 0.15;

class Plans {
  constructor({ layout, ...arrays }) {
    this.layout = layout;
    for (const [name, values] of Object.entries(arrays)) this[name] = unpack(values);
  }

  /** A level has one value for each plan. */
  curve(name, row) {
    const length = this[name].length / this.points.length;
    const values = this[name].subarray(row * length, (row + 1) * length);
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
  const { timeTitle, panels } = plans.layout;
  const hasGroups = panels.some(({ lines }) => lines.filter(({ dash }) => !dash).length > 1);
  const traces = panels.flatMap(({ lines }, panel) => {
    const curves = lines.filter(({ dash }) => !dash);
    return lines.map((line) => {
      const y = plans.curve(line.key, row);
      const shared = { yaxis: `y${panel ? panel + 1 : ""}`, name: chartText(line.name), mode: "lines" };
      const samples = y.length > 1 ? { x: time, y } : { x: [time[0], time.at(-1)], y: [y[0], y[0]] };
      if (line.dash) return { ...shared, ...samples, line: { ...GUIDE, dash: line.dash }, hoverinfo: "skip" };
      const ofNoGroup = hasGroups && curves.length === 1 ? "#1c2530" : undefined;
      const color = line.colour ?? ofNoGroup ?? CURVE_COLOURS[curves.indexOf(line) % CURVE_COLOURS.length];
      return {
        ...shared,
        ...samples,
        line: { color, shape: line.isHeld ? "hv" : "linear" },
        // The groups have the same colours in all panels, so the legend names each once.
        legendName: curves.length > 1 ? chartText(line.name.replace(/^[^[]*\[(.*)\]$/, "$1")) : "",
        hovertemplate: "t = %{x:,.4~r}: %{y:,.4~r}",
      };
    });
  });
  traces.sort((one, other) => Boolean(one.line.dash) - Boolean(other.line.dash));
  const named = new Set([""]);
  for (const trace of traces) {
    trace.legendgroup = trace.legendName ?? trace.name;
    trace.showlegend = !named.has(trace.legendgroup);
    trace.name = trace.legendgroup || trace.name;
    named.add(trace.legendgroup);
    delete trace.legendName;
  }

  const share = 1 / (panels.length - PANEL_GAP);
  const axes = panels.map(({ title }, panel) => [
    `yaxis${panel ? panel + 1 : ""}`,
    {
      title: { text: chartText(title) },
      domain: [Math.max(0, 1 - share * (panel + 1 - PANEL_GAP)), 1 - share * panel],
      rangemode: "tozero",
    },
  ]);
  byId("plan").style.height = `${Math.max(28, 4 + 8 * panels.length)}rem`;
  return draw(byId("plan"), traces, {
    margin: { t: 30 },
    xaxis: { title: { text: chartText(timeTitle) }, anchor: axes.at(-1)[0].replace("axis", ""), zeroline: false },
    ...Object.fromEntries(axes),
  });
}
