// What all parts of the page share. Users' text enters the page only through `element` and
// enters a figure only through `chartText`.
"use strict";

const ACCENT = "#0072B2";
const GUIDE = { color: "#767676", width: 1, dash: "dash" };
const PLAIN_NUMBER = new Intl.NumberFormat("en", { maximumSignificantDigits: 15 });
const CURVE_COLOURS = [ACCENT, "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000", "#8C564B"];
const ARRAY_TYPES = { int8: Int8Array, int32: Int32Array, float32: Float32Array, float64: Float64Array };

const byId = (id) => document.getElementById(id);
const range = (length) => Array.from({ length }, (_, index) => index);

/** The inverse of `packed` in content.py. */
function unpack({ dtype, base64 }) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return new ARRAY_TYPES[dtype](bytes.buffer);
}

/** A new element, in which strings among `children` become plain text. */
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Plotly would obey the tags in a label. */
function chartText(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

/** A model file need not say what a name means. */
function withMeaning({ name, meaning, isMain }) {
  if (isMain) return meaning;
  return meaning && !name.replaceAll("_", " ").startsWith(meaning) && name !== meaning ? `${name}: ${meaning}` : name;
}

/** With `digits`, it is rounded to so many; else a large number keeps all before its point. */
function formatNumber(value, digits) {
  if (Number.isNaN(value)) return "\u2013";
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-4 || size >= 1e12)) return Number(value.toPrecision(digits ?? 4)).toExponential();
  return PLAIN_NUMBER.format(!digits && size >= 1e3 ? Math.round(value) : Number(value.toPrecision(digits ?? 4)));
}

/** An input is known exactly. NaN stands for a value that was left to the solver. */
function formatInput(value) {
  if (Number.isNaN(value)) return "auto";
  const size = Math.abs(value);
  return size >= 1e-4 && size < 1e5 ? PLAIN_NUMBER.format(Number(value.toPrecision(6))) : formatNumber(value);
}

function numberCell(text) {
  return element("td", { className: "number whole" }, text);
}

/** Stacks the cells of each table that is wider than its place. */
function fitTables() {
  for (const table of document.querySelectorAll(".table > table")) {
    table.classList.remove("stacked");
    if (table.offsetWidth <= table.parentElement.clientWidth) continue;
    const labels = Array.from(table.tHead?.rows[0]?.cells ?? [], (cell) => cell.textContent);
    for (const row of table.tBodies[0].rows) {
      Array.from(row.cells).forEach((cell, column) => (cell.dataset.label = labels[column] ?? ""));
    }
    table.classList.add("stacked");
  }
}

/** Breaks escaped text into lines of about `pixels`, which Plotly does not do by itself. */
function wrapped(text, pixels) {
  const length = Math.max(12, Math.floor(pixels / 8));
  return text.match(new RegExp(`\\S.{0,${length - 1}}(?=\\s|$)|\\S+`, "g"))?.join("<br>") ?? "";
}

/** Draws or redraws a figure in the look that all share. */
function draw(target, data, layout) {
  const axis = { automargin: true, gridcolor: "#e8ebee", exponentformat: "SI", title: { standoff: 10, font: { size: 13 } } };
  const template = {
    layout: {
      font: { family: "system-ui, sans-serif", size: 13, color: "#1c2530" },
      margin: { l: 50, r: 20, t: 30, b: 45 },
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
      hovermode: "closest",
      xaxis: axis,
      yaxis: axis,
    },
  };
  // Named one by one, so that no version of Plotly adds a button that sends the data anywhere.
  const modeBarButtons = [["toImage", "zoom2d", "pan2d", "resetScale2d"]];
  if (layout.height) target.style.height = `${layout.height}px`;
  const { xaxis, yaxis } = layout;
  if (xaxis?.title) xaxis.title.text = wrapped(xaxis.title.text, target.clientWidth - 110);
  if (yaxis?.title) yaxis.title.text = wrapped(yaxis.title.text, target.clientHeight - 110);
  if (yaxis?.ticktext) yaxis.ticktext = yaxis.ticktext.map((text) => wrapped(text, 0.5 * target.clientWidth));
  const options = { responsive: true, displaylogo: false, modeBarButtons };
  return Plotly.react(target, data, { ...layout, height: undefined, template }, options);
}
