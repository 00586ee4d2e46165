// The alerts' cards, the gravest first.

import { $, element, soon, speed, zone } from "./words.js";

const ORDER = ["raised", "unknown", "clear"];
const QUANTITIES = { wind_speed: "mean wind", wind_gust: "gust", turbulence_intensity: "turbulence" };
const SOURCES = { reference: ", by the reference", samples: ", by the station" };
const ENDS = { p10: ", low estimate", p90: ", high estimate" };

const at = (time) => `${soon(time)} ${zone(time)}`.replaceAll(" ", "\u00a0");

function ahead({ state, next_above, window_start, window_end, window_hours, outlook_until, outlook_source, time }) {
  const until = at(outlook_until);
  const limit = next_above ? `${state === "raised" ? "Also expected" : "Expected"} over the limit ${at(next_above)}.` : `Expected within the limit until ${until}.`;
  const from = window_start === time ? "now" : window_start && soon(window_start);
  const window = from ? `Next window: ${from} to ${at(window_end)}.` : `No window of ${window_hours} h before ${until}.`;
  return element("p", "ahead", [limit, window, ...(outlook_source === "forecast" ? ["By the forecast alone."] : [])].join("\n"));
}

function card(alert) {
  const [, quantity, end] = alert.quantity.match(/^(.*?)(?:_(p10|p90))?$/);
  const amount = (value) => (quantity === "turbulence_intensity" ? `${(100 * value).toFixed(1)}\u00a0%` : speed(value));
  const kind = SOURCES[alert.source] ?? ENDS[end] ?? "";
  return element("div", `card ${alert.state}`,
    element("h2", "", `${alert.name}: ${alert.state}`),
    element("p", "", element("b", "", alert.value == null ? "?" : amount(alert.value)), " ", element("span", "limit", `limit ${amount(alert.above)}`)),
    element("p", "", `At ${alert.height} m: ${QUANTITIES[quantity]}${kind}. ${alert.reason}`),
    ...(alert.outlook_until ? [ahead(alert)] : []));
}

let shown;

export function showAlerts(alerts) {
  const cards = alerts.toSorted((a, b) => ORDER.indexOf(a.state) - ORDER.indexOf(b.state)).map(card);
  const text = cards.map((each) => each.textContent).join();
  if (text !== shown) $("alerts").replaceChildren(...cards); // or a screen reader would repeat them
  shown = text;
}
