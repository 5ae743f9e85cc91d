// The floor, with its labels, scale, zoom and drag. Each page adds its own marks in drawOwnMarks().
"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const map = byId("map");
const LINE_PX = 15;
const LABEL_STEP_PX = 21;
const MOST_LABEL_STEPS = 12;
const PATCH_PX = 64;
const NEAREST_METRES_PER_PIXEL = 1 / 25;
const SCALE_BAR_PX = 120;
const DRAG_PX = 4;

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = "bold 12px system-ui, sans-serif";

let view = [...data.box];
let labels = new Map(); // The boxes that labels take, by each patch of the screen that they touch.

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

function textWidth(text) {
  return ruler.measureText(text).width;
}

// Takes a box of pixels around a point of the floor for a label, unless another label is in the way.
function takeRoom(x, y, width, height, [dx, dy] = [0, 0]) {
  const scale = metresPerPixel();
  const [left, top] = [x / scale + dx - width / 2, y / scale + dy - height / 2];
  const box = { left, top, right: left + width, bottom: top + height };
  const patches = [];
  for (let column = Math.floor(left / PATCH_PX); column * PATCH_PX < box.right; column++) {
    for (let row = Math.floor(top / PATCH_PX); row * PATCH_PX < box.bottom; row++) patches.push(`${column},${row}`);
  }
  const covers = (other) => left < other.right && box.right > other.left && top < other.bottom && box.bottom > other.top;
  if (patches.some((patch) => labels.get(patch)?.some(covers))) return false;
  for (const patch of patches) labels.set(patch, [...(labels.get(patch) ?? []), box]);
  return true;
}

// Takes the free box that is nearest to a point, and gives its offset in pixels. It tries below the point first.
function takeRoomNear(x, y, width, height) {
  const [scale, { left, right }] = [metresPerPixel(), inWindow()];
  const isCutOff = ([dx]) => x > left && x < right && Math.min(x - left + dx * scale, right - x - dx * scale) < (width / 2) * scale;
  for (let ring = 0; ring <= MOST_LABEL_STEPS; ring++) {
    const count = Math.max(1, 8 * ring);
    for (let turn = 0; turn < count; turn++) {
      const angle = (2 * Math.PI * turn) / count;
      const offset = [Math.sin(angle), Math.cos(angle)].map((share) => Math.round(share * ring * LABEL_STEP_PX));
      if (!isCutOff(offset) && takeRoom(x, y, width, height, offset)) return offset;
    }
  }
  return null;
}

// The part of the floor that the window shows, which is more than `view` unless the two have the same shape.
function inWindow() {
  const [width, height] = [map.clientWidth, map.clientHeight].map((pixels) => pixels * metresPerPixel());
  const [left, top] = [view[0] + (view[2] - width) / 2, view[1] + (view[3] - height) / 2];
  return { left, top, right: left + width, bottom: top + height };
}

function drawFloorMarks() {
  for (const [x, y] of data.ends) takeRoom(x, y, 14, 14);
  for (const [x, y, text] of data.ends) {
    const group = mark(x, y, "end");
    const [dx, dy] = takeRoomNear(x, y, textWidth(text) + 4, LINE_PX) ?? [0, LABEL_STEP_PX];
    shape(group, "rect", { x: -6, y: -6, width: 12, height: 12, rx: 2 });
    shape(group, "text", { x: dx, y: dy }, text);
  }
  // The aisles' names stay at the top of the window when the back of the floor is out of sight.
  const highest = inWindow().top + 26 * metresPerPixel();
  for (const [x, back, text] of [...data.aisles].sort((a, b) => a[0] - b[0])) {
    const y = Math.max(back, highest);
    if (takeRoom(x, y, textWidth(text) + 8, LINE_PX, [0, -14])) shape(mark(x, y, "aisle"), "text", { y: -14 }, text);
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
  labels = new Map();
  drawFloorMarks();
  drawScale();
  drawOwnMarks();
}

// Sets the view to these points of the floor, with room around them for labels.
function frame(points) {
  const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]).sort((a, b) => a - b));
  const [width, height] = [xs.at(-1) - xs[0], ys.at(-1) - ys[0]];
  const [across, down] = [map.clientWidth, map.clientHeight].map((pixels) => Math.max(pixels, 1));
  const scale = Math.max(width / (0.85 * across), height / (0.8 * down), NEAREST_METRES_PER_PIXEL);
  view = [xs[0] + (width - scale * across) / 2, ys[0] + (height - scale * down) / 2, scale * across, scale * down];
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
window.addEventListener("pointerup", () => drag?.moved && draw());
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
