// What all parts of the page share. Users' text enters the page only through `element` and
// enters a figure only through `chartText`.
"use strict";

const ACCENT = "#0072B2";
const GUIDE = { color: "#767676", width: 1, dash: "dash" };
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
function withMeaning({ name, meaning }) {
  return meaning && !name.startsWith(meaning) ? `${name}: ${meaning}` : name;
}

const PLAIN_NUMBER = new Intl.NumberFormat("en", { maximumSignificantDigits: 6 });

function formatNumber(value) {
  if (Number.isNaN(value)) return "\u2013";
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-4 || size >= 1e12)) return Number(value.toPrecision(4)).toExponential();
  return PLAIN_NUMBER.format(value);
}

/** Draws or redraws a figure in the look that all share. */
function draw(target, data, layout) {
  const axis = { automargin: true, gridcolor: "#e8ebee", exponentformat: "SI", title: { standoff: 10 } };
  const template = {
    layout: {
      font: { family: "system-ui, sans-serif", size: 13, color: "#1c2530" },
      title: { x: 0, xref: "paper", font: { size: 14 } },
      margin: { l: 50, r: 20, t: 56, b: 45 },
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
      hovermode: "closest",
      xaxis: axis,
      yaxis: axis,
    },
  };
  // Named one by one, so that no version of Plotly adds a button that sends the data anywhere.
  const modeBarButtons = [["toImage", "zoom2d", "pan2d", "resetScale2d"]];
  const title = { y: 1, yanchor: "top", pad: { t: 8 }, ...layout.title };
  const options = { responsive: true, displaylogo: false, modeBarButtons };
  return Plotly.react(target, data, { ...layout, title, template }, options);
}
