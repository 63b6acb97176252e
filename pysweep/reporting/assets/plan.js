// Shows the chosen point: its numbers, and the curves of its plan.
"use strict";

const GROUP_DASHES = ["solid", "dash", "dot", "dashdot", "longdash"];
const PANEL_PIXELS = 170;
const TITLE_PIXELS = 44;

class Plans {
  constructor({ layout, ...arrays }) {
    this.layout = layout;
    for (const [name, values] of Object.entries(arrays)) this[name] = unpack(values);
  }

  /** A level has one value for each plan. NaN fills a short curve up, and infinity is a gap. */
  curve(name, point) {
    const length = this[name].length / this.points.length;
    const row = this.points.indexOf(point);
    const values = this[name].subarray(row * length, (row + 1) * length).filter((value) => !Number.isNaN(value));
    return Array.from(values, (value) => (Number.isFinite(value) ? value : null));
  }
}

/** The chosen point; in a replay, its world under each policy. */
function runsOf(points, chosen) {
  return points.policies ? points.through(chosen, [points.policies.dim]) : [chosen];
}

function listValues(points, point) {
  const row = (className, label, title, texts) =>
    element("tr", { className, title }, element("th", { scope: "row" }, label), ...texts.map(numberCell));
  const runs = runsOf(points, point);
  const heading = (run) => element("th", { scope: "col", className: "number" }, points.policy(run).name);
  const main = byId("main-values");
  if (points.policies) main.tHead.replaceChildren(element("tr", {}, element("td", {}), ...runs.map(heading)));
  main.tBodies[0].replaceChildren(
    ...points.results
      .filter(({ isMain }) => isMain)
      .map((result) => row("", result.meaning, result.name, runs.map((run) => points.text(result, run)))),
  );
  byId("values").tBodies[0].replaceChildren(
    ...points.inputs.map((input) => row("input", input.name, input.meaning, [points.text(input, point)])),
    row("", "status", "how the point ended", [points.statusName(point)]),
    ...points.results.map(({ name, meaning, values }) => row("", name, meaning, [formatNumber(values[point])])),
  );
  // A label may wrap, as a number may not.
  for (const cell of byId("values").querySelectorAll("td")) cell.classList.toggle("whole", cell.textContent.length < 20);
  const inputs = points.inputs.filter(({ dims }) => !dims.includes(points.policies?.dim));
  byId("plan-point").textContent = points.describe(inputs, point).join(", ");
}

/** Only the chosen point's own curves are ever drawn. */
function drawPlan(points, plans, chosen) {
  const runs = runsOf(points, chosen).filter((run) => plans.points.includes(run));
  const lacking = runsOf(points, chosen).filter((run) => !runs.includes(run));
  const [reason, button] = byId("no-plan").children;
  byId("plan").hidden = runs.length === 0;
  byId("no-plan").hidden = lacking.length === 0;
  button.hidden = runs.length > 0 || plans.points.length === 0;
  if (points.status[chosen] !== 0) reason.textContent = `This point is ${points.statusName(chosen)}, and has no curves.`;
  else if (runs.length) reason.textContent = `The page has no curves for ${lacking.map((run) => points.policy(run).name).join(", ")}.`;
  else reason.textContent = "The page has no curves for this point.";
  if (runs.length === 0) return;

  const { timeTitle, panels } = plans.layout;
  const traces = panels.flatMap((_, panel) => panelTraces(points, plans, runs, panel));
  traces.sort((one, other) => (one.hoverinfo === "skip") - (other.hoverinfo === "skip"));
  const named = new Set([""]);
  for (const trace of traces) {
    trace.showlegend = !named.has(trace.legendgroup);
    trace.name = trace.legendgroup || trace.name;
    named.add(trace.legendgroup);
  }

  const share = 1 / panels.length;
  const top = (panel) => 1 - share * (panel + TITLE_PIXELS / (PANEL_PIXELS + TITLE_PIXELS));
  const axes = panels.map((_, panel) => [
    `yaxis${panel ? panel + 1 : ""}`,
    { domain: [Math.max(0, 1 - share * (panel + 1)), top(panel)], rangemode: "tozero" },
  ]);
  const annotations = panels.map(({ title }, panel) => ({
    text: wrapped(chartText(title), byId("plan").clientWidth - 60),
    ...{ xref: "paper", x: 0, xanchor: "left", yref: "paper", y: top(panel), yanchor: "bottom" },
    ...{ align: "left", showarrow: false },
  }));
  return draw(byId("plan"), traces, {
    height: 90 + panels.length * (PANEL_PIXELS + TITLE_PIXELS),
    showlegend: true,
    legend: { tracegroupgap: 0, traceorder: "normal" },
    annotations,
    xaxis: { title: { text: chartText(timeTitle) }, anchor: axes.at(-1)[0].replace("axis", ""), zeroline: false },
    ...Object.fromEntries(axes),
  });
}

/** Groups differ in colour, or in their dashes where the colour is that of a policy. */
function panelTraces(points, plans, runs, panel) {
  const curvesOf = ({ lines }) => lines.filter(({ dash }) => !dash);
  const { panels } = plans.layout;
  const curves = curvesOf(panels[panel]);
  const groupColour = (index) => {
    if (curves.length === 1) return panels.some((each) => curvesOf(each).length > 1) ? "#1c2530" : ACCENT;
    return curves.length > CURVE_COLOURS.length ? `hsl(${(300 * index) / curves.length}, 70%, 40%)` : CURVE_COLOURS[index];
  };
  const trace = ({ key, name }, run) => {
    const [time, y] = [plans.curve("time", run), plans.curve(key, run)];
    const samples = y.length > 1 ? { x: time, y } : { x: [time[0], time.at(-1)], y: [y[0], y[0]] };
    return { ...samples, yaxis: `y${panel ? panel + 1 : ""}`, name: chartText(name), mode: "lines" };
  };
  const limits = panels[panel].lines
    .filter(({ dash }) => dash)
    .map((line) => {
      const color = Number.isInteger(line.owner) && !points.policies ? groupColour(line.owner) : GUIDE.color;
      const look = { line: { ...GUIDE, color, dash: line.dash }, hoverinfo: "skip" };
      return { ...trace(line, runs[0]), ...look, legendgroup: chartText(line.name) };
    });
  const drawn = runs.flatMap((run) =>
    curves.map((line, index) => {
      const policy = points.policies && points.policy(run);
      // The groups look the same in all panels, so the legend names each once.
      const group = curves.length > 1 && line.name.replace(/^[^[]*\[(.*)\]$/, "$1");
      return {
        ...trace(line, run),
        line: {
          color: policy?.colour ?? groupColour(index),
          dash: policy ? GROUP_DASHES[index % GROUP_DASHES.length] : "solid",
          shape: line.isHeld ? "hv" : "linear",
        },
        legendgroup: chartText([policy?.name, group].filter(Boolean).join(", ")),
        hovertemplate: "t = %{x:,.4~r}: %{y:,.3~r}",
      };
    }),
  );
  return [...drawn, ...limits];
}
