// Every location of a drafted or drawn layout. One dot stands for all the levels at its point.
const MOST_RINGS = 300;
const MOST_METRES_PER_PIXEL = 1 / 40;
const DOT_M = 0.45;

let found = [];

// Codes show once the aisles are far enough apart on the screen, and only where they cover no other code.
function drawCodes() {
  if (metresPerPixel() > MOST_METRES_PER_PIXEL) return;
  const { left, top, right, bottom } = inWindow();
  for (const [x, y, codes] of data.points.filter(([x, y]) => x > left && x < right && y > top && y < bottom)) {
    const text = codes[0] + (codes.length > 1 ? ` +${codes.length - 1}` : "");
    const width = textWidth(text);
    if (takeRoom(x, y, width, LINE_PX, [0, -11])) shape(mark(x, y, "code"), "text", { y: -11 }, text);
  }
}

function drawOwnMarks() {
  map.style.setProperty("--dot", Math.min(8, Math.max(data.cellSize ? 0.5 : 2, DOT_M * (data.cellSize ?? 1) / metresPerPixel())));
  drawCodes();
  for (const [x, y] of found.slice(0, MOST_RINGS)) shape(mark(x, y, "found"), "circle", { r: 8 });
}

function show(points) {
  found = points;
  const [, , codes, where] = points[0] ?? [];
  byId("found").textContent = points.length === 1 ? `${where}: ${codes.join(", ")}` : `Found at ${points.length} points.`;
  draw();
}

byId("search").addEventListener("input", (event) => {
  const wanted = event.target.value.trim().toLowerCase();
  show(wanted ? data.points.filter(([, , codes]) => codes.some((code) => code.toLowerCase().includes(wanted))) : []);
});
map.addEventListener("pointerup", (event) => {
  if (drag?.moved) return;
  const at = pointOf(event);
  const distance = ([x, y]) => Math.hypot(x - at.x, y - at.y);
  show([data.points.reduce((nearest, point) => (distance(point) < distance(nearest) ? point : nearest))]);
});
draw();
