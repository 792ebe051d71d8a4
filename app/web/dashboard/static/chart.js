// Draws slots by time. Only the rows and periods in view are drawn, at most one period to a pixel, as one path a colour.

import { clamp, svg } from "./dom.js";
import { DAY, clockOf, dateOf, nameOf, weekdayOf } from "./schedule.js";

const BANNER = 22;
const STACKED = 52;
const ROW_GAP = 3;
const PAGE_GAP = 11;
const MARGIN = 16;
const LETTER = 6.4; // About the width of one, in pixels.
const CLOCK_STEPS = [1, 5, 15, 30, 60, 120, 180, 360, 720].map((minutes) => 60 * minutes);

const fitted = (text, width) => {
  const letters = Math.floor(width / LETTER);
  return text.length <= letters ? text : `${text.slice(0, Math.max(1, letters - 1)).trimEnd()}\u2026`;
};

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `540 0.6875rem ${getComputedStyle(document.body).fontFamily}`;

/** The fullest name of a line's order that fits: a first word or initials read better than a word cut short. */
function labelOf(line, width) {
  if (!line.labels) {
    const words = nameOf(line).match(/[\p{L}\p{N}]+/gu) ?? [];
    const initials = words.map(([letter]) => letter).join("").toUpperCase();
    const texts = line.advertiser ? [`${line.advertiser} \u00b7 ${line.order}`, line.advertiser] : [line.order];
    texts.push(words[0] ?? "", initials);
    line.labels = texts.map((text) => ({ text, width: ruler.measureText(text).width }));
    if (line.advertiser) line.labels[0].width = Math.max(line.labels[0].width, 320);
  }
  return line.labels.find((label) => label.width <= width)?.text;
}

export class Chart {
  /** `view` is {first, span, period, row, matches, rival}, and belongs to the caller. */
  constructor(root, schedule, view) {
    Object.assign(this, { schedule, view });
    this.box = root.querySelector(".chart");
    this.drawing = this.box.querySelector("svg");
    this.axis = root.querySelector(".axis");
    const tall = schedule.slots.length <= 6 ? 1.8 : 1;
    let top = 2;
    this.rows = schedule.slots.map((slot, n) => {
      if (n && slot.page !== schedule.slots[n - 1].page) top += PAGE_GAP - ROW_GAP;
      const row = { slot, top, height: Math.round(tall * (slot.capacity > 1 || slot.parts ? STACKED : BANNER)) };
      top += row.height + ROW_GAP;
      return row;
    });
    this.box.firstElementChild.style.height = `${top}px`;
    this.longestName = this.rows.reduce((most, { slot }) => Math.max(most, slot.id.length), 0);
  }

  x = (period) => this.gutter + (period - this.view.first) * this.scale;

  /** The row, period and line under a pointer, or null. */
  hit({ clientX, clientY }) {
    const { left, top } = this.drawing.getBoundingClientRect();
    const y = clientY - top + this.box.scrollTop;
    const row = this.rows.findLastIndex((each) => each.top <= y);
    const along = (clientX - left - this.gutter) / this.scale;
    if (row < 0 || along < 0 || along >= this.view.span) return null;
    const period = this.view.first + Math.floor(along);
    const { slot, top: rowTop, height } = this.rows[row];
    let depth = ((y - rowTop) / height) * slot.capacity;
    return { row, period, slot, line: this.schedule.stack(slot, period).find(({ room }) => (depth -= room) < 0) };
  }

  reveal(row) {
    const { top, height } = this.rows[row];
    this.box.scrollTop = clamp(this.box.scrollTop, top + height + 2 - this.box.clientHeight, top - 2);
  }

  draw() {
    const { clientWidth, clientHeight, scrollTop } = this.box;
    this.gutter = Math.round(Math.min(this.longestName * LETTER + MARGIN + 12, 0.31 * clientWidth, 220));
    this.scale = (clientWidth - this.gutter - MARGIN) / this.view.span;
    const rows = this.rows.filter(({ top, height }) => top + height > scrollTop && top < scrollTop + clientHeight);
    const ink = { paths: new Map(), labels: [] };
    for (const row of rows) this.#drawRow(row, ink);
    const paths = [...ink.paths].map(([name, parts]) => svg("path", { class: name, d: parts.join("") }));
    const days = this.#days();
    const marks = this.#marks(days, scrollTop, scrollTop + clientHeight);
    this.drawing.style.height = `${clientHeight}px`;
    const layers = [...rows.flatMap((row) => this.#frame(row)), ...paths, ...marks, ...ink.labels];
    this.drawing.replaceChildren(svg("g", { transform: `translate(0 ${-scrollTop})` }, ...layers));
    this.axis.replaceChildren(...this.#dayLabels(days), ...this.#clockLabels(), ...this.#pointer());
  }

  #frame({ slot, top, height }) {
    const chosen = slot === this.rows[this.view.row].slot ? "chosen" : "";
    const name = fitted(slot.id, this.gutter - MARGIN);
    return [
      svg("rect", { class: "track", x: this.gutter, y: top, width: this.scale * this.view.span, height }),
      svg("text", { class: chosen, x: MARGIN, y: top + height / 2 + 4 }, name, svg("title", {}, slot.id)),
    ];
  }

  /** An ad that keeps its place from one period to the next is one block. */
  #drawRow(row, ink) {
    const { first, span } = this.view;
    const stride = Math.ceil(1 / this.scale);
    let open = new Map();
    for (let period = first; period < first + span; period += stride) {
      const next = new Map();
      for (const piece of this.#pieces(row.slot, period)) {
        const key = `${piece.offset} ${piece.size} ${piece.line?.key} ${piece.paint}`;
        const block = open.get(key) ?? Object.assign(piece, { from: period });
        block.to = Math.min(period + stride, first + span);
        next.set(key, block);
        open.delete(key);
      }
      for (const block of open.values()) this.#drawBlock(row, block, ink);
      open = next;
    }
    for (const block of open.values()) this.#drawBlock(row, block, ink);
  }

  #pieces(slot, period) {
    const { matches, rival } = this.view;
    const before = rival?.stackAt(slot.id, this.schedule.edges[period]);
    let used = 0;
    const pieces = this.schedule.stack(slot, period).map((line) => {
      const faded = this.schedule.isStopped(line, period) || (matches && !matches.has(line.whole)) || before?.some(({ key }) => key === line.key);
      return { line, offset: (used += line.room) - line.room, size: line.room, paint: faded ? "faded" : line.colour };
    });
    const emptied = Math.min(slot.capacity, before?.reduce((sum, { room }) => sum + room, 0) ?? 0) - used;
    return emptied > 0.001 ? [...pieces, { offset: used, size: emptied, paint: "removed" }] : pieces;
  }

  #drawBlock({ slot, top, height }, { line, offset, size, paint, from, to }, { paths, labels }) {
    const unit = height / slot.capacity;
    const [x, y] = [Math.round(this.x(from)), Math.round(top + offset * unit)];
    const wide = Math.round(this.x(to)) - x - (this.scale >= 9 ? 1 : 0);
    const tall = Math.round(top + (offset + size) * unit) - y;
    if (!tall && line?.part !== undefined) return; // Thinner than a pixel.
    const high = tall > 3 && offset + size < slot.capacity ? tall - 1 : Math.max(1, tall);
    if (!paths.has(paint)) paths.set(paint, []);
    paths.get(paint).push(`M${x} ${y}h${wide}v${high}h${-wide}z`);
    const label = paint === line?.colour && wide >= 28 && high >= 12 && labelOf(line.whole, wide - 7);
    if (label) labels.push(svg("text", { class: "label", x: x + 4, y: y + high / 2 + 4 }, label));
  }

  /** The first period in view of each local day. */
  #days() {
    const { walls } = this.schedule;
    const days = [this.view.first];
    for (let period = this.view.first + 1; period < this.view.first + this.view.span; period++) {
      if (Math.floor(walls[period] / DAY) > Math.floor(walls[period - 1] / DAY)) days.push(period);
    }
    return days;
  }

  get #dayWidth() {
    return (this.scale * DAY) / this.schedule.step;
  }

  #inView = (period) => period >= this.view.first && period < this.view.first + this.view.span;

  #marks(days, y1, y2) {
    const rule = (x) => svg("line", { class: "rule", x1: x, x2: x, y1, y2 });
    const ruled = this.#dayWidth > 24 && this.schedule.step < DAY ? days.slice(1) : [];
    const marks = ruled.map((period) => rule(Math.round(this.x(period))));
    const { present } = this.schedule;
    if (present > this.view.first) {
      const width = this.x(Math.min(present, this.view.first + this.view.span)) - this.gutter;
      marks.push(svg("rect", { class: "past", x: this.gutter, width, y: y1, height: y2 - y1 }));
    }
    if (this.#inView(this.view.period)) {
      const across = { x: Math.round(this.x(this.view.period)) - 0.5, width: Math.max(2, Math.round(this.scale)) };
      const { top, height } = this.rows[this.view.row];
      marks.push(
        svg("rect", { class: "cursor", ...across, y: y1 - 1, height: y2 - y1 + 2 }),
        svg("rect", { class: "cursor cell", ...across, y: top - 1, height: height + 2 }),
      );
    }
    return marks;
  }

  #dayLabels(days) {
    const { walls } = this.schedule;
    const roomy = this.#dayWidth >= 80;
    const room = roomy ? 74 : 48;
    const every = Math.ceil(room / this.#dayWidth);
    const named = days.filter((period) => Math.floor(walls[period] / DAY) % every === 0 || days.length === 1);
    return named.flatMap((period, n) => {
      const x = Math.round(this.x(period)) + 0.5;
      const end = n + 1 < named.length ? this.x(named[n + 1]) : this.box.clientWidth + 6;
      if (end - x < room - 4) return [];
      const words = `${roomy ? weekdayOf(walls[period]) : ""} ${dateOf(walls[period])}`.trim();
      return [svg("line", { x1: x, x2: x, y1: 8, y2: 40 }), svg("text", { class: "major", x: x + 5, y: 19 }, words)];
    });
  }

  #clockLabels() {
    const { walls, step } = this.schedule;
    const every = CLOCK_STEPS.find((seconds) => seconds % step === 0 && (seconds / step) * this.scale >= 46);
    const labels = [];
    for (let period = this.view.first; every && this.#inView(period); period++) {
      const x = this.x(period) + 5;
      if (walls[period] % every === 0 && x < this.box.clientWidth - 34) {
        labels.push(svg("text", { x, y: 34 }, clockOf(walls[period])));
      }
    }
    return labels;
  }

  #pointer() {
    if (!this.#inView(this.view.period)) return [];
    return [svg("path", { class: "cursor", d: `M${this.x(this.view.period + 0.5)} 42l-5 -5h10z` })];
  }
}
