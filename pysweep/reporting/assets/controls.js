// The menus and sliders beside the map. They hold the state of the page.
"use strict";

const FILTER_STEPS = 100;

class Controls {
  /** `onChange` is called after any change by the reader. */
  constructor(points, first, onChange) {
    this.points = points;
    const group = (label, items) =>
      element("optgroup", { label, hidden: !items.length }, ...items.map((item) => new Option(withMeaning(item), item.name)));
    const results = () => [
      group("Main results", points.results.filter(({ isMain }) => isMain)),
      group("Further results", points.results.filter(({ isMain }) => !isMain)),
    ];
    byId("result").append(...results(), new Option("status", ""));
    byId("x").append(group("Inputs", points.inputs), ...results());
    byId("y").append(new Option("(the result)", ""), group("Inputs", points.inputs));
    for (const id of ["x", "y"]) byId(id).value = first[id] ?? "";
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
    const view = {
      result: this.selected("result"),
      x: this.selected("x"),
      y: this.selected("y"),
      logarithmic: byId("logarithmic").checked,
      chosen: this.chosen,
    };
    for (const { input, readOut } of this.choosers) readOut.value = this.points.text(input, view.chosen);
    const dims = view.x ? freeDims(this.points, view) : [];
    for (const { input, row } of this.filters) row.hidden = !input.dims.some((dim) => dims.includes(dim));
    view.filters = this.filters.filter(({ row }) => !row.hidden).map((filter) => filter.read());
    byId("filters").hidden = view.filters.length === 0;
    return view;
  }

  selected(id) {
    return [...this.points.inputs, ...this.points.results].find(({ name }) => name === byId(id).value) ?? null;
  }

  /** Giving one axis the input of the other swaps the two. A result across gets a result upwards. */
  keepAxesApart(changed) {
    const [x, y] = [byId("x"), byId("y")];
    if (changed === "x" && this.selected("x").isResult) y.value = "";
    if (x.value === y.value && changed === "x") {
      y.value = this.points.inputs.some(({ name }) => name === this.axes.x) ? this.axes.x : "";
    } else if (x.value === y.value) {
      x.value = this.axes.y || Array.from(x.options).find(({ value }) => value !== y.value).value;
    }
    this.axes = { x: byId("x").value, y: byId("y").value };
  }

  addChooser(dim) {
    const { size } = this.points.dims[dim];
    const input = this.points.inputAlong(dim);
    const field = input.labels
      ? element("select", {}, ...input.labels.map((label, value) => element("option", { value }, label)))
      : element("input", { type: "range", min: 0, max: size - 1, step: 1, disabled: size === 1 });
    field.setAttribute("aria-label", input.name);
    const readOut = element("output", { hidden: Boolean(input.labels) });
    byId("choosers").append(element("label", {}, input.label, readOut, field));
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
      readOut.value = [low, high].map((end) => formatNumber(end, 3)).join(" to ");
      return { input, low, high };
    };
    return { input, row, read };
  }
}
