// Previews on every change. The form stays on the page, because the file is sent again with each step.

import { failure, parse, request } from "./dom.js";

const form = document.getElementById("import");
const outcome = document.getElementById("outcome");
const drop = form.querySelector(".drop");
const file = document.getElementById("file");
const UNSENT = "The file could not be sent. If it has changed since you chose it, choose it again.";
let latest = 0;

async function send(submitter) {
  if (!file.files.length) return;
  const turn = ++latest;
  const focused = document.activeElement.id;
  outcome.ariaBusy = "true";
  const parts = await request(form.action, { method: "POST", body: new FormData(form, submitter) })
    .then(parse)
    .then((page) => [...page.getElementById("outcome").childNodes])
    .catch((error) => [failure(error.cause ? UNSENT : error.message)]);
  if (turn !== latest) return;
  outcome.replaceChildren(...parts);
  outcome.ariaBusy = null;
  const imported = document.getElementById("imported");
  if (imported) file.value = "";
  if (document.activeElement === document.body) (imported ?? document.getElementById(focused))?.focus();
}

form.addEventListener("change", ({ target }) => {
  if (target === file) outcome.replaceChildren(); // The column map was for the file before.
  send();
});

form.addEventListener("submit", (event) => {
  event.preventDefault();
  if (!outcome.ariaBusy) send(event.submitter);
});

// Enter in an option would otherwise press the only button, which imports.
form.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.matches("input:not([type=file])")) return;
  event.preventDefault();
  send();
});

// A browser reports no change when the same file is chosen again, though it may have been mended meanwhile.
file.addEventListener("click", () => {
  file.value = "";
  outcome.replaceChildren();
});

for (const kind of ["dragover", "dragleave", "drop"]) {
  drop.addEventListener(kind, (event) => {
    event.preventDefault();
    drop.classList.toggle("over", kind === "dragover");
    if (kind !== "drop" || event.dataTransfer.files.length !== 1) return;
    file.files = event.dataTransfer.files;
    file.dispatchEvent(new Event("change", { bubbles: true }));
  });
}
