// A plan's showings, as `plan_data.py` sends them, and its times on the site's wall clock.

import { request } from "./dom.js";

const DAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const PARTS = 10000;
const asDate = (wall) => new Date(1000 * wall);

export const DAY = 86400;
export const clockOf = (wall) => asDate(wall).toISOString().slice(11, 16);
export const weekdayOf = (wall) => DAYS[asDate(wall).getUTCDay()];
export const dateOf = (wall) => `${asDate(wall).getUTCDate()} ${MONTHS[asDate(wall).getUTCMonth()]}`;
export const nameOf = (line) => line.advertiser ?? line.order;
export const partOf = ({ part }) => (part === undefined ? "" : `${part ? Number((100 * part).toFixed(part < 0.01 ? 2 : 1)) : "under 0.01"}%`);

export class Schedule {
  static async load(address) {
    return new Schedule(await (await request(address)).json());
  }

  constructor(data) {
    Object.assign(this, data);
    this.periods = this.edges.length - 1;
    const running = this.edges.findLastIndex((edge) => edge <= this.now);
    this.present = running < this.periods ? Math.max(0, running) : 0; // 0 outside the horizon.
    this.walls = this.edges.map((edge, n) => edge + this.offsets[n]);
    this.slotsById = new Map(this.slots.map((slot) => [slot.id, slot]));
    this.periodAt = new Map(this.edges.slice(0, -1).map((edge, period) => [edge, period]));
    for (const line of this.lines) Object.assign(line, { key: `${line.order}/${line.line}`, room: line.size, whole: line });
  }

  /** The lines in a slot, from the top. One that rotates has a `part` of the views, and that much `room`. A slot is indexed when it is first looked at. */
  stack(slot, period) {
    if (!slot.first) {
      slot.first = new Uint32Array(this.periods + 1);
      slot.counts.forEach((count, n) => (slot.first[n + 1] = slot.first[n] + count));
    }
    return slot.shown.slice(slot.first[period], slot.first[period + 1]).map((number, n) => {
      const [line, part] = [this.lines[number], (slot.parts?.[slot.first[period] + n] ?? PARTS) / PARTS];
      return part < 1 ? Object.assign(Object.create(line), { part, room: part * line.size }) : line;
    });
  }

  /** What this plan has in the place and time of another plan's cell. */
  stackAt(slotId, instant) {
    const slot = this.slotsById.get(slotId);
    const period = this.periodAt.get(instant);
    return slot && period !== undefined ? this.stack(slot, period) : [];
  }

  /** A plan never changes, so it still holds the showings of orders that have since been paused or cancelled. */
  isStopped(line, period) {
    return line.state !== "active" && this.edges[period + 1] > this.now;
  }

  when(period) {
    const wall = this.walls[period];
    const day = `${weekdayOf(wall)} ${dateOf(wall)}`;
    return this.step === DAY ? day : `${day}, ${clockOf(wall)}\u2013${clockOf(this.walls[period + 1])}`;
  }
}
