// Fills every element that has data-slotwise-slot, from one page lookup, and again when the period ends:
//   <script async src="https://ads.example.com/v1/slotwise.js" data-site="daily-news" data-page="home"></script>
// It sends the trait `device`, and those in data-traits, which is written as a query: "section=sport&topic=a&topic=b".
// data-on-empty names a global function, which is given the element and the answer of each slot that has no ad.
(() => {
  "use strict";
  const script = document.currentScript;
  const { site, page, refresh, traits, onEmpty } = script.dataset;
  const address = new URL(`sites/${encodeURIComponent(site)}/pages/${encodeURIComponent(page)}/current`, script.src);
  const given = new URLSearchParams(traits ?? "");
  if (!given.has("device")) given.set("device", device());
  for (const [key, value] of given) address.searchParams.append(`t.${key}`, value);
  const preview = script.dataset.preview ?? new URLSearchParams(location.search).get("slotwise_preview");
  if (preview) address.searchParams.set("preview", preview);
  const refreshSeconds = Math.max(1, Number(refresh) || 60);
  const RETRY_SECONDS = 5;
  // With no allow-same-origin, an advertiser's tag can reach neither the page nor any cookie.
  const SANDBOX = "allow-scripts allow-popups allow-popups-to-escape-sandbox";
  const drawn = new WeakMap();
  const counted = new Set();
  let goodUntil = 0;

  function device() {
    const agent = navigator.userAgent;
    // An iPad calls itself a Mac, and Android leaves "Mobile" out on a tablet.
    if (/iPad|Tablet|Android(?!.*Mobi)/.test(agent) || (/Macintosh/.test(agent) && navigator.maxTouchPoints > 1)) return "tablet";
    return /Mobi/.test(agent) ? "mobile" : "desktop";
  }

  // Once for each ad of a page view, and not while the page is prerendered or in a tab behind another.
  function count(beacon, ...names) {
    if (!beacon || counted.has(names.join())) return;
    if (document.hidden) return document.addEventListener("visibilitychange", () => count(beacon, ...names), { once: true });
    counted.add(names.join());
    fetch(beacon, { mode: "no-cors", credentials: "omit", keepalive: true, cache: "no-store" }).catch(() => {});
  }

  function frame(creative, link) {
    const element = Object.assign(document.createElement("iframe"), { width: creative.width, height: creative.height });
    element.setAttribute("sandbox", SANDBOX);
    element.title = creative.alt ?? "Advertisement";
    element.style.cssText = "display:block;border:0;max-width:100%";
    element.srcdoc = `<!doctype html><base target="_blank"><body style="margin:0">${creative.html.replaceAll("${CLICK_URL}", () => link ?? "")}`;
    return element;
  }

  function figure(creative, ad, rendered = () => {}) {
    const link = ad?.link ?? creative.click_url;
    const element = document.createElement(link && !creative.html ? "a" : "div");
    element.style.display = "block";
    if (link && !creative.html) Object.assign(element, { href: link, target: "_blank", rel: "sponsored noopener" });
    if (creative.ref) element.dataset.ref = creative.ref;
    if (ad) Object.assign(element.dataset, { order: ad.order, line: ad.line });
    if (creative.html) {
      element.append(frame(creative, link));
    } else if (creative.image_url) {
      const image = Object.assign(new Image(creative.width, creative.height), { src: creative.image_url, alt: creative.alt ?? "" });
      for (const side of ["width", "height"]) if (!creative[side]) image.removeAttribute(side);
      image.style.cssText = "display:block;max-width:100%;height:auto";
      element.append(image);
    } else {
      element.textContent = creative.alt ?? "";
      if (creative.alt) queueMicrotask(rendered);
    }
    element.firstElementChild?.addEventListener("load", rendered, { once: true });
    return element;
  }

  // Whether the page's function took the slot. It declines by returning false.
  function passOn(element, slot) {
    try {
      return typeof window[onEmpty] === "function" && window[onEmpty](element, slot) !== false;
    } catch (error) {
      reportError(error);
      return false;
    }
  }

  // An unchanged slot is left alone, so that a refresh neither flickers nor counts as a new view.
  function draw(slots) {
    for (const element of document.querySelectorAll("[data-slotwise-slot]")) {
      if (!Object.hasOwn(slots, element.dataset.slotwiseSlot)) continue;
      const slot = slots[element.dataset.slotwiseSlot];
      const content = JSON.stringify([slot.ads.map((ad) => [ad.order, ad.line, ad.creative]), slot.fallback]);
      if (drawn.get(element) === content) continue;
      drawn.set(element, content);
      const figures = slot.ads.map((ad) => figure(ad.creative ?? {}, ad, () => count(ad.beacon, slot.slot, ad.order, ad.line)));
      element.replaceChildren(...figures);
      const isPassed = !figures.length && passOn(element, slot);
      if (slot.fallback && !isPassed) element.append(figure(slot.fallback));
      element.dataset.slotwiseState = figures.length ? "ads" : isPassed ? "passed" : slot.fallback ? "fallback" : "empty";
      count(slot.beacon, slot.slot);
      element.dispatchEvent(new CustomEvent("slotwise:fill", { bubbles: true, detail: slot }));
    }
  }

  // A cache repeats Slotwise-Seconds-Left as it was. Not every cache sends Age, so its clock and the visitor's count too,
  // but for no more than max-age, since either may be wrong.
  function ageOf(headers, answeredAt) {
    const most = Number(/max-age=(\d+)/.exec(headers.get("Cache-Control"))?.[1] ?? 0);
    const now = Math.max(Date.now(), Date.parse(headers.get("Date")) || 0);
    return Math.max(Number(headers.get("Age")) || 0, Math.min(most, (now - answeredAt) / 1000));
  }

  let last = {};
  async function update() {
    let wait = RETRY_SECONDS;
    try {
      const response = await fetch(address, { credentials: "omit", signal: AbortSignal.timeout(5000) });
      if (response.status === 404 || response.status === 403) return console.error(`Slotwise: ${(await response.json()).detail}`);
      if (!response.ok) throw new Error(response.statusText);
      // The server says how long the period lasts, because a visitor's clock may be wrong.
      const answer = await response.json();
      const given = Number(response.headers.get("Slotwise-Seconds-Left"));
      const left = given + 1 - ageOf(response.headers, Date.parse(answer.ends_at) - 1000 * given);
      if (left <= 0) throw new Error("A cache has kept an answer whose period is over.");
      // A view keeps its turn, so that looking again does not swap its ads.
      if (response.headers.has("Slotwise-Turn")) address.searchParams.set("turn", response.headers.get("Slotwise-Turn"));
      last = answer.slots;
      goodUntil = Date.now() + 1000 * left;
      draw(last);
      wait = Math.min(left, refreshSeconds);
    } catch {
      // Without an answer, an ad stays until its period ends and no longer.
      if (Date.now() >= goodUntil) {
        draw(Object.fromEntries(Object.entries(last).map(([id, slot]) => [id, { ...slot, ads: [], empty: true }])));
      }
    }
    setTimeout(update, 1000 * wait);
  }

  if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", update);
  else update();
})();
