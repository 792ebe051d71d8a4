// A sketch of one page in one period: banners across it, and stacked slots as rails beside the text, to scale.

import { html } from "./dom.js";
import { nameOf, partOf } from "./schedule.js";

function sized(node, size) {
  node.style.flexGrow = size;
  return node;
}

function ad(line, { ordersAddress, creatives, isStopped }) {
  const stopped = isStopped(line);
  const detail = stopped ? `${line.state}, not served` : partOf(line) || (line.advertiser && line.order);
  const words = [html("span", {}, nameOf(line)), ...(detail ? [html("small", {}, detail)] : [])];
  const attributes = { class: `ad ${line.colour}${stopped ? " stopped" : ""}`, title: `${line.order}, line ${line.line} ${partOf(line)}`.trim() };
  const link = html("a", { ...attributes, href: ordersAddress + line.order }, ...words);
  if (creatives && line.image && !stopped) {
    const image = html("img", { referrerpolicy: "no-referrer", alt: nameOf(line), src: line.image });
    image.addEventListener("load", () => link.replaceChildren(image));
  }
  return sized(link, line.room);
}

function figure(slot, stack, options) {
  const free = Math.max(0, Number(stack.reduce((left, { room }) => left - room, slot.capacity).toFixed(2)));
  const amount = slot.capacity > 1 ? Math.round(free) : `${Math.round(100 * free)}%`;
  const words = stack.length ? (free > slot.capacity / 12 ? `${amount} free` : "") : slot.fallback ? "House ad" : "Empty";
  const vacancy = free ? [sized(html("span", { class: "ad vacant" }, words), free)] : [];
  const pile = html("div", { class: slot.capacity > 1 ? "pile" : "pile turns" }, ...stack.map((line) => ad(line, options)), ...vacancy);
  return html("figure", { "data-slot": slot.id }, html("figcaption", {}, slot.id), pile);
}

export function sketch(schedule, page, period, choices) {
  const options = { ...choices, isStopped: (line) => schedule.isStopped(line, period) };
  const slots = schedule.slots.filter((slot) => slot.page === page);
  const figures = (some) => some.map((slot) => figure(slot, schedule.stack(slot, period), options));
  const banners = figures(slots.filter(({ capacity }) => capacity === 1));
  const rails = figures(slots.filter(({ capacity }) => capacity > 1));
  const above = Math.ceil(banners.length / 2);
  const body = html("div", { class: "body" }, html("div", { class: "article" }), ...rails);
  return [...banners.slice(0, above), body, ...banners.slice(above)];
}
