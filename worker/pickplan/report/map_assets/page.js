"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const map = byId("map");
const rows = [...document.querySelectorAll(".batch")];
const walks = [...byId("walks").children];
const sheets = [...byId("sheets").children];
const LEAST_AISLE_GAP_PX = 20;
const LEAST_ARROW_LEG_PX = 45;
const ARROW_ROOM_PX = 19;
const SCALE_BAR_PX = 120;
const DRAG_PX = 4;

let view = [...data.box];
let chosen = null;

function shape(parent, name, attributes, text = "") {
  const element = parent.appendChild(document.createElementNS(map.namespaceURI, name));
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.textContent = text;
  return element;
}

function metresPerPixel() {
  return Math.max(view[2] / (map.clientWidth || 1), view[3] / (map.clientHeight || 1));
}

// Marks keep their size on the screen, so they are drawn again at each zoom.
function mark(x, y, kind, degrees = 0) {
  const transform = `translate(${x} ${y}) scale(${metresPerPixel()}) rotate(${degrees})`;
  return shape(byId("marks"), "g", { class: kind, transform });
}

function drawFloorMarks() {
  let last = -Infinity;
  for (const [x, y, text] of [...data.aisles].sort((a, b) => a[0] - b[0])) {
    if ((x - last) / metresPerPixel() < LEAST_AISLE_GAP_PX) continue;
    shape(mark(x, y, "aisle"), "text", { y: -14 }, text);
    last = x;
  }
  for (const [x, y, text] of data.ends) {
    const group = mark(x, y, "end");
    shape(group, "rect", { x: -6, y: -6, width: 12, height: 12, rx: 2 });
    shape(group, "text", { y: 18 }, text);
  }
}

function drawHeadings({ path, stops }) {
  const taken = [...stops];
  const isFree = ([x, y]) => taken.every(([u, v]) => Math.hypot(u - x, v - y) > ARROW_ROOM_PX * metresPerPixel());
  path.slice(1).forEach(([x, y], leg) => {
    const [fromX, fromY] = path[leg];
    const [dx, dy] = [x - fromX, y - fromY];
    if (Math.hypot(dx, dy) / metresPerPixel() < LEAST_ARROW_LEG_PX) return;
    // Off the middle, so that a lane walked both ways shows both arrows.
    const spot = [0.3, 0.15, 0.6, 0.8].map((share) => [fromX + share * dx, fromY + share * dy]).find(isFree);
    if (!spot) return;
    taken.push(spot);
    const group = mark(...spot, "arrow", (Math.atan2(dy, dx) * 180) / Math.PI);
    shape(group, "polygon", { class: "heading", points: "7,0 -5,6 -5,-6" });
  });
}

// Stops too near to tell apart at this zoom share a label, such as "3-5".
function drawStops(stops) {
  const reach = 19 * metresPerPixel();
  const clusters = [];
  stops.forEach(([x, y], index) => {
    const near = clusters.find((other) => Math.hypot(other.x - x, other.y - y) < reach);
    if (near) near.numbers.push(index + 1);
    else clusters.push({ x, y, numbers: [index + 1] });
  });
  for (const { x, y, numbers } of clusters) {
    const text = ranges(numbers);
    const width = Math.max(19, 8 + 7 * text.length);
    const group = mark(x, y, "stop");
    shape(group, "rect", { x: -width / 2, y: -9.5, width, height: 19, rx: 9.5 });
    shape(group, "text", {}, text);
  }
}

function ranges(numbers) {
  const runs = [];
  for (const number of numbers) {
    if (runs.length && runs.at(-1)[1] === number - 1) runs.at(-1)[1] = number;
    else runs.push([number, number]);
  }
  return runs.map(([first, last]) => (first === last ? first : `${first}-${last}`)).join(",");
}

function drawScale() {
  const most = SCALE_BAR_PX * metresPerPixel();
  const power = 10 ** Math.floor(Math.log10(most));
  const length = power * [5, 2, 1].find((step) => step * power <= most);
  byId("scale").style.width = `${length / metresPerPixel()}px`;
  byId("scale").textContent = `${Number(length.toPrecision(1))} m`;
}

function draw() {
  map.setAttribute("viewBox", view.join(" "));
  byId("marks").replaceChildren();
  drawFloorMarks();
  drawScale();
  if (chosen === null) return;
  byId("marks").style.cssText = walks[chosen].style.cssText;
  drawHeadings(data.walks[chosen]);
  drawStops(data.walks[chosen].stops);
}

function choose(index) {
  chosen = index;
  for (const element of document.querySelectorAll(".chosen")) element.classList.remove("chosen");
  byId("walks").classList.toggle("one", index !== null);
  byId("detail").replaceChildren();
  if (index !== null) {
    const print = Object.assign(document.createElement("a"), { href: "#", textContent: "Print this sheet" });
    print.addEventListener("click", printChosen);
    byId("detail").append(sheets[index].cloneNode(true), print);
    for (const element of [sheets[index], ...document.querySelectorAll(`[data-batch="${index}"]`)]) {
      element.classList.add("chosen");
    }
    rows[index].scrollIntoView({ block: "nearest" });
  }
  draw();
}

function printChosen(event) {
  event.preventDefault();
  byId("sheets").classList.add("only-chosen");
  window.print();
}

function zoom(factor, x = view[0] + view[2] / 2, y = view[1] + view[3] / 2) {
  const width = Math.min(Math.max(view[2] * factor, data.box[2] / 500), data.box[2] * 2);
  const scale = width / view[2];
  view = [x - (x - view[0]) * scale, y - (y - view[1]) * scale, width, view[3] * scale];
  draw();
}

function search() {
  const wanted = byId("search").value.trim().toLowerCase();
  rows.forEach((row, index) => (row.hidden = !data.walks[index].words.toLowerCase().includes(wanted)));
  const first = rows.findIndex((row) => !row.hidden);
  byId("no-match").hidden = first >= 0;
  if (wanted) choose(first >= 0 ? first : null);
}

function step(event) {
  const direction = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (event.key === "Escape") choose(null);
  if (!direction) return;
  event.preventDefault();
  let next = chosen === null ? 0 : chosen + direction;
  while (rows[next]?.hidden) next += direction;
  if (rows[next]) choose(next);
}

let drag = null;
map.addEventListener("pointerdown", (event) => (drag = { x: event.clientX, y: event.clientY, from: view }));
window.addEventListener("pointermove", (event) => {
  if (!drag || !event.buttons) return void (drag = null);
  const [dx, dy] = [event.clientX - drag.x, event.clientY - drag.y];
  if (!(drag.moved ||= Math.hypot(dx, dy) > DRAG_PX)) return;
  view = [drag.from[0] - dx * metresPerPixel(), drag.from[1] - dy * metresPerPixel(), view[2], view[3]];
  map.setAttribute("viewBox", view.join(" "));
});
map.addEventListener(
  "wheel",
  (event) => {
    event.preventDefault();
    const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());
    zoom(Math.exp(event.deltaY / 500), at.x, at.y);
  },
  { passive: false },
);
document.addEventListener("click", (event) => {
  const index = event.target.closest("[data-batch]")?.dataset.batch;
  if (index !== undefined && !drag?.moved) choose(Number(index));
  drag = null;
});
rows.forEach((row, index) => {
  row.addEventListener("pointerenter", () => walks[index].classList.add("pointed"));
  row.addEventListener("pointerleave", () => walks[index].classList.remove("pointed"));
});
document.addEventListener("keydown", step);
window.addEventListener("resize", draw);
window.addEventListener("afterprint", () => byId("sheets").classList.remove("only-chosen"));
byId("search").addEventListener("input", search);
byId("print").addEventListener("click", () => window.print());
byId("show-all").addEventListener("click", () => choose(null));
byId("zoom-in").addEventListener("click", () => zoom(1 / 1.5));
byId("zoom-out").addEventListener("click", () => zoom(1.5));
byId("fit").addEventListener("click", () => {
  view = [...data.box];
  draw();
});
choose(rows.length ? 0 : null);
window.scrollTo(0, 0); // On a narrow screen, showing the first batch's row scrolls the whole page.
