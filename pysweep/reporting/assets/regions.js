// The table with a row for each label, such as a region. A click on a heading sorts it.
"use strict";

const HEADS = 100000;
const MOST_ROWS = 500;

class Regions {
  /** `choose` is called with the point that the reader picks. */
  constructor(points, { rows, population }, choose) {
    Object.assign(this, { points, choose });
    const label = points.inputs.find(({ name }) => name === rows);
    this.dim = label.dims[0];
    this.columns = this.columnsOf(label, population && { ...population, values: unpack(population.values) });
    this.order = { column: null, sign: 1 };
    this.headings = this.columns.map((column, index) => this.heading(column, index));
    byId("ranking").tHead.append(element("tr", {}, ...this.headings));
    const others = range(points.dims.length).filter((dim) => dim !== this.dim && points.dims[dim].size > 1);
    this.menus = others.map((dim) => this.addMenu(dim));
  }

  /** The label, the population, and the main results. One that counts people also comes per head. */
  columnsOf(label, population) {
    const { points } = this;
    const plain = (name, of) => ({ name, value: (at) => points.value(of, at), text: (at) => points.text(of, at) });
    const perHead = (result) => {
      const value = (at) => (HEADS * result.values[at]) / points.value(population, at);
      const name = `${result.meaning} per ${formatNumber(HEADS)} people`;
      return { name, value, text: (at) => formatNumber(value(at), points.digits) };
    };
    const results = points.results.filter(({ isMain }) => isMain);
    return [
      { ...plain(label.name, label), value: (at) => points.text(label, at) },
      ...(population ? [plain("population", population)] : []),
      ...results.flatMap((result) => [plain(result.meaning, result), ...(population && result.isCount ? [perHead(result)] : [])]),
    ];
  }

  heading(column, index) {
    const onclick = () => {
      this.order = { column, sign: this.order.column === column ? -this.order.sign : index ? -1 : 1 };
      this.show(this.chosen);
      fitTables();
    };
    return element("th", { scope: "col", className: index ? "number" : "" }, element("button", { onclick }, column.name));
  }

  addMenu(dim) {
    const input = this.points.inputAlong(dim);
    const options = this.points.through(0, [dim]).map((point) => new Option(this.points.text(input, point)));
    const menu = element("select", {}, ...options);
    menu.oninput = () => this.choose(this.points.moved(this.chosen, dim, menu.selectedIndex));
    byId("held").append(element("label", {}, `${input.label} `, menu));
    return { dim, menu };
  }

  show(chosen) {
    const { points, columns } = this;
    const { column, sign } = this.order;
    this.chosen = chosen;
    for (const { dim, menu } of this.menus) menu.selectedIndex = points.position(chosen, dim);
    this.headings.forEach((heading, index) => {
      heading.ariaSort = columns[index] !== column ? null : sign > 0 ? "ascending" : "descending";
    });
    const members = points.through(chosen, [this.dim]);
    if (column) members.sort((one, other) => compared(column.value(one), column.value(other), sign));
    const rows = members.slice(0, MOST_ROWS).map((point) => {
      const [name, ...texts] = columns.map(({ text }) => text(point));
      const label = element("th", { scope: "row" }, element("button", { onclick: () => this.choose(point) }, name));
      if (points.status[point] !== 0) label.append(` (${points.statusName(point)})`);
      return element("tr", { className: point === chosen ? "chosen" : "" }, label, ...texts.map(numberCell));
    });
    byId("ranking").tBodies[0].replaceChildren(...rows);
    const cut = members.length > MOST_ROWS ? ` These are the first ${MOST_ROWS} of ${formatNumber(members.length)}.` : "";
    byId("ranking-note").textContent = `Click a heading to sort by it, or a name to see its curves below.${cut}`;
  }
}

/** Rows without a value come last in either direction. */
function compared(one, other, sign) {
  if (typeof one === "string") return sign * one.localeCompare(other, undefined, { numeric: true });
  return Number.isNaN(one) - Number.isNaN(other) || sign * (one - other) || 0;
}
