"use strict";
const plan = document.getElementById("plan");
const whole = plan.getAttribute("viewBox").split(" ").map(Number);
const labels = plan.querySelector(".labels");
let view = whole;

function metresPerPixel() {
  return Math.max(view[2] / plan.clientWidth, view[3] / plan.clientHeight);
}

function show(box) {
  view = box;
  plan.setAttribute("viewBox", box.join(" "));
  labels.setAttribute("font-size", 12 * metresPerPixel());
  // Names show once few enough nodes are in view to read them.
  const inView = labels.childElementCount * (view[2] / whole[2]) ** 1.5;
  labels.style.display = inView < 80 ? "" : "none";
}

function zoom(factor, x = view[0] + view[2] / 2, y = view[1] + view[3] / 2) {
  show([x - (x - view[0]) * factor, y - (y - view[1]) * factor, view[2] * factor, view[3] * factor]);
}

plan.addEventListener("wheel", (event) => {
  event.preventDefault();
  const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(plan.getScreenCTM().inverse());
  zoom(event.deltaY > 0 ? 1.25 : 0.8, at.x, at.y);
}, { passive: false });

plan.addEventListener("pointermove", (event) => {
  if (event.buttons) {
    const step = metresPerPixel();
    show([view[0] - event.movementX * step, view[1] - event.movementY * step, view[2], view[3]]);
  }
});

plan.addEventListener("click", (event) => {
  const title = event.target === plan ? null : event.target.querySelector("title");
  if (title) document.getElementById("picked").textContent = title.textContent;
});

for (const button of document.querySelectorAll("[data-zoom]")) {
  const factor = Number(button.dataset.zoom);
  button.addEventListener("click", () => (factor ? zoom(factor) : show(whole)));
}

function compare(one, other) {
  const [a, b] = [one, other].map((cell) => cell.dataset.key ?? cell.textContent);
  const [x, y] = [a, b].map((text) => (text === "" ? NaN : Number(text.replace(",", "."))));
  return Number.isNaN(x - y) ? a.localeCompare(b, undefined, { numeric: true }) : x - y;
}

for (const table of document.querySelectorAll(".sortable")) {
  const headings = [...table.tHead.rows[0].cells];
  headings.forEach((heading, column) => heading.addEventListener("click", () => {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    headings.forEach((each) => each.removeAttribute("aria-sort"));
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const rows = [...table.tBodies[0].rows].sort((a, b) => sign * compare(a.cells[column], b.cells[column]));
    rows.forEach((row) => table.tBodies[0].append(row));
  }));
  table.tBodies[0].addEventListener("click", (event) => {
    const row = event.target.closest("tr");
    const [x, y] = [Number(row.dataset.x), Number(row.dataset.y)];
    const [width, height] = [Math.min(whole[2], 160), Math.min(whole[3], 100)];
    show([x - width / 2, y - height / 2, width, height]);
    document.getElementById("pin").setAttribute("d", `M${x} ${y}h0`);
    document.getElementById("picked").textContent = row.cells[2].textContent;
    plan.scrollIntoView({ block: "center" });
  });
}

show(whole);
