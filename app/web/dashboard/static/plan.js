// The plan view: what is in view and chosen, and the controls that change it.

import { Chart } from "./chart.js";
import { clamp, failure, html, parse, request } from "./dom.js";
import { sketch } from "./preview.js";
import { Schedule, nameOf, partOf } from "./schedule.js";

const root = document.getElementById("plan");
const one = (selector) => root.querySelector(selector);
const on = (selector, kind, act) => root.querySelectorAll(selector).forEach((node) => node.addEventListener(kind, act));
const DRAG_PIXELS = 4;

class PlanView {
  constructor(schedule) {
    this.schedule = schedule;
    const period = schedule.present;
    this.view = { first: 0, span: schedule.periods, period, row: 0, matches: null, rival: null };
    this.chart = new Chart(root, schedule, this.view);
    const options = (names) => [...new Set(names)].map((name) => html("option", {}, name));
    one("#page").append(...options(schedule.slots.map(({ page }) => page)));
    one("#order-ids").append(...options(schedule.lines.map(({ order }) => order).sort()));
    this.wireToolbar();
    this.wirePointer();
    this.wireKeys();
    one("#find").value = location.hash.slice(1);
    this.find();
    this.describe();
    this.draw();
    new ResizeObserver(() => this.redraw()).observe(this.chart.box);
  }

  redraw() {
    this.frame ??= requestAnimationFrame(() => this.draw());
  }

  draw() {
    const { first, span } = this.view;
    const { periods } = this.schedule;
    this.frame = null;
    this.chart.draw();
    const pan = Object.assign(one(".pan"), { max: periods - span, value: first, disabled: span === periods });
    pan.style.setProperty("--gutter", `${this.chart.gutter}px`);
    pan.style.setProperty("--thumb", `${(pan.clientWidth * span) / periods}px`);
    pan.ariaValueText = this.schedule.when(first);
    for (const button of root.querySelectorAll("[data-span]")) {
      button.ariaPressed = this.spanOf(button) === span;
      const repeats = this.spanOf(button) === periods || (this.spanOf(button) === 1 && button.dataset.span !== "0");
      button.hidden = repeats && button.dataset.span !== "all";
    }
    Object.assign(root.dataset, { first, periods: span });
  }

  describe() {
    const { schedule, view } = this;
    const slot = schedule.slots[view.row];
    const names = (stack) => stack.map((line) => `${line.order} ${partOf(line)}`.trim()).join(", ") || "empty";
    const before = view.rival ? ` (was ${names(view.rival.stackAt(slot.id, schedule.edges[view.period]))})` : "";
    const options = { ordersAddress: root.dataset.orders, creatives: one("#creatives").checked };
    one("#when").textContent = schedule.when(view.period);
    one("#readout").textContent =
      `${slot.id}, ${schedule.when(view.period)}: ${names(schedule.stack(slot, view.period))}${before}`;
    one("#page").value = slot.page;
    one("#mock").replaceChildren(...sketch(schedule, slot.page, view.period, options));
  }

  spanOf({ dataset: { span } }) {
    return span === "all" ? this.schedule.periods : clamp(Math.round(span / this.schedule.step), 1, this.schedule.periods);
  }

  panTo(first) {
    this.view.first = clamp(Math.round(first), 0, this.schedule.periods - this.view.span);
    this.redraw();
  }

  /** The anchor stays where it is on the screen. By default it is the chosen period, if that is in view. */
  zoomTo(span, anchor = clamp(this.view.period, this.view.first, this.view.first + this.view.span - 1)) {
    const along = (anchor + 0.5 - this.view.first) / this.view.span;
    this.view.span = clamp(span, 1, this.schedule.periods);
    this.panTo(anchor + 0.5 - along * this.view.span);
  }

  zoomBy(factor, anchor) {
    this.zoomTo((factor < 1 ? Math.floor : Math.ceil)(this.view.span * factor), anchor);
  }

  choose(period, row = this.view.row) {
    const { view, schedule } = this;
    view.period = clamp(period, 0, schedule.periods - 1);
    view.row = clamp(row, 0, schedule.slots.length - 1);
    this.chart.reveal(view.row);
    this.panTo(clamp(view.first, view.period - view.span + 1, view.period));
    this.describe();
  }

  find() {
    const words = one("#find").value.trim().toLowerCase();
    const { lines } = this.schedule;
    const exact = lines.filter(({ order }) => order.toLowerCase() === words);
    const alike = lines.filter((line) => `${line.order}\n${nameOf(line)}`.toLowerCase().includes(words));
    this.view.matches = words ? new Set(exact.length ? exact : alike) : null;
    this.redraw();
  }

  async compare(box) {
    try {
      this.rival ??= await Schedule.load(root.dataset.rival);
    } catch (error) {
      box.checked = false;
      root.before(failure(error.message));
    }
    this.view.rival = box.checked ? this.rival : null;
    one("#key-to-changes").hidden = !box.checked;
    this.describe();
    this.redraw();
  }

  wireToolbar() {
    const { view, schedule } = this;
    on("[data-span]", "click", ({ target }) => this.zoomTo(this.spanOf(target)));
    on("[data-zoom]", "click", ({ target }) => this.zoomBy(Number(target.dataset.zoom)));
    on("[data-step]", "click", ({ target }) => this.choose(view.period + Number(target.dataset.step)));
    on(".pan", "input", ({ target }) => this.panTo(target.valueAsNumber));
    on("#find", "input", () => this.find());
    on("#changes", "change", ({ target }) => this.compare(target));
    on("#creatives", "change", () => this.describe());
    on("#page", "change", ({ target }) => {
      this.choose(view.period, schedule.slots.findIndex(({ page }) => page === target.value));
    });
  }

  wirePointer() {
    const { chart, view } = this;
    let press = null;
    on(".chart", "scroll", () => this.redraw());
    on(".chart svg", "pointerdown", (event) => {
      press = { x: event.clientX, first: view.first, dragged: false };
      chart.drawing.setPointerCapture(event.pointerId);
    });
    on(".chart svg", "pointermove", (event) => {
      if (press) press.dragged ||= Math.abs(event.clientX - press.x) > DRAG_PIXELS;
      if (press?.dragged) this.panTo(press.first - (event.clientX - press.x) / chart.scale);
      this.showTip(press ? null : chart.hit(event), event);
    });
    on(".chart svg", "pointerup", (event) => {
      const hit = press && !press.dragged && chart.hit(event);
      if (hit) this.choose(hit.period, hit.row);
    });
    on(".chart svg", "lostpointercapture", () => (press = null));
    on(".chart svg", "pointerleave", () => this.showTip(null));
    on(".chart svg", "dblclick", () => this.zoomBy(0.25));
    // A pinch on a touchpad arrives as a wheel with Ctrl held.
    on(".chart", "wheel", (event) => {
      if (event.ctrlKey) this.zoomBy(event.deltaY < 0 ? 0.85 : 1.18, chart.hit(event)?.period);
      else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) this.panTo(view.first + event.deltaX / chart.scale);
      else return;
      event.preventDefault();
    });
  }

  showTip(hit, pointer) {
    const tip = one(".tip");
    tip.hidden = !hit;
    if (!hit) return;
    const { line, slot, period } = hit;
    const size = slot.capacity > 1 && line ? `, size ${line.size} of ${slot.capacity}` : "";
    const part = line && partOf(line) ? `, ${partOf(line)} of views${line.audiences ? ` (${line.audiences.slice(0, 4).join(", ")}${line.audiences.length > 4 ? ", \u2026" : ""})` : ""}` : "";
    const state = line && this.schedule.isStopped(line, period) ? ` (${line.state}, not served)` : "";
    tip.replaceChildren(
      html("strong", {}, line ? nameOf(line) + state : "Free"),
      html("p", { class: "note" }, line ? `${line.order}, line ${line.line}${size}${part}` : ""),
      html("p", { class: "note" }, `${slot.id} \u00b7 ${this.schedule.when(period)}`),
    );
    tip.style.left = `${Math.min(pointer.clientX + 14, innerWidth - 300)}px`;
    tip.style.top = `${Math.min(pointer.clientY + 16, innerHeight - tip.offsetHeight - 8)}px`;
  }

  wireKeys() {
    const { view } = this;
    const keys = {
      ArrowLeft: () => this.choose(view.period - 1),
      ArrowRight: () => this.choose(view.period + 1),
      ArrowUp: () => this.choose(view.period, view.row - 1),
      ArrowDown: () => this.choose(view.period, view.row + 1),
      PageUp: () => this.choose(view.period - view.span),
      PageDown: () => this.choose(view.period + view.span),
      Home: () => this.choose(0),
      End: () => this.choose(Infinity),
      "+": () => this.zoomBy(0.5),
      "=": () => this.zoomBy(0.5),
      "-": () => this.zoomBy(2),
    };
    on(".chart", "keydown", (event) => {
      if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      keys[event.key]();
    });
  }
}

/** Comparing two large plans keeps the server busy, so it waits until someone can see the answer. */
function loadWhenSeen(part) {
  const observer = new IntersectionObserver(async (entries) => {
    if (!entries.some(({ isIntersecting }) => isIntersecting)) return;
    observer.disconnect();
    try {
      part.replaceWith((await parse(await request(part.dataset.source))).getElementById(part.id));
    } catch (error) {
      part.replaceChildren(failure(error.message));
    }
  });
  observer.observe(part);
}

try {
  const schedule = await Schedule.load(root.dataset.source);
  if (schedule.slots.length) new PlanView(schedule);
  else root.replaceChildren(html("p", { class: "notice info" }, "The site has no slots, so there is nothing to draw."));
} catch (error) {
  root.replaceWith(failure(`The plan cannot be drawn. ${error.message}`));
}
document.querySelectorAll("#comparison").forEach(loadWhenSeen);
