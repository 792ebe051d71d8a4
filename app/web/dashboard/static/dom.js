// Text only ever enters a page as a text node, so nothing that a user typed can become markup.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

/** Throws an error that is fit to show. If the session has ended, it goes to the sign-in page. */
export async function request(address, options) {
  const response = await fetch(address, options).catch((cause) => {
    throw new Error("Slotwise cannot be reached.", { cause });
  });
  if (new URL(response.url).pathname === "/sign-in") {
    location.assign(location.pathname + location.search);
    throw new Error("Your session has ended.");
  }
  if (!response.ok) {
    throw new Error((await parse(response)).querySelector("main p")?.textContent ?? "Slotwise could not answer.");
  }
  return response;
}

export const parse = async (response) => new DOMParser().parseFromString(await response.text(), "text/html");

export const failure = (message) => html("p", { class: "notice bad", role: "alert" }, message);
