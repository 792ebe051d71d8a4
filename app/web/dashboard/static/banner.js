// Uploads a banner as soon as it is chosen, so that a form which comes back with an error has not lost it.

import "./drop.js";
import { request } from "./dom.js";

async function upload(drop, input) {
  const status = drop.querySelector("[role=status]");
  const body = new FormData();
  body.set("csrf", input.form.elements.csrf.value);
  body.set("file", input.files[0]);
  status.textContent = "Uploading…";
  input.setCustomValidity("The banner is still on its way. Try again in a moment.");
  const answer = await request(drop.dataset.action, { method: "POST", body })
    .then((response) => response.json())
    .catch((error) => ({ refusal: error.message }));
  input.setCustomValidity("");
  status.className = answer.refusal ? "error" : "note";
  status.textContent = answer.refusal ?? `Uploaded: ${answer.width} by ${answer.height} pixels.`;
  if (answer.refusal) return;
  for (const [name, value] of Object.entries({ ...answer, html: "" })) input.form.elements[`${drop.dataset.banner}.${name}`].value = value;
  Object.assign(drop.querySelector("img"), { src: answer.image_url.slice(answer.image_url.lastIndexOf("/v1/sites/")), hidden: false });
}

for (const drop of document.querySelectorAll("[data-banner]")) {
  drop.addEventListener("change", ({ target }) => target.files.length && upload(drop, target));
}
