// The floor, with its labels, scale, zoom and drag. Each page adds its own marks in drawOwnMarks().
"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const map = byId("map");
const LEAST_AISLE_GAP_PX = 20;
const LETTER_PX = 7;
const SCALE_BAR_PX = 120;
const DRAG_PX = 4;

let view = [...data.box];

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
  const room = Math.max(LEAST_AISLE_GAP_PX, ...data.aisles.map(([, , text]) => LETTER_PX * (text.length + 1)));
  for (const [x, y, text] of [...data.aisles].sort((a, b) => a[0] - b[0])) {
    if ((x - last) / metresPerPixel() < room) continue;
    shape(mark(x, y, "aisle"), "text", { y: -14 }, text);
    last = x;
  }
  for (const [x, y, text] of data.ends) {
    const group = mark(x, y, "end");
    shape(group, "rect", { x: -6, y: -6, width: 12, height: 12, rx: 2 });
    shape(group, "text", { y: 18 }, text);
  }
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
  drawOwnMarks();
}

function pointOf(event) {
  return new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());
}

function zoom(factor, x = view[0] + view[2] / 2, y = view[1] + view[3] / 2) {
  const width = Math.min(Math.max(view[2] * factor, data.box[2] / 500), data.box[2] * 2);
  const scale = width / view[2];
  view = [x - (x - view[0]) * scale, y - (y - view[1]) * scale, width, view[3] * scale];
  draw();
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
    const at = pointOf(event);
    zoom(Math.exp(event.deltaY / 500), at.x, at.y);
  },
  { passive: false },
);
window.addEventListener("resize", draw);
byId("zoom-in").addEventListener("click", () => zoom(1 / 1.5));
byId("zoom-out").addEventListener("click", () => zoom(1.5));
byId("fit").addEventListener("click", () => {
  view = [...data.box];
  draw();
});
