// A plan on its floor: the chosen batch, its stops and its sheet.
const rows = [...document.querySelectorAll(".batch")];
const walks = [...byId("walks").children];
const sheets = [...byId("sheets").children];
const LEAST_ARROW_LEG_PX = 45;
const ARROW_ROOM_PX = 19;

let chosen = null;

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
    const width = Math.max(19, 8 + LETTER_PX * text.length);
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

function drawOwnMarks() {
  for (const [x, y, text] of data.passedOver) {
    const group = mark(x, y, "passed-over");
    shape(group, "title", {}, `${text} was passed over`);
    shape(group, "path", { d: "M-4,-4 4,4M-4,4 4,-4" });
  }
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
  document.body.classList.add("only-chosen");
  window.print();
}

function followAddress() {
  document.body.classList.toggle("on-sheets", location.hash === "#sheets");
  draw(); // The map has no size while the sheets are shown.
}

function whyNoBatch(wanted) {
  for (const [state, orders] of Object.entries(data.leftOut)) {
    const order = wanted && orders.find((id) => id.toLowerCase().includes(wanted));
    if (order) return `Order ${order} is ${state}.`;
  }
  return "No batch found.";
}

function search() {
  const wanted = byId("search").value.trim().toLowerCase();
  rows.forEach((row, index) => (row.hidden = !data.walks[index].words.toLowerCase().includes(wanted)));
  const first = rows.findIndex((row) => !row.hidden);
  byId("no-match").hidden = first >= 0;
  byId("no-match").textContent = whyNoBatch(wanted);
  if (wanted) choose(first >= 0 ? first : null);
}

function step(event) {
  const direction = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (event.key === "Escape") choose(null);
  if (!direction || location.hash === "#sheets") return;
  event.preventDefault();
  let next = chosen === null ? 0 : chosen + direction;
  while (rows[next]?.hidden) next += direction;
  if (rows[next]) choose(next);
}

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
window.addEventListener("hashchange", followAddress);
window.addEventListener("afterprint", () => document.body.classList.remove("only-chosen"));
byId("search").addEventListener("input", search);
byId("print").addEventListener("click", () => window.print());
byId("show-all").addEventListener("click", () => choose(null));
choose(rows.length ? 0 : null);
followAddress();
window.scrollTo(0, 0); // On a narrow screen, showing the first batch's row scrolls the whole page.
