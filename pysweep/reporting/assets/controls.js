// The menus and sliders beside the map. They hold the state of the page.
"use strict";

const FILTER_STEPS = 100;

class Controls {
  /** `onChange` is called after any change by the reader. */
  constructor(points, first, onChange) {
    this.points = points;
    const options = (items) => items.map(({ name, meaning }, value) => element("option", { value, title: meaning }, name));
    byId("result").append(...options(points.results), element("option", { value: -1 }, "status"));
    byId("x").append(...options(points.inputs));
    byId("y").append(...options(points.inputs), element("option", { value: -1 }, "(the result)"));
    for (const id of ["x", "y"]) byId(id).value = points.inputs.findIndex(({ name }) => name === first[id]);
    this.axes = { x: byId("x").value, y: byId("y").value };

    this.choosers = points.dims.map((_, dim) => this.addChooser(dim));
    this.filters = points.inputs
      .filter((input) => !input.isAxis && !input.labels && !input.isRowNumber)
      .map((input) => this.addFilter(input));
    byId("controls").addEventListener("input", ({ target }) => {
      if (target.id in this.axes) this.keepAxesApart(target.id);
      onChange();
    });
  }

  get chosen() {
    return this.choosers.reduce((point, { field }, dim) => this.points.moved(point, dim, Number(field.value)), 0);
  }

  set chosen(point) {
    this.choosers.forEach(({ field }, dim) => (field.value = this.points.position(point, dim)));
  }

  /** What to draw. It also brings the controls' own read-outs up to date. */
  read() {
    const { inputs, results } = this.points;
    const view = {
      result: results[byId("result").value] ?? null,
      x: inputs[byId("x").value],
      y: inputs[byId("y").value] ?? null,
      logarithmic: byId("logarithmic").checked,
      chosen: this.chosen,
    };
    for (const { input, readOut } of this.choosers) readOut.value = this.points.text(input, view.chosen);
    const dims = view.x ? freeDims(view) : [];
    for (const { input, row } of this.filters) row.hidden = !input.dims.some((dim) => dims.includes(dim));
    view.filters = this.filters.filter(({ row }) => !row.hidden).map((filter) => filter.read());
    byId("filters").hidden = view.filters.length === 0;
    return view;
  }

  /** Giving one axis the input of the other swaps the two. */
  keepAxesApart(changed) {
    const other = changed === "x" ? "y" : "x";
    if (byId("x").value === byId("y").value) {
      const swapped = this.axes[changed];
      byId(other).value = swapped === "-1" ? (Number(byId("x").value) + 1) % this.points.inputs.length : swapped;
      if (byId("x").value === byId("y").value) byId("y").value = -1;
    }
    this.axes = { x: byId("x").value, y: byId("y").value };
  }

  addChooser(dim) {
    const { name, size } = this.points.dims[dim];
    const along = this.points.inputs.filter(({ dims }) => dims.length === 1 && dims[0] === dim);
    const input = along.find(({ labels }) => labels) ?? along.find((each) => each.name === name);
    const field = input.labels
      ? element("select", {}, ...input.labels.map((label, value) => element("option", { value }, label)))
      : element("input", { type: "range", min: 0, max: size - 1, step: 1, disabled: size === 1 });
    field.setAttribute("aria-label", input.name);
    const readOut = element("output", { hidden: Boolean(input.labels) });
    byId("choosers").append(element("label", { title: input.meaning }, input.name, readOut, field));
    return { input, field, readOut };
  }

  /** Two sliders that step through the quantiles of a scattered input. */
  addFilter(input) {
    const ordered = input.values.filter(Number.isFinite).sort();
    const sliders = [0, FILTER_STEPS].map((value) => {
      const slider = element("input", { type: "range", min: 0, max: FILTER_STEPS, value });
      slider.setAttribute("aria-label", `${value ? "highest" : "lowest"} ${input.name}`);
      return slider;
    });
    const readOut = element("output", {});
    const row = element("div", { className: "filter" }, element("span", {}, input.name), readOut, ...sliders);
    byId("filters").append(row);
    const read = () => {
      const [low, high] = extent(
        sliders.map(({ value }) => ordered[Math.round((value / FILTER_STEPS) * (ordered.length - 1))]),
      );
      readOut.value = [low, high].map((end) => formatNumber(Number(end.toPrecision(3)))).join(" to ");
      return { input, low, high };
    };
    return { input, row, read };
  }
}
