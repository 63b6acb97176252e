// Starts the page.
"use strict";

/** Shows one view of a section at a time, and draws its figures when it is first seen. */
function startSection(section) {
  const menu = section.querySelector("select.views");
  const show = () =>
    section.querySelectorAll(".view").forEach((view, index) => {
      view.hidden = index !== (menu?.selectedIndex ?? 0);
      if (view.hidden) return;
      for (const source of view.querySelectorAll(".figure > script")) {
        const { data, layout } = JSON.parse(source.textContent);
        draw(source.parentElement, data, layout);
        source.remove();
      }
    });
  menu?.addEventListener("input", () => {
    show();
    fitTables();
  });
  show();
}

function startExplorer(data) {
  const points = new Points(data.map);
  const plans = new Plans(data.plans);
  const hasMap = data.map.x !== null;
  const controls = new Controls(points, data.map, redraw);
  const regions = data.map.rows === null ? null : new Regions(points, data.map, choose);

  function choose(point) {
    controls.chosen = point;
    redraw();
  }

  function redraw() {
    const view = controls.read();
    if (hasMap) drawMap(points, view);
    listValues(points, view.chosen);
    drawPlan(points, plans, view.chosen);
    regions?.show(view.chosen);
    fitTables();
  }

  const middle = points.dims.reduce((point, { size }, dim) => points.moved(point, dim, size >> 1), 0);
  const withCurves = (point) => (plans.points.length ? points.nearest(point, plans.points) : point);
  byId("explorer").hidden = !hasMap;
  choose(plans.points.includes(middle) ? middle : withCurves(middle));
  byId("no-plan").lastElementChild.addEventListener("click", () => choose(withCurves(controls.chosen)));
  if (hasMap) byId("map").on("plotly_click", ({ points: [clicked] }) => choose(clicked.customdata));
}

function listSections() {
  const headings = Array.from(document.querySelectorAll("section:not([hidden]) > h2"));
  const links = headings.map(({ parentElement, textContent }) => element("a", { href: `#${parentElement.id}` }, textContent));
  if (links.length > 1) document.querySelector("nav").append(...links);
}

startExplorer(JSON.parse(byId("data").textContent));
document.querySelectorAll("section").forEach(startSection);
listSections();
fitTables();
window.addEventListener("resize", fitTables);
document.addEventListener("toggle", fitTables, true);
