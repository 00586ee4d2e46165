// Numbers and times as the page spells them. Times are in the browser's zone.

const FACTORS = { "m/s": 1, knots: 3600 / 1852, "km/h": 3.6, mph: 1 / 0.44704 };

export const $ = (id) => document.getElementById(id);
export const unit = () => ({ name: $("unit").value, factor: FACTORS[$("unit").value] });
export const speed = (value, digits = 1) => `${(value * unit().factor).toFixed(digits)}\u00a0${unit().name}`;

const spelled = (time, parts) => new Date(time).toLocaleString("en-GB", { hour: "2-digit", minute: "2-digit", ...parts }).replace(",", "");
export const clock = (time) => spelled(time, { day: "numeric", month: "short", year: "numeric", timeZoneName: "short" });
export const soon = (time) => spelled(time, { weekday: "short" });
export const zone = (time) => spelled(time, { timeZoneName: "short" }).split(" ").at(-1);

// Plotly knows no zones, and is given the local clock's reading.
export function local(time) {
  const moment = new Date(time);
  return new Date(moment - moment.getTimezoneOffset() * 60e3).toISOString().slice(0, 16);
}

export function age(seconds) {
  const size = Math.abs(seconds);
  if (size < 7200) return `${Math.round(size / 60)} min`;
  return size < 172800 ? `${Math.round(size / 3600)} h` : `${Math.round(size / 86400)} days`;
}

// Outside text is only ever set as text.
export function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}
