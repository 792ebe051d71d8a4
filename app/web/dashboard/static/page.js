// What every page has: menus, confirmations, and parts that keep themselves up to date.

import { failure, parse, request } from "./dom.js";

const all = (selector) => document.querySelectorAll(selector);

document.addEventListener("click", ({ target }) => {
  for (const menu of all(".menu[open]")) menu.open = menu.contains(target) && !target.closest("a");
  const opener = target.closest("[data-opens]");
  if (opener) document.getElementById(opener.dataset.opens).showModal();
  const copier = target.closest("[data-copies]");
  if (copier) copy(copier);
  if (target.closest("[data-prints]")) print();
});

// The clipboard is closed to a page on plain HTTP, so the text is selected in any case.
function copy(button) {
  const source = document.getElementById(button.dataset.copies);
  getSelection().selectAllChildren(source);
  navigator.clipboard?.writeText(source.textContent).then(() => (button.textContent = "Copied"), () => {});
}

document.addEventListener("change", ({ target }) => {
  if (!target.dataset.checks) return;
  for (const box of document.getElementsByName(target.dataset.checks)) box.checked = target.checked;
});

document.addEventListener("keydown", ({ key }) => {
  const menu = key === "Escape" && document.querySelector(".menu[open]");
  if (!menu) return;
  menu.open = false;
  menu.querySelector("summary").focus();
});

// A double click must not start two jobs.
document.addEventListener("submit", (event) => {
  if (event.defaultPrevented || event.submitter?.formMethod === "dialog" || event.target.method === "get") return;
  if (event.target.ariaBusy) event.preventDefault();
  event.target.ariaBusy = "true";
  setTimeout(() => (event.target.ariaBusy = null), 4000);
});

const markup = new Map([...all("[data-live]")].map((part) => [part.id, part.outerHTML]));
let trouble = null;

/** Only what the server now says differently is touched, so that focus and an open dialog survive. */
async function refresh() {
  const fresh = await parse(await request(location.href));
  const focused = document.activeElement.id;
  for (const part of all("[data-live]")) {
    const next = fresh.getElementById(part.id);
    if (!next || next.outerHTML === markup.get(part.id)) continue;
    markup.set(part.id, next.outerHTML);
    part.replaceChildren(...next.childNodes);
    if (!next.dataset.poll) delete part.dataset.poll;
  }
  if (focused && document.activeElement === document.body) document.getElementById(focused)?.focus();
}

function poll() {
  const wait = document.querySelector("[data-poll]")?.dataset.poll;
  if (!wait) return;
  setTimeout(async () => {
    const error = document.hidden ? null : await refresh().catch((error) => error);
    if (error && !trouble) document.querySelector("main").prepend((trouble = failure(`${error.message} Trying again.`)));
    if (!error) trouble = trouble?.remove();
    poll();
  }, wait);
}

// The content security policy allows no style attribute.
for (const part of all("[data-share]")) part.style.flexGrow = part.dataset.share;
const zone = document.querySelector("[action='/sites'] #timezone");
if (zone) zone.value ||= Intl.DateTimeFormat().resolvedOptions().timeZone;
const address = new URL(location.href);
address.searchParams.delete("done");
if (address.search !== location.search) history.replaceState(null, "", address);
document.querySelector("[aria-invalid], [data-focus]")?.focus();
poll();
