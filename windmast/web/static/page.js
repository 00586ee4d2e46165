// Asks the service for news, and fills in the page. The alerts never wait for a chart.

import { showAlerts } from "./alerts.js";
import { drawHeatmap, drawHistory, drawMap, drawProfile, drawRose } from "./charts.js";
import { $, age, clock, element, speed, unit } from "./words.js";

const POLL = 2000; // ms
const POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split(" ");
const HEALTH = { ok: "data is live", warning: "warning", stale: "stale" };

const darkness = matchMedia("(prefers-color-scheme: dark)");
let shown = null;
let turn = 0;
let alerts = [];
let library = null;

function loadCharts() {
  library ??= new Promise((resolve, reject) => {
    const onerror = () => {
      library = null;
      reject(new Error("plotly.js"));
    };
    document.head.append(Object.assign(document.createElement("script"), { src: "plotly.js", onload: resolve, onerror }));
  });
  return library;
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

function showStatus({ site, health, problems, feeds, rejects, backlog, model, score, outlook }) {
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
    ["recent error", score ? `${speed(score.error, 2)} at ${score.height} m, over ${score.records} records` : "unknown without a reference"],
    ...(score ? [["within the band", `${Math.round(100 * score.coverage)} %; the aim is 80 %`]] : []),
    ...(outlook?.score?.leads ?? []).map((each) => [`outlook, ${each.lead} h ahead`, `${speed(each.error, 2)} off the ${outlook.score.against}`]),
  ]);
}

function showTiles({ levels, summary }, height) {
  const level = levels.find((each) => each.height === height) ?? levels[0];
  const from = level.wind_direction;
  const tile = (title, value, note, tone = "") => element("div", "card", element("small", "", title), element("b", tone, value), element("small", "", note));
  const jet = summary.low_level_jet ? `jet at ${summary.jet_height} m` : `veer ${summary.veer.toFixed(0)}°`;
  const source = summary.wind_source === "neighbours" ? "from the neighbours" : level.basis;
  $("tiles").replaceChildren(
    tile(`Mean wind at ${level.height} m`, speed(level.wind_speed), `likely ${speed(level.wind_speed_p10).split("\u00a0")[0]} to ${speed(level.wind_speed_p90)}`),
    ...(level.wind_gust == null ? [] : [tile(`Gust at ${level.height} m`, speed(level.wind_gust), `seldom over ${speed(level.wind_gust_p90)}`)]),
    tile("Direction", from == null ? "unknown" : `from ${POINTS[Math.round(from / 22.5) % 16]}`, from == null ? "the vane is silent" : `${from.toFixed(0)}°`),
    ...(summary.icing_weather ? [tile("Icing", summary.icing_suspected ? "suspected" : "possible", summary.icing_suspected ? "the cups may be slowed" : "cold and humid air", "warning")] : []),
  );
  $("more-tiles").replaceChildren(
    tile("Basis of the mean", source, `of the gust: ${level.gust_basis ?? "none"}`),
    tile("Turbulence intensity", `${(100 * level.turbulence_intensity).toFixed(1)} %`, `p90 ${(100 * level.turbulence_intensity_p90).toFixed(1)} %`),
    tile("Stability", summary.stability_class.replaceAll("_", " "), `${summary.stability_source}; u* ${summary.friction_velocity.toFixed(2)} m/s`),
    tile("Shear exponent", summary.shear_exponent.toFixed(2), jet),
  );
}

function outlookNote(outlook) {
  if (!outlook || outlook.stale) return "There is no current outlook.";
  return [outlook.reason, !outlook.trained && "The outlook is not fitted to this site yet."].filter(Boolean).join(" ");
}

async function showWind(status) {
  const mine = ++turn;
  const profile = await get("profile");
  if (!$("height").options.length) {
    const first = (alerts.find((each) => each.state === "raised") ?? alerts[0])?.height ?? profile.usual_height;
    $("height").append(...profile.heights.map((each) => new Option(`${each} m`, each, false, each === first)));
  }
  if (mine !== turn) return;
  const [height, days] = [Number($("height").value), $("days").value];
  $("wind").hidden = false;
  $("moment").textContent = `Ten minutes from ${clock(profile.time)}`;
  $("turbulence-basis").textContent = profile.levels[0].turbulence_basis === "formula" ? "by formula" : "";
  $("download").href = `api/profiles.csv?days=${days}`;
  for (const note of document.querySelectorAll(".at")) note.textContent = `at ${height} m`;
  showTiles(profile, height);
  await loadCharts();
  if (mine !== turn) return;
  const [history, outlook, field] = await Promise.all([
    get(`history?days=${days}&height=${height}`), status.outlook && get(`outlook?height=${height}`), status.feeds.neighbours && get("field"),
  ]);
  if (mine !== turn) return;
  $("outlook-note").textContent = outlookNote(outlook);
  const limits = alerts.filter((each) => each.height === height && each.quantity.startsWith("wind"));
  drawHistory(history, outlook?.stale ? null : outlook, limits, unit());
  drawProfile(profile, unit());
  drawHeatmap(history, unit());
  drawRose(history, unit());
  $("neighbours").hidden = !field;
  if (field) {
    $("map-note").textContent = field.error ?? `near the ground, ${clock(field.time)}`;
    $("map").hidden = Boolean(field.error);
    if (!field.error) drawMap(field, unit());
  }
}

function showSilence(error) {
  showHealth("stale", [`The service does not answer, so what is shown is stale (${error.message}).`]);
  shown = null;
}

async function update() {
  try {
    const status = await get("status");
    showAlerts((alerts = status.alerts));
    showStatus(status);
    // Once a minute too, since a late record can correct the newest profile.
    const news = JSON.stringify([status.profile?.time, status.outlook?.issued, status.feeds.reference?.time, status.feeds.neighbours?.time, status.health, Math.floor(Date.now() / 60000)]);
    if (status.profile && news !== shown) {
      shown = news;
      showWind(status).catch(showSilence);
    }
  } catch (error) {
    showSilence(error);
    showAlerts(alerts.map(({ name, height, quantity, above }) => ({ name, height, quantity, above, state: "unknown", reason: "The service does not answer." })));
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
