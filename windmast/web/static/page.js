// Asks the service for news, and fills in the page. The alerts never wait for a chart.

import { HEADLINES, showAlerts, unknown, worstFirst } from "./alerts.js";
import { drawHeatmap, drawHistory, drawMap, drawProfile, drawRose } from "./charts.js";
import { $, age, clock, element, speed, unit } from "./words.js";

const POLL = 2000; // ms
const PATIENCE = 8000; // ms for the status, after which the service counts as silent
const LIVE_S = 900; // older data is no longer called live
const ZONE = encodeURIComponent(Intl.DateTimeFormat().resolvedOptions().timeZone);
const POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split(" ");
const HEALTH = { ok: "data is live", warning: "warning", stale: "stale" };

const darkness = matchMedia("(prefers-color-scheme: dark)");
let heard = null; // the last status, and when it came by the browser's clock
let silence = null; // why the service does not answer
let station = null;
let events = [];
let eventsOf = null;
let detailed = 0; // when the status was asked for whose tiles are shown
let drawn = null;
let turn = 0;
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

async function get(route, patience = 30000) {
  const answer = await fetch(`api/${route}`, { signal: AbortSignal.timeout(patience) });
  if (!answer.ok) throw new Error(`${route.split("?")[0]}: ${answer.status}`);
  return answer.json();
}

function say(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text;
  $(id).hidden = !text;
}

// The service's time, which goes on while a phone sleeps, however wrong the phone's clock is.
const serviceTime = () => Date.parse(heard.status.time) + Math.abs(Date.now() - heard.at);
const hasExpired = ({ valid_until: until }) => Boolean(until) && serviceTime() > Date.parse(until);

function whyNotCurrent() {
  if (silence) return "The service does not answer.";
  return hasExpired(heard.status) ? "This page has had no news from the service." : null;
}

function currentAlerts() {
  const why = whyNotCurrent();
  return heard.status.alerts.map((each) => (why || hasExpired(each) ? unknown(each, why ?? "Its data is too old.") : each));
}

function showHealth(health, label, problems) {
  Object.assign($("health"), { textContent: label, className: `pill ${health}` });
  $("warning").className = health;
  say("warning", problems.join("\n"));
}

// All that must change with time alone, and so never waits for an answer.
function showPresent() {
  if (!heard) return silence && showHealth("stale", "no answer", ["The service does not answer."]);
  const { status } = heard;
  const why = whyNotCurrent();
  const alerts = currentAlerts();
  showAlerts(alerts, { now: serviceTime(), station: why ? null : station, events, isTrained: status.is_trained });
  const worst = worstFirst(alerts)[0];
  document.title = [worst && HEADLINES[worst.state], status.site, "windmast"].filter(Boolean).join(" · ");

  const seconds = status.profile ? status.profile.age + (Date.now() - heard.at) / 1000 : 0;
  if (why) showHealth("stale", "no answer", [`${why} What is shown is stale.`]);
  else if (status.health === "ok" && seconds > LIVE_S) showHealth("warning", `data is ${age(seconds)} old`, []);
  else showHealth(status.health, HEALTH[status.health], status.problems.filter((_, n) => status.findings[n].code !== "no_profile"));

  const isInDoubt = Boolean(why) || status.findings.some((each) => each.severity !== "warning");
  document.body.classList.toggle("old", isInDoubt);
  document.body.classList.toggle("unheard", Boolean(why));
  say("wind-note", isInDoubt && status.profile ? `Do not rely on the wind below: it is in doubt, or old (${age(Math.max(seconds, 0))}).` : "");
}

function nextSteps({ site, feeds, profile, model, alerts }) {
  const steps = [];
  if (!profile) {
    const start = feeds.station ? "No live record has come yet." : "No data has come yet.";
    steps.push(`${start} Send the station's records to the MQTT topic windmast/${site}/in/station. The command “windmast check” shows what arrives.`);
  }
  if (!model) steps.push("There is no trained model, so the wind aloft is a rough estimate. Import a LiDAR's or a mast's records with “windmast import reference”, and run “windmast train”.");
  if (!alerts.length) steps.push("No limit is set. Add one to the site file, and restart: alerts: [{name: crane, height: 80, above: 25 knots}]");
  return steps.join("\n");
}

function list(id, rows) {
  $(id).replaceChildren(...rows.flatMap(([term, text]) => [element("dt", "", term), element("dd", "", text)]));
}

function showStatus(status) {
  const { site, feeds, rejects, backlog, model, score, outlook } = status;
  $("site").textContent = site;
  say("next-step", nextSteps(status));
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
    tile("Stability", summary.stability_class.replaceAll("_", " "), `${summary.stability_source}; u* ${speed(summary.friction_velocity, 2)}`),
    tile("Shear exponent", summary.shear_exponent.toFixed(2), jet),
  );
}

function outlookNote(outlook) {
  if (!outlook || outlook.stale) return "There is no current outlook.";
  return [outlook.reason, !outlook.trained && "The outlook is not fitted to this site yet."].filter(Boolean).join(" ");
}

function offerHeights({ heights, usual_height: usual, alerts }) {
  if ($("height").options.length) return;
  const remembered = Number(localStorage.getItem("height"));
  const first = heights.includes(remembered) ? remembered : (worstFirst(alerts)[0]?.height ?? usual);
  $("height").append(...heights.map((each) => new Option(`${each} m`, each, false, each === first)));
}

async function drawCharts(status, profile, height) {
  const mine = ++turn;
  await loadCharts();
  const [history, outlook, field] = await Promise.all([
    get(`history?days=${$("days").value}&height=${height}`), status.outlook && get(`outlook?height=${height}`), status.feeds.neighbours && get("field"),
  ]);
  if (mine !== turn) return;
  $("outlook-note").textContent = outlookNote(outlook);
  const limits = status.alerts.filter((each) => each.height === height && each.quantity.startsWith("wind"));
  drawHistory(history, outlook?.stale ? null : outlook, limits, unit());
  if (profile) drawProfile(profile, unit());
  drawHeatmap(history, unit());
  drawRose(history, unit());
  $("neighbours").hidden = !field;
  if (field) {
    $("map-note").textContent = field.error ?? `near the ground, ${clock(field.time)}`;
    $("map").hidden = Boolean(field.error);
    if (!field.error) drawMap(field, unit());
  }
}

function showWind(status, profile) {
  offerHeights(status);
  const height = Number($("height").value);
  $("wind").hidden = !status.feeds.station && !profile;
  if ($("wind").hidden) return;
  $("download").href = `api/profiles.csv?days=${$("days").value}`;
  for (const note of document.querySelectorAll(".at")) note.textContent = `at ${height} m`;
  for (const part of document.querySelectorAll(".live")) part.hidden = !profile;
  if (profile) {
    $("moment").textContent = `Ten minutes from ${clock(profile.time)}`;
    $("turbulence-basis").textContent = profile.levels[0].turbulence_basis === "formula" ? "by formula" : "";
    showTiles(profile, height);
  }
  // Once a minute too, since a late record or a new run changes the charts alone.
  const outlooks = [status.outlook?.issued, status.outlook?.reason, status.alerts.map((each) => each.windows)];
  const feeds = Object.values(status.feeds).map((each) => each.time);
  const news = JSON.stringify([profile?.levels, outlooks, feeds, status.health, Math.floor(Date.now() / 60000)]);
  if (news === drawn) return;
  drawn = news;
  drawCharts(status, profile, height).catch(() => {
    $("outlook-note").textContent = "The charts could not be renewed. This is tried again within a minute.";
  });
}

async function renewEvents({ alerts }) {
  const changes = JSON.stringify(alerts.map((each) => each.since));
  if (changes === eventsOf) return;
  events = await get("alerts?days=7");
  const isLogged = (alert) => alert.state === "unknown" || events.some((each) => each.since === alert.since);
  if (alerts.every(isLogged) || alerts.every((each) => serviceTime() - Date.parse(each.since) > 60000)) eventsOf = changes;
}

async function renewDetails({ status, at }) {
  const [profile, newest] = await Promise.allSettled([status.profile && get("profile"), status.feeds.station && get("now"), renewEvents(status)]);
  if (at < detailed && detailed <= Date.now()) return;
  detailed = at;
  station = newest.value ?? null;
  showPresent();
  if (profile.status === "fulfilled") showWind(status, profile.value);
  else for (const part of document.querySelectorAll(".live")) part.hidden = true;
}

async function update() {
  const chosen = localStorage.getItem("unit");
  const at = Date.now();
  let status;
  try {
    status = await get(`status?zone=${ZONE}${chosen ? `&unit=${encodeURIComponent(chosen)}` : ""}`, PATIENCE);
  } catch (error) {
    silence = error;
    return showPresent();
  }
  if (heard && at < heard.at && heard.at <= Date.now()) return; // a later request was answered first
  heard = { status, at };
  silence = null;
  $("unit").value = status.unit;
  showPresent();
  showStatus(status);
  renewDetails(heard);
}

function applyChoices() {
  const theme = $("theme").value;
  document.documentElement.classList.toggle("dark", theme ? theme === "dark" : darkness.matches);
  drawn = null;
  return update();
}

for (const id of ["theme", "days"]) $(id).value = localStorage.getItem(id) ?? $(id).value;
$("controls").addEventListener("change", ({ target }) => {
  localStorage.setItem(target.id, target.value);
  applyChoices();
});
darkness.addEventListener("change", applyChoices);
document.addEventListener("visibilitychange", showPresent);
setInterval(showPresent, 500);
await applyChoices();
for (;;) {
  await new Promise((resolve) => setTimeout(resolve, POLL));
  await update();
}
