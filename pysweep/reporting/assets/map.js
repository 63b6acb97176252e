// Draws a result over the slice through the chosen point: as cells over two axes of a grid, as
// coloured markers over scattered points, or upwards against one input or another result.
"use strict";

const MOST_LABEL_TICKS = 60;
const LONGEST_TICK = 24;
const MOST_MARKERS = 10000;

/** The dimensions along which the map extends. The policies of a replay share one figure. */
function freeDims(points, { x, y }) {
  const { tradeOff, policies, status, dims } = points;
  if (x.isResult && tradeOff && status.length / dims[tradeOff.dim].size > CURVE_COLOURS.length) return [tradeOff.dim];
  return [...new Set([...(y?.dims ?? (policies ? [policies.dim] : [])), ...x.dims])];
}

/** `view` holds `result` (null for the status), the inputs `x` and `y`, `chosen` and `filters`. */
function drawMap(points, view) {
  const { x, y, result, chosen } = view;
  const dims = freeDims(points, view);
  const slice = points.through(chosen, dims);
  const within = slice.filter((point) =>
    view.filters.every(({ input, low, high }) => {
      const value = points.value(input, point);
      return !(value < low || value > high);
    }),
  );
  const asCells = y && x.isAxis && y.isAxis && dims.length === 2;
  // A prime step does not fall in with the lengths of the axes, as a round one would.
  const isThinned = x.isResult && within.length > MOST_MARKERS;
  const kept = isThinned ? range(MOST_MARKERS).map((index) => within[(index * 104729) % within.length]) : within;
  const layers = layersOf(points, view, kept);
  const traces = layers.flatMap((layer) =>
    asCells ? cellTrace(points, view, slice, layer) : seriesTraces(points, view, layer),
  );

  byId("map-title").textContent = result ? withMeaning(result) : "status";
  const layout = {
    showlegend: traces.some((trace) => trace.showlegend),
    xaxis: inputAxis(x, !asCells),
    yaxis: y ? inputAxis(y, !asCells) : resultAxis(view),
    yaxis2: { overlaying: "y", range: [0, 1], visible: false, fixedrange: true },
    coloraxis: colourAxis(view, layers[0]),
    uirevision: JSON.stringify([x.name, y?.name ?? [result?.name, view.logarithmic]]),
  };
  const held = points.inputs.filter((input) => !input.dims.some((dim) => dims.includes(dim)));
  byId("slice").textContent = [
    held.length ? `At ${points.describe(held, chosen).join(", ")}.` : "",
    kept.length < slice.length ? `${formatNumber(kept.length)} of ${formatNumber(slice.length)} points are kept.` : "",
    layers.reduce((sum, layer) => sum + layer.members.length, 0) < kept.filter((point) => points.status[point] >= 0).length
      ? `Points are left blank where ${result.name} is undefined${view.logarithmic ? " or not positive" : ""}.`
      : "",
    traces.some((trace) => trace.line?.dash)
      ? "A dashed line crosses a gap: no weighting of the two results chooses a plan there, though a fixed budget may."
      : "",
  ].join(" ");
  return draw(byId("map"), [...traces, ringTrace(points, view)], layout);
}

/** One layer for the points with a result, then one for each status of the others. */
function layersOf(points, { result, logarithmic }, kept) {
  const layers = [];
  if (result) {
    const isDrawn = (value) => Number.isFinite(value) && (value > 0 || !logarithmic);
    layers.push({ members: kept.filter((point) => points.status[point] === 0 && isDrawn(result.values[point])) });
  }
  for (const [code, status] of Object.entries(points.statuses)) {
    const members = kept.filter((point) => points.status[point] === Number(code));
    if (members.length && !(result && code === "0")) layers.push({ members, status });
  }
  return layers;
}

function colourValue({ result, logarithmic }, point) {
  return logarithmic ? Math.log10(result.values[point]) : result.values[point];
}

function hoverText(points, view, point) {
  const dims = freeDims(points, view);
  const inputs = points.inputs.filter(
    (input) => input === view.x || input === view.y || ((input.labels || input.isAxis) && dims.includes(input.dims[0])),
  );
  if (view.x.isResult) inputs.push(view.x);
  const outcome =
    view.result && points.status[point] === 0
      ? `${view.result.name} = ${points.text(view.result, point)}`
      : points.statusName(point);
  return [...points.describe(inputs, point), outcome].map(chartText).join("<br>");
}

function cellTrace(points, view, slice, { members, status }) {
  const width = view.x.values.length;
  const inLayer = new Set(members);
  const rows = range(view.y.values.length).map((row) => slice.slice(row * width, (row + 1) * width));
  const table = (cell) => rows.map((row) => row.map((point) => (inLayer.has(point) ? cell(point) : null)));
  const colours = status
    ? { name: status.name, showlegend: true, showscale: false, colorscale: [0, 1].map((at) => [at, status.colour]) }
    : { coloraxis: "coloraxis" };
  return {
    type: "heatmap",
    x: Array.from(view.x.values),
    y: Array.from(view.y.values),
    z: table((point) => (status ? 0 : colourValue(view, point))),
    text: table((point) => hoverText(points, view, point)),
    customdata: rows,
    hoverinfo: "text",
    hoverongaps: false,
    ...colours,
  };
}

/** Where a point's marker goes. Without a result on a curve, that is the foot of the figure. */
function placed(points, { x, y, result }, members, hasResult) {
  const height = (point) => (y ? points.value(y, point) : hasResult ? result.values[point] : 0.03);
  return {
    type: "scatter",
    x: members.map((point) => points.value(x, point)),
    y: members.map(height),
    yaxis: y || hasResult ? "y" : "y2",
  };
}

/** A layer as one trace, or as one for each policy, or for each curve of a trade-off. */
function seriesTraces(points, view, layer) {
  const { policies, tradeOff } = points;
  if (layer.status || view.y || !(policies || (tradeOff && view.x.isResult))) return [markerTrace(points, view, layer)];
  const series = new Map();
  for (const point of layer.members) {
    const key = policies ? points.position(point, policies.dim) : points.moved(point, tradeOff.dim, 0);
    if (!series.has(key)) series.set(key, []);
    series.get(key).push(point);
  }
  const telling = points.inputs.filter(({ dims }) => !dims.includes(tradeOff?.dim));
  return [...series.values()].flatMap((members, index) => {
    const { name, colour } = policies
      ? points.policy(members[0])
      : { name: points.describe(telling.slice(0, 3), members[0]).join(", "), colour: CURVE_COLOURS[index] };
    const trace = { ...markerTrace(points, view, { members }, colour), name: chartText(name), showlegend: series.size > 1 };
    return policies ? [trace] : [trace, ...tradeOffLines(points, view, members, colour)];
  });
}

/** Joins each plan to the next, with dashes where the stretch lies in a gap. */
function tradeOffLines(points, view, members, color) {
  const gaps = points.results.find(({ name }) => name === points.tradeOff.gaps);
  return [false, true].flatMap((isGap) => {
    const stretches = members
      .slice(1)
      .map((end, index) => [members[index], end])
      .filter(([start]) => Number.isFinite(gaps?.values[start]) === isGap);
    const along = (result) => stretches.flatMap((ends) => [...ends.map((point) => points.value(result, point)), null]);
    const line = { color, width: 1.5, dash: isGap ? "dash" : undefined };
    const trace = { x: along(view.x), y: along(view.result), mode: "lines", line, hoverinfo: "skip", showlegend: false };
    return stretches.length ? [trace] : [];
  });
}

function markerTrace(points, view, { members, status }, color = ACCENT) {
  const { x, y } = view;
  const size = members.length > 100 ? 5 : 9;
  const colours = y ? { color: members.map((point) => colourValue(view, point)), coloraxis: "coloraxis" } : {};
  // A line may join neighbours on an axis, but must not bridge points that have no result.
  const joined = !status && !y && x.isAxis && !x.labels && members.length === x.values.length;
  return {
    ...placed(points, view, members, !status),
    mode: joined ? "lines+markers" : "markers",
    name: status?.name,
    showlegend: Boolean(status),
    marker: status ? { size, color: status.colour, symbol: "x" } : { size, color, ...colours },
    text: members.map((point) => hoverText(points, view, point)),
    customdata: members,
    hoverinfo: "text",
  };
}

function ringTrace(points, view) {
  const hasResult = view.result && points.status[view.chosen] === 0;
  const twice = [view.chosen, view.chosen];
  return {
    ...placed(points, view, twice, hasResult),
    mode: "markers",
    // White inside black shows on every colour.
    marker: { symbol: "circle-open", size: [16, 12], color: ["black", "white"], opacity: 1, line: { width: 2 } },
    hoverinfo: "skip",
    showlegend: false,
  };
}

function inputAxis(input, withGrid) {
  const title = { text: chartText(input.labels ? input.name : withMeaning(input)) };
  const axis = { title, type: input.logarithmic ? "log" : "linear", zeroline: false, showgrid: withGrid };
  if (input.logarithmic) return { ...axis, ...logarithmicTicks(...extent(input.values), (value) => value) };
  if (!input.labels) return input.isAxis && input.values.length <= 8 ? { ...axis, tickvals: [...input.values] } : axis;
  const step = Math.ceil(input.labels.length / MOST_LABEL_TICKS);
  const tickvals = input.values.filter((position) => position % step === 0);
  const cut = (label) => (label.length > LONGEST_TICK ? `${label.slice(0, LONGEST_TICK - 1)}\u2026` : label);
  return { ...axis, tickvals, ticktext: tickvals.map((position) => chartText(cut(input.labels[position]))) };
}

function resultAxis({ result, logarithmic }) {
  if (!result) return { visible: false };
  return { title: { text: chartText(withMeaning(result)) }, type: logarithmic ? "log" : "linear", zeroline: false };
}

function colourAxis(view, layer) {
  const colorbar = { thickness: 14, exponentformat: "SI" };
  if (view.result && view.logarithmic && layer.members.length) {
    const [low, high] = extent(layer.members.map((point) => view.result.values[point]));
    Object.assign(colorbar, logarithmicTicks(low, high, Math.log10));
  }
  return { colorscale: "Viridis", colorbar };
}

/** Round numbers from `low` to `high`, spelt out, at the places that `place` gives. */
function logarithmicTicks(low, high, place) {
  const decades = Math.log10(high / low);
  const first = Math.floor(Math.log10(low));
  const factors = decades > 3 ? [1] : [1, 2, 5];
  const round = range(Math.ceil(decades) + 2)
    .flatMap((decade) => factors.map((factor) => Number(`${factor}e${first + decade}`)))
    .filter((value) => value >= low && value <= high);
  const values = round.length >= 2 ? round : [low, Math.sqrt(low * high), high];
  return { tickvals: values.map(place), ticktext: values.map((value) => formatNumber(value)) };
}
