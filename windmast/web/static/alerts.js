// The alerts' cards, the worst first.

import { $, age, element, soon, speed } from "./words.js";

const ORDER = ["raised", "unknown", "clear"];
export const HEADLINES = { raised: "Over the limit", unknown: "Unknown", clear: "Within the limit" };
const HOUR = 3600e3; // ms
const INTERVAL = 600e3;
const STRIP_HOURS = 48;
const MOST_EVENTS = 30;

export const worstFirst = (alerts) => alerts.toSorted((a, b) => ORDER.indexOf(a.state) - ORDER.indexOf(b.state));

// An alert without its value and its windows, which no longer count.
export const unknown = ({ name, height, quantity, above }, why) => ({ name, height, quantity, above, state: "unknown", note: `Treat it as unsafe. ${why}` });

const amount = (alert, value) => (alert.quantity.startsWith("turbulence") ? `${(100 * value).toFixed(1)}\u00a0%` : speed(value));

function ageOf(alert, now) {
  const seconds = (now - Date.parse(alert.time) - INTERVAL) / 1000;
  return element("span", seconds > 900 ? "age late" : "age", seconds < 60 ? "just now" : `${age(seconds)} old`);
}

function strip(alert, now) {
  const start = now - (now % INTERVAL);
  const place = (time) => Math.min(Math.max((100 * (time - start)) / (STRIP_HOURS * HOUR), 0), 100);
  const span = (className, from, to) => {
    const made = element("i", className);
    Object.assign(made.style, { left: `${place(from)}%`, width: `${place(to) - place(from)}%` });
    return made;
  };
  const hours = element("div", "hours");
  const tick = new Date(start);
  for (tick.setHours(0, 0, 0, 0); place(tick) < 97; tick.setHours(tick.getHours() + 6)) {
    if (place(tick) < 3) continue;
    const label = tick.getHours() ? String(tick.getHours()).padStart(2, "0") : soon(tick).slice(0, 3);
    hours.append(element("span", tick.getHours() ? "" : "day", label));
    hours.lastChild.style.left = `${place(tick)}%`;
  }
  const windows = alert.windows.map(([from, to]) => span("window", Date.parse(from), Date.parse(to)));
  const track = element("div", "track", span("foreseen", start, Date.parse(alert.outlook_until)), ...windows);
  return Object.assign(element("div", "strip", track, hours), { ariaHidden: "true" });
}

function ahead(alert, now) {
  const { state, next_above, windows, window_chances, window_hours, outlook_until, outlook_source, time } = alert;
  const lines = windows.map(([from, to], n) => {
    const chance = `${Math.round(100 * window_chances[n])}\u00a0% that ${window_hours ? `its first ${window_hours}\u00a0h hold` : "its start holds"}`;
    return element("p", "", element("strong", "", `Window: ${from === time ? "now" : soon(from)} to ${soon(to)}`), `, ${chance}.`);
  });
  const say = (text) => lines.push(element("p", "", text));
  if (!windows.length) say(`No window of ${window_hours} h before ${soon(outlook_until)}.`);
  if (state === "clear" && next_above) say(`Expected over the limit ${soon(next_above)}.`);
  if (windows.length && Date.parse(outlook_until) < now + (STRIP_HOURS - 2) * HOUR) say(`The outlook ends ${soon(outlook_until)}.`);
  if (outlook_source === "forecast") say("By the forecast alone.");
  return element("div", "ahead", element("h3", "", "Next 48 hours"), strip(alert, now), ...lines);
}

function past(alert, events) {
  const own = events.filter((each) => each.name === alert.name).reverse();
  if (!own.length) return [];
  const rows = own.slice(0, MOST_EVENTS).map((each) => element("li", "", `${soon(each.since)}: ${HEADLINES[each.state]}${each.value == null ? "" : `, ${amount(each, each.value)}`}`));
  const title = element("summary", "", `Last 7 days: ${own.length} ${own.length === 1 ? "change" : "changes"}`);
  return [Object.assign(element("details", "", title, element("ul", "", ...rows)), { id: `events-${alert.name}` })];
}

function stationLine({ wind_speed: mean, wind_gust: gust, height, age: seconds, source }) {
  const wind = mean == null ? "no usable speed" : `${speed(mean)}${gust == null ? "" : `, gust ${speed(gust)}`}`;
  const when = seconds < 60 ? `${10 * Math.ceil(seconds / 10 + 0.01)}\u00a0s` : age(seconds);
  return element("p", "station", `Station at ${height}\u00a0m, last ${source}: ${wind}, ${when} ago.`);
}

function card(alert, { now, station, events, isTrained }) {
  const hasValue = alert.value != null;
  const value = element("p", "value",
    ...(hasValue ? [element("b", "", amount(alert, alert.value)), " ", ageOf(alert, now), " "] : []), element("span", "limit", `limit ${amount(alert, alert.above)} at ${alert.height}\u00a0m`));
  return element("div", `card ${alert.state}`,
    element("h2", "", `${alert.name}: `, element("span", "", HEADLINES[alert.state])),
    value,
    element("p", "", alert.note),
    ...(hasValue && alert.source === "estimate" && !isTrained ? [element("p", "", "Not trained at this site, so this is a rough estimate.")] : []),
    ...(station ? [stationLine(station)] : []),
    ...(alert.outlook_until ? [ahead(alert, now)] : []),
    ...past(alert, events));
}

let shown;

export function showAlerts(alerts, context) {
  const cards = worstFirst(alerts).map((each) => card(each, context));
  const markup = cards.map((each) => each.outerHTML).join();
  if (markup === shown) return;
  shown = markup;
  const opened = [...document.querySelectorAll("#alerts details[open]")].map((each) => each.id);
  $("alerts").replaceChildren(...cards);
  for (const id of opened) $(id)?.setAttribute("open", "");
  const states = cards.map((each) => each.firstChild.textContent).join(". ");
  if ($("spoken").textContent !== states) $("spoken").textContent = states; // for a screen reader
}
