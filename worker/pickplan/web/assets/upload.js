const WAIT_S = 20;
let answers = {};
let followed = null; // The upload whose map is to open. A newer one takes its place.

function showList(id, texts) {
  byId(id).replaceChildren(...texts.map((text) => element("li", {}, text)));
}

function showQuestions(questions) {
  const asked = questions.map(({ key, text, choices }) => {
    const options = choices.map(({ value, label }) => element("option", { value }, label));
    // No choice is preselected, since a hasty click would then be a silent misread.
    const prompt = element("option", { disabled: true, selected: true }, "Choose…");
    const field = element("select", {}, prompt, ...options);
    field.dataset.key = key;
    return element("label", {}, text, field);
  });
  byId("questions").replaceChildren(...asked);
  byId("answer").hidden = !asked.length;
}

function showReply({ errors = [], notes = [], questions = [] }) {
  const isQuestion = (error) => questions.some((question) => question.text === error.message);
  showList("errors", errors.filter((error) => !isQuestion(error)).map(problemText));
  showList("notes", notes);
  showQuestions(questions);
  byId("progress").textContent = "";
}

function startOver() {
  answers = {};
  followed = null;
  showReply({});
}

function showMap(requestId, notes) {
  showList("viewer-notes", notes);
  byId("viewer-remarks").hidden = !notes.length;
  byId("viewer-map").src = `${addressOf(requestId)}/map`;
  byId("viewer").showModal();
}

async function follow(receipt) {
  followed = receipt;
  const { request_id: requestId, notes = [] } = receipt;
  const wasPlanned = receipt.revision !== null;
  byId("progress").textContent = "Planning. The map opens when the plan is out.";
  while (followed === receipt) {
    const { status, body } = await call(`${addressOf(requestId)}?standing=true&wait=${WAIT_S}`);
    if (followed !== receipt) return;
    if ([0, 202, 503].includes(status)) {
      await pause(REFRESH_MS / 2);
      continue;
    }
    const remarks = wasPlanned ? ["This list was sent before, so this is the plan that it got then.", ...notes] : notes;
    showReply({ errors: body.errors, notes: body.errors.length ? notes : remarks });
    if (!body.errors.length) showMap(requestId, remarks);
    return refresh();
  }
}

async function upload(event) {
  event.preventDefault();
  for (const field of byId("questions").querySelectorAll("select")) {
    if (field.selectedIndex === 0) return field.focus();
    answers[field.dataset.key] = field.value;
  }
  const [file] = byId("file").files;
  const query = new URLSearchParams({ site: byId("site").value, filename: file.name, answers: JSON.stringify(answers) });
  byId("progress").textContent = "Reading the list…";
  byId("upload-fields").disabled = true;
  const { status, body } = await call(`/v1/waves?${query}`, { method: "POST", body: file });
  byId("upload-fields").disabled = false;
  showReply(body);
  if (!body.questions?.length) answers = {};
  if (status === 202) follow(body);
  refresh();
}

byId("upload").addEventListener("submit", upload);
byId("site").addEventListener("change", startOver);
byId("file").addEventListener("change", startOver);
byId("viewer-close").addEventListener("click", () => byId("viewer").close());
byId("example")?.addEventListener("click", async () => {
  const chosen = new DataTransfer();
  chosen.items.add(new File([await (await fetch("/example")).blob()], byId("example").value));
  byId("file").files = chosen.files;
  byId("site").value = "example";
  startOver();
  byId("upload").requestSubmit();
});
