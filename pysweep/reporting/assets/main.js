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
  menu?.addEventListener("input", show);
  show();
}

function startExplorer(data) {
  const points = new Points(data.map);
  const plans = new Plans(data.plans);
  const hasMap = data.map.x !== null;
  const controls = new Controls(points, data.map, redraw);

  function redraw() {
    const view = controls.read();
    if (hasMap) drawMap(points, view);
    listValues(points, view.chosen);
    drawPlan(points, plans, view.chosen);
  }

  const middle = points.dims.reduce((point, { size }, dim) => points.moved(point, dim, size >> 1), 0);
  controls.chosen = plans.points.length ? points.nearest(middle, plans.points) : middle;
  byId("explorer").hidden = document.querySelector("nav a").hidden = !hasMap;
  redraw();
  if (!hasMap) return;
  byId("map").on("plotly_click", ({ points: [clicked] }) => {
    controls.chosen = clicked.customdata;
    redraw();
  });
}

startExplorer(JSON.parse(byId("data").textContent));
document.querySelectorAll("section").forEach(startSection);
