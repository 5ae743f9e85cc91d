// A plan on its floor: the chosen batch, its stops and its sheet.
const rows = [...document.querySelectorAll(".batch")];
const walks = [...byId("walks").children];
const sheets = [...byId("sheets").children];
const LEAST_ARROW_LEG_PX = 45;
const ARROW_ROOM_PX = 14;
const STOP_PX = 19;
const LONGEST_RUN_PX = 100;
const FEW_MOVED_LABELS = 5;
const CROWDED_METRES_PER_PIXEL = 1 / 7; // Aisles are then about a label apart.

let chosen = null;

function drawHeadings(path) {
  path.slice(1).forEach(([x, y], leg) => {
    const [fromX, fromY] = path[leg];
    const [dx, dy] = [x - fromX, y - fromY];
    if (Math.hypot(dx, dy) / metresPerPixel() < LEAST_ARROW_LEG_PX) return;
    // Off the middle, so that a lane walked both ways shows both arrows.
    const spots = [0.3, 0.15, 0.6, 0.8].map((share) => [fromX + share * dx, fromY + share * dy]);
    const spot = spots.find(([u, v]) => takeRoom(u, v, ARROW_ROOM_PX, ARROW_ROOM_PX));
    if (!spot) return;
    const group = mark(...spot, "arrow", (Math.atan2(dy, dx) * 180) / Math.PI);
    shape(group, "polygon", { class: "heading", points: "7,0 -5,6 -5,-6" });
  });
}

// Stops in a row that are too near to tell apart at this zoom share a label, such as "3-5".
function runsOf(stops, reachPx) {
  const runs = [];
  stops.forEach(([x, y], index) => {
    const run = runs.at(-1);
    if (run && Math.hypot(run.x - x, run.y - y) < reachPx * metresPerPixel()) run.text = `${run.first}-${index + 1}`;
    else runs.push({ x, y, first: index + 1, text: `${index + 1}` });
  });
  return runs.map((run) => ({ ...run, width: Math.max(STOP_PX, 5 + textWidth(run.text)) }));
}

// Where the stops crowd, the runs grow longer, until few of their labels would have to move aside.
function roomyRuns(stops) {
  const scale = metresPerPixel();
  const touch = (a, b) => Math.abs(a.x - b.x) / scale < (a.width + b.width) / 2 && Math.abs(a.y - b.y) / scale < STOP_PX;
  for (let reachPx = STOP_PX + 2; ; reachPx *= 1.5) {
    const runs = runsOf(stops, reachPx);
    const crowded = runs.filter((run, index) => runs.slice(0, index).some((other) => touch(run, other)));
    if (crowded.length <= FEW_MOVED_LABELS || reachPx > LONGEST_RUN_PX) return runs;
  }
}

// A label that has no room at its stop moves aside, at the end of a line. Where there is none at all, a dot is left.
function drawStops(stops) {
  const runs = roomyRuns(stops);
  for (const run of runs) run.offset = takeRoom(run.x, run.y, run.width + 2, STOP_PX + 2) ? [0, 0] : null;
  for (const run of runs.filter(({ offset }) => !offset)) {
    run.offset = takeRoomNear(run.x, run.y, run.width + 2, STOP_PX + 2);
    const group = mark(run.x, run.y, "leader");
    shape(group, "path", { d: `M0,0 ${run.offset ?? [0, 0]}` });
    shape(group, "circle", { r: 3 });
  }
  for (const { x, y, text, width, offset } of runs.filter(({ offset }) => offset)) {
    const [dx, dy] = offset;
    const group = mark(x, y, "stop");
    shape(group, "rect", { x: dx - width / 2, y: dy - STOP_PX / 2, width, height: STOP_PX, rx: STOP_PX / 2 });
    shape(group, "text", { x: dx, y: dy }, text);
  }
}

function drawOwnMarks() {
  for (const [x, y, text] of data.passedOver) {
    const group = mark(x, y, "passed-over");
    shape(group, "title", {}, `${text} was passed over`);
    shape(group, "path", { d: "M-4,-4 4,4M-4,4 4,-4" });
  }
  if (chosen === null) return;
  byId("marks").style.cssText = walks[chosen].style.cssText;
  drawStops(data.walks[chosen].stops);
  drawHeadings(data.walks[chosen].path);
}

// A floor that is too large to read as a whole shows only the chosen walk.
function frameChosen() {
  const whole = Math.max(data.box[2] / map.clientWidth, data.box[3] / map.clientHeight);
  if (whole < CROWDED_METRES_PER_PIXEL) return;
  if (chosen === null || !map.clientWidth) view = [...data.box];
  else frame(data.walks[chosen].path);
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
  frameChosen();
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
