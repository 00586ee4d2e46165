// Asks the service for news, and fills in the page. Outside text is only ever set as text.

import { drawHistory, drawMap, drawProfile, drawRose } from "./charts.js";

const POLL = 2000; // ms
const FACTORS = { "m/s": 1, knots: 3600 / 1852, "km/h": 3.6, mph: 1 / 0.44704 };
const POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split(" ");
const HEALTH = { ok: "live", warning: "warning", stale: "stale" };

const $ = (id) => document.getElementById(id);
const darkness = matchMedia("(prefers-color-scheme: dark)");
const unit = () => ({ name: $("unit").value, factor: FACTORS[$("unit").value] });
const speed = (value, digits = 1) => (value * unit().factor).toFixed(digits);
const words = (name) => name.replaceAll("_", " ");
const clock = (time) => `${time.slice(0, 10)} ${time.slice(11, 16)} UTC`;
let shown = null;
let turn = 0;
let alerts = [];

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

function age(seconds) {
  const size = Math.abs(seconds);
  if (size < 7200) return `${Math.round(size / 60)} min`;
  return size < 172800 ? `${Math.round(size / 3600)} h` : `${Math.round(size / 86400)} days`;
}

async function get(route) {
  const answer = await fetch(`api/${route}`, { signal: AbortSignal.timeout(15000) });
  if (!answer.ok) throw new Error(`${route}: ${answer.status}`);
  return answer.json();
}

function showHealth(health, problems) {
  Object.assign($("health"), { textContent: HEALTH[health], className: `pill ${health}` });
  Object.assign($("warning"), { textContent: problems.join("\n"), className: health, hidden: !problems.length });
  document.body.classList.toggle("old", health === "stale");
}

function list(id, rows) {
  $(id).replaceChildren(...rows.flatMap(([term, text]) => [element("dt", "", term), element("dd", "", text)]));
}

function showAlerts(states) {
  alerts = states;
  $("alerts").replaceChildren(...states.map((each) => element("div", `card ${each.state}`, element("b", "", `${each.name}: ${each.state}`), each.reason)));
}

function showStatus({ site, health, problems, feeds, rejects, backlog, model, score, alerts }) {
  showAlerts(alerts);
  $("site").textContent = site;
  document.title = `${site} · windmast`;
  showHealth(health, problems);
  const counts = (each) => Object.entries(each).map(([name, count]) => `${name} ${count}`).join(", ");
  list("feeds", [
    ...Object.entries(feeds).map(([name, each]) => [name, `${clock(each.time)}, ${age(each.age)} ${each.age < 0 ? "ahead" : "ago"}`]),
    ["waiting", counts(backlog)],
    ...Object.entries(rejects).map(([feed, kinds]) => [`rejected, ${feed}`, counts(kinds)]),
  ]);
  list("model", [
    ["active", model ? `${model.id}, ${age(model.age)} old` : "none yet, so the profiles come from physics"],
    ...(model ? [["trained up to", clock(model.trained_to)]] : []),
    ["recent error", score ? `${speed(score.error, 2)} ${unit().name} at ${score.height} m, over ${score.records} records` : "unknown without a reference"],
    ...(score ? [["within the band", `${Math.round(100 * score.coverage)} %; the aim is 80 %`]] : []),
  ]);
}

function showTiles({ levels, summary }, height) {
  const level = levels.find((each) => each.height === height) ?? levels[0];
  const from = level.wind_direction;
  const tile = (title, value, note, tone = "") => element("div", "card", element("small", "", title), element("b", tone, value), element("small", "", note));
  const jet = summary.low_level_jet ? `jet at ${summary.jet_height} m` : `veer ${summary.veer.toFixed(0)}°`;
  const source = summary.wind_source === "neighbours" ? "from the neighbours" : level.basis;
  $("tiles").replaceChildren(
    tile(`Speed at ${level.height} m, ${source}`, `${speed(level.wind_speed)} ${unit().name}`, `p10 ${speed(level.wind_speed_p10)}, p90 ${speed(level.wind_speed_p90)}`),
    tile("Direction", from == null ? "unknown" : `${from.toFixed(0)}°`, from == null ? "the vane is silent" : `from ${POINTS[Math.round(from / 22.5) % 16]}`),
    tile("Turbulence intensity", `${(100 * level.turbulence_intensity).toFixed(1)} %`, `p90 ${(100 * level.turbulence_intensity_p90).toFixed(1)} %`),
    tile("Stability", words(summary.stability_class), `${summary.stability_source}; u* ${summary.friction_velocity.toFixed(2)} m/s`),
    tile("Shear exponent", summary.shear_exponent.toFixed(2), jet),
    ...(summary.icing_weather ? [tile("Icing", summary.icing_suspected ? "suspected" : "possible", summary.icing_suspected ? "the cups may be slowed" : "cold and humid air", "warning")] : []),
  );
}

async function showWind(status, mine) {
  const profile = await get("profile");
  if (!$("height").options.length) {
    $("height").append(...profile.heights.map((each) => new Option(`${each} m`, each, false, each === profile.usual_height)));
  }
  const [height, days] = [Number($("height").value), $("days").value];
  const history = await get(`history?days=${days}&height=${height}`);
  const field = status.feeds.neighbours && (await get("field"));
  if (mine !== turn) return false;
  $("wind").hidden = false;
  $("moment").textContent = `ten minutes from ${clock(profile.time)}`;
  $("turbulence-basis").textContent = profile.levels[0].turbulence_basis === "formula" ? "by formula" : "";
  $("download").href = `api/profiles.csv?days=${days}`;
  for (const note of document.querySelectorAll(".at")) note.textContent = `at ${height} m`;
  showTiles(profile, height);
  drawProfile(profile, unit());
  drawHistory(history, unit());
  drawRose(history, unit());
  $("neighbours").hidden = !field;
  if (field) {
    $("map-note").textContent = field.error ?? `near the ground, ${clock(field.time)}`;
    $("map").hidden = Boolean(field.error);
    if (!field.error) drawMap(field, unit());
  }
  return true;
}

async function update() {
  const mine = ++turn;
  try {
    const status = await get("status");
    showStatus(status);
    // Once a minute too, since a late record can correct the newest profile.
    const news = JSON.stringify([status.profile?.time, status.feeds.reference?.time, status.feeds.neighbours?.time, status.health, Math.floor(Date.now() / 60000)]);
    if (status.profile && news !== shown && (await showWind(status, mine))) shown = news;
  } catch (error) {
    showHealth("stale", [`The service does not answer, so what is shown is stale (${error.message}).`]);
    showAlerts(alerts.map((each) => ({ ...each, state: "unknown", reason: "The service does not answer." })));
    shown = null;
  }
}

function applyChoices() {
  const theme = $("theme").value;
  document.documentElement.classList.toggle("dark", theme ? theme === "dark" : darkness.matches);
  for (const id of ["unit", "theme", "days"]) localStorage.setItem(id, $(id).value);
  shown = null;
  return update();
}

for (const id of ["unit", "theme", "days"]) $(id).value = localStorage.getItem(id) ?? $(id).value;
$("controls").addEventListener("change", applyChoices);
darkness.addEventListener("change", applyChoices);
await applyChoices();
for (;;) {
  await new Promise((resolve) => setTimeout(resolve, POLL));
  await update();
}
