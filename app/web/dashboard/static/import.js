// Previews on every change. The form stays on the page, because the file is sent again with each step.

import "./drop.js";
import { failure, parse, request } from "./dom.js";

const form = document.getElementById("import");
const outcome = document.getElementById("outcome");
const file = document.getElementById("file");
const UNSENT = "The file could not be sent. If it has changed since you chose it, choose it again.";
let latest = 0;

/** The options stand outside the part of the page that is replaced. */
function fillIn(fresh) {
  for (const name of ["set", "decimal", "dates"]) form.elements[name].value = fresh.elements[name].value;
  if (form.elements.skip_unknown) form.elements.skip_unknown.checked = fresh.elements.skip_unknown.checked;
}

async function send(submitter) {
  if (!file.files.length) return;
  const turn = ++latest;
  const focused = document.activeElement.id;
  outcome.ariaBusy = "true";
  const parts = await request(form.action, { method: "POST", body: new FormData(form, submitter) })
    .then(parse)
    .then((page) => {
      if (page.getElementById("recalled")) fillIn(page.getElementById("import"));
      return [...page.getElementById("outcome").childNodes];
    })
    .catch((error) => [failure(error.cause ? UNSENT : error.message)]);
  if (turn !== latest) return;
  outcome.replaceChildren(...parts);
  outcome.ariaBusy = null;
  const imported = document.getElementById("imported");
  if (imported) file.value = "";
  if (document.activeElement === document.body) (imported ?? document.getElementById(focused))?.focus();
}

form.addEventListener("change", () => send());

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
  document.getElementById("confirm")?.remove();
});
