const REFRESH_MS = 2000;
const PATIENCE_MS = 15000;
const byId = (id) => document.getElementById(id);
const addressOf = (requestId) => `/v1/waves/${encodeURIComponent(requestId)}`;
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const problemText = ({ path, message }) => (path ? `${path}: ${message}` : message);
const whole = (number) => number?.toLocaleString("en", { maximumFractionDigits: 0 }) ?? "";

// Users' text enters the page only as text nodes. Control characters are spelled out, so that none can hide or reorder it.
function element(name, properties = {}, ...children) {
  const spelled = (text) => text.replace(/[\p{Cc}\p{Cf}]/gu, (mark) => `\\u{${mark.codePointAt(0).toString(16)}}`);
  const node = Object.assign(document.createElement(name), properties);
  node.append(...children.filter(Boolean).map((child) => (typeof child === "string" ? spelled(child) : child)));
  return node;
}

// Never throws: a call that gets no reply from pickplan itself has the status 0.
async function call(address, options = {}) {
  const failure = (message) => ({ status: 0, body: { errors: [{ message }] } });
  const reply = await fetch(address, options).catch(() => null);
  if (!reply) return failure("The server cannot be reached");
  if (reply.status === 401) location.assign("/");
  const body = await reply.json().catch(() => null);
  if (body) return { status: reply.status, body };
  if (reply.status === 413) return failure("The file is larger than the proxy in front of pickplan allows");
  return failure(reply.ok ? "The server's reply was cut off" : `The proxy in front of pickplan answered ${reply.status}`);
}

function timeText(iso) {
  const time = new Date(iso);
  const day = time.toDateString() === new Date().toDateString() ? {} : { day: "numeric", month: "short" };
  return time.toLocaleString([], { ...day, hour: "2-digit", minute: "2-digit" });
}

function durationText(seconds) {
  if (seconds < 90) return `${Math.round(seconds)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

function progressText(wave) {
  const best = wave.best_distance_m !== null && `best ${whole(wave.best_distance_m)} m`;
  const left = wave.seconds_left !== null && `${durationText(wave.seconds_left)} left`;
  return [best, wave.is_finishing ? "finishing" : left].filter(Boolean).join("\n");
}

function buttonsFor(wave) {
  const button = (text, onclick, properties) => element("button", { type: "button", onclick, ...properties }, text);
  if (wave.request_id === null) return [];
  if (wave.status !== "waiting" && wave.status !== "running") return [button("Re-run", () => askForRerun(wave.request_id))];
  const finish = () => steer(`${addressOf(wave.request_id)}/finish`, "POST");
  return [
    button("Finish", finish, { title: "Publish the best plan so far", disabled: wave.is_finishing }),
    button("Cancel", () => askToCancel(wave)),
  ];
}

function waveRow(wave) {
  const hasMap = wave.batches !== null;
  const link = (tail, text, target = "_blank") => element("a", { href: addressOf(wave.request_id) + tail, target }, text);
  const figure = (text, kind = "", below = "") => element("td", { className: `number ${kind}` }, text, below && element("small", {}, below));
  const status = element("span", { className: `status ${wave.status}` }, wave.status);
  const labourSaving = wave.labour_saving_pct !== null && `${wave.labour_saving_pct.toFixed(1)}% of labour`;
  const name = element("bdi", {}, wave.request_id ?? "(no id)");
  const when = timeText(wave.since) + (wave.revision > 1 ? ` · revision ${wave.revision}` : "");
  const error = wave.error && (hasMap ? `A later message changed nothing. ${wave.error}` : wave.error);
  const links = hasMap ? [link("/map", "Map"), link("/map#sheets", "Sheets"), link("/plan.csv", "CSV", "")] : [];
  return element(
    "tr",
    {},
    element(
      "th",
      { scope: "row" },
      hasMap ? link("/map", name) : name,
      element("small", {}, when),
      error && element("small", { className: "bad" }, error),
    ),
    element("td", {}, status, element("small", { className: "progress" })),
    figure(whole(wave.orders)),
    figure(whole(wave.batches), "roomy"),
    figure(hasMap && `${whole(wave.distance_m)} m`, "roomy", wave.labour_s !== null && durationText(wave.labour_s)),
    figure(wave.saving_pct !== null && `${wave.saving_pct.toFixed(1)}%`, wave.saving_pct > 0 ? "good" : "", labourSaving),
    figure(whole(wave.late_orders), wave.late_orders ? "bad" : ""),
    figure(whole(wave.unplanned_orders), wave.unplanned_orders ? "bad" : ""),
    figure(whole(wave.deferred_orders), "deferred"),
    element("td", {}, element("div", { className: "actions" }, ...links, ...buttonsFor(wave))),
  );
}

// A row that has not changed stays where it is, so that a refresh takes away no focus, selection or click.
let rowsShown = new Map();
function showWaves(waves) {
  const table = byId("waves");
  const rows = new Map();
  for (const wave of waves) {
    const key = JSON.stringify([{ ...wave, best_distance_m: 0, seconds_left: 0 }, timeText(wave.since)]);
    rows.set(key, rowsShown.get(key) ?? waveRow(wave));
    rows.get(key).querySelector(".progress").textContent = progressText(wave);
  }
  for (const [key, row] of rowsShown) if (!rows.has(key)) row.remove();
  [...rows.values()].forEach((row, index) => table.rows[index] === row || table.insertBefore(row, table.rows[index] ?? null));
  rowsShown = rows;
  table.parentElement.classList.toggle("defers", waves.some((wave) => wave.deferred_orders));
  byId("no-waves").hidden = waves.length > 0;
}

async function refresh() {
  const { status, body } = await call("/v1/waves", { signal: AbortSignal.timeout(PATIENCE_MS) });
  let trouble = "";
  if (status === 200) {
    showWaves(body.waves);
    byId("workers").textContent = body.workers === 1 ? "1 worker" : `${body.workers} workers`;
    const releases = Object.entries(body.releases).map(([release, count]) => `${count} on release ${release}`);
    if (releases.length > 1) trouble = `The workers run different releases: ${releases.join(", ")}. Finish the upgrade.`;
    if (!body.workers) trouble = "No worker is ready, so waves will wait. A worker's first start takes a minute or two.";
  } else {
    trouble = `${problemText(body.errors[0])}. The list below may be out of date.`;
  }
  if (byId("trouble").textContent !== trouble) byId("trouble").textContent = trouble;
  byId("trouble").hidden = !trouble;
}

async function steer(address, method) {
  const { status, body } = await call(address, { method });
  byId("refusal").replaceChildren(...(status === 202 ? [] : [element("span", {}, problemText(body.errors[0]))]));
  if (status !== 202) setTimeout(() => byId("refusal").replaceChildren(), PATIENCE_MS);
  refresh();
}

function askToCancel(wave) {
  byId("cancel-name").replaceChildren(element("span", {}, wave.request_id));
  byId("cancel-effect").textContent =
    wave.batches === null ? "Its orders get no plan, unless it is re-run." : "The re-run ends, and the plan that is out stays.";
  byId("cancel-form").onsubmit = (event) => {
    event.preventDefault();
    byId("cancel").close();
    steer(addressOf(wave.request_id), "DELETE");
  };
  byId("cancel").showModal();
}

function askForRerun(requestId) {
  const seed = 2 + Math.floor(Math.random() * 1e6); // The same seed would take the same path again.
  byId("rerun-name").replaceChildren(element("span", {}, requestId));
  byId("rerun-error").textContent = "";
  byId("rerun-form").onsubmit = async (event) => {
    event.preventDefault();
    const seconds = byId("rerun-seconds").valueAsNumber;
    const fields = seconds ? { seed, time_limit_s: seconds } : { seed };
    const headers = { "Idempotency-Key": `page-${seed}-${seconds}` }; // A second click makes no second revision.
    const { status, body } = await call(`${addressOf(requestId)}/rerun`, { method: "POST", headers, body: JSON.stringify(fields) });
    if (status === 202) byId("rerun").close();
    else byId("rerun-error").textContent = problemText(body.errors[0]);
    refresh();
  };
  byId("rerun").showModal();
}

byId("cancel-back").onclick = () => byId("cancel").close();
byId("rerun-cancel").onclick = () => byId("rerun").close();
(async () => {
  for (;;) {
    await refresh();
    await pause(REFRESH_MS);
  }
})();
