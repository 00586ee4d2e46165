// The figures. Each takes its data and the unit of speed: {name, factor}.

import { local, zone } from "./words.js";

const ROSE_EDGES = [4, 8, 12, 16]; // m/s
const ROSE_COLOURS = ["#440154", "#3b528b", "#21918c", "#5ec962", "#fde725"]; // viridis
const SECTORS = 16;

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
const scaled = (values, factor) => values.map((value) => (value == null ? null : value * factor));
const column = (levels, name) => levels.map((level) => level[name] ?? null);
const escaped = (text) => text.replace(/[&<>]/g, (mark) => `&#${mark.charCodeAt(0)};`);
const axis = (text, more) => ({
  title: { text, standoff: 6 }, gridcolor: colour("line"), zeroline: false, automargin: true, fixedrange: true, ...more,
});
const speedScale = (unit) => ({
  colorscale: "Viridis", zmin: 0, colorbar: { title: { text: unit.name }, thickness: 10, outlinewidth: 0, xpad: 4 },
});

function draw(id, traces, layout) {
  Plotly.react(id, traces, {
    margin: { l: 10, r: 10, t: 10, b: 10 },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    font: { color: colour("quiet"), family: "system-ui, sans-serif", size: 12 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
    dragmode: false,
    ...layout,
  }, { displayModeBar: false, responsive: true });
}

// Learned levels get a solid line and full dots; all others a dotted line and open ones.
function byBasis(x, y, bases) {
  const line = { color: colour("estimate"), width: 2.5 };
  const other = bases.find((basis) => basis !== "learned");
  const only = (wanted) => x.map((value, n) => ((bases[n] === "learned") === wanted ? value : null));
  return [
    { x, y, mode: "lines", line: { ...line, dash: "dot", width: 1.5 }, showlegend: false, hoverinfo: "skip" },
    { x: only(true), y, name: "learned", mode: "lines+markers", line, showlegend: bases.includes("learned") },
    { x: only(false), y, name: other, mode: "markers", showlegend: Boolean(other), marker: { color: line.color, symbol: "circle-open" } },
  ];
}

const measured = (x, y) => ({
  x, y, name: "measured", mode: "markers", marker: { color: colour("measured"), symbol: "diamond", size: 9 },
});

const band = (x, y, name) => ({
  x, y, name, mode: "lines", fill: "toself", fillcolor: colour("band"), line: { width: 0 }, hoverinfo: "skip",
});

export function drawProfile({ levels, reference }, unit) {
  const y = column(levels, "height");
  const bases = column(levels, "basis");
  const there = (name, change) => (reference ? [measured(change(reference[name]), reference.heights)] : []);
  const height = (title) => axis(title, { range: [0, y.at(-1) * 1.04] });
  const around = (low, high, name) => band([...low, ...high.toReversed()], [...y, ...y.toReversed()], name);

  const inUnit = (values) => scaled(values, unit.factor);
  const [low, speed, high] = ["_p10", "", "_p90"].map((end) => inUnit(column(levels, `wind_speed${end}`)));
  const gust = { x: inUnit(column(levels, "wind_gust")), y, name: "gust", mode: "lines", line: { color: colour("gust"), width: 1.5 } };
  draw("speed", [around(low, high, "p10 to p90"), ...byBasis(speed, y, bases), ...there("wind_speed", inUnit), gust], {
    xaxis: axis(`Speed, ${unit.name}`, { rangemode: "tozero", hoverformat: ".1f" }), yaxis: height("Height, m"),
  });

  // Directions are drawn around the middle level's, so that north does not tear the line.
  const middle = levels[levels.length >> 1].wind_direction ?? 0;
  const unwrapped = (values) => values.map((each) => (each == null ? null : middle + ((each - middle + 540) % 360) - 180));
  const turns = unwrapped(column(levels, "wind_direction"));
  const all = [...turns, ...unwrapped(reference?.wind_direction ?? [])].filter((each) => each != null);
  const reach = Math.max(25, ...all.map((each) => Math.abs(each - middle) + 5));
  const step = reach > 60 ? 60 : 20;
  const ticks = Array.from({ length: 21 }, (_, n) => step * (Math.round(middle / step) + n - 10));
  draw("direction", [...byBasis(turns, y, bases), ...there("wind_direction", unwrapped)].map((each) => ({ ...each, hoverinfo: "skip" })), {
    xaxis: axis("From, degrees", { range: [middle - reach, middle + reach], tickvals: ticks, ticktext: ticks.map((each) => `${(each + 1440) % 360}°`) }),
    yaxis: height("Height, m"),
    showlegend: false,
  });

  const percent = (values) => scaled(values, 100);
  const [mean, p90] = ["", "_p90"].map((end) => percent(column(levels, `turbulence_intensity${end}`)));
  draw("turbulence", [around(mean, p90, "up to p90"), ...byBasis(mean, y, column(levels, "turbulence_basis")), ...there("turbulence_intensity", percent)], {
    xaxis: axis("TI and its p90, %", { rangemode: "tozero", hoverformat: ".1f" }), yaxis: height("Height, m"), showlegend: false,
  });
}

// Puts an empty record into each gap, so that no line or colour is drawn across it.
function withGaps({ times }) {
  const moments = times.map(Date.parse);
  const steps = moments.slice(1).map((each, n) => each - moments[n]).sort((a, b) => a - b);
  const step = steps[steps.length >> 1] ?? 600e3;
  return moments.flatMap((moment, row) => {
    const before = moments[row - 1];
    const gap = moment - before > 1.5 * step ? [...new Set([before + step, moment - step])] : [];
    return [...gap.map((each) => [each, null]), [moment, row]];
  }).map(([moment, row]) => ({ time: local(moment), row }));
}

function overTime(history, unit) {
  const slots = withGaps(history);
  return {
    x: slots.map((slot) => slot.time),
    series: (values) => scaled(slots.map(({ row }) => (row == null ? null : values[row])), unit.factor),
    xaxis: axis(`Local time, ${zone(history.times.at(-1) ?? Date.now())}`, { type: "date", tickformat: "%H:%M<br>%a %-d %b", tickangle: 0 }),
  };
}

export function drawHeatmap(history, unit) {
  const { x, series, xaxis } = overTime(history, unit);
  draw("heatmap", [{
    type: "heatmap", x, y: history.heights, ...speedScale(unit), hoverongaps: false,
    z: history.heights.map((_, level) => series(history.speeds.map((row) => row[level]))),
    hovertemplate: `%{x}, %{y} m: %{z:.1f} ${unit.name}<extra></extra>`,
  }], { xaxis: { ...xaxis, showgrid: false }, yaxis: axis("Height, m", { showgrid: false }) });
}

// The band, the mean and the gust, and whatever else an alert's limit is set on.
function windLines(x, values, limits, dash) {
  const [low, high] = [values("wind_speed_p10"), values("wind_speed_p90")];
  const outline = { x: [], y: [] };
  for (let first = 0, last; first < x.length; first = last + 1) {
    for (last = first; last < x.length && low[last] != null; last++);
    outline.x.push(...x.slice(first, last), ...x.slice(first, last).reverse(), null);
    outline.y.push(...low.slice(first, last), ...high.slice(first, last).reverse(), null);
  }
  const line = (name, quantity, tone, width) => ({ x, y: values(quantity), name, mode: "lines", line: { color: colour(tone), width, dash } });
  return [
    band(outline.x, outline.y, "likely range"),
    line("mean", "wind_speed", "estimate", 2.2),
    line("gust", "wind_gust", "gust", 1.6),
    ...(limits.some((each) => each.quantity === "wind_gust_p90") ? [line("gust, high estimate", "wind_gust_p90", "quiet", 1)] : []),
  ].map((each) => ({ ...each, legendgroup: each.name, showlegend: dash === "solid" }));
}

export function drawHistory(history, outlook, limits, unit) {
  const { x, series, xaxis } = overTime(history, unit);
  const traces = windLines(x, (name) => series(history[name]), limits, "solid");
  if (history.reference.some((each) => each != null)) {
    traces.push({ x, y: series(history.reference), name: "measured mean", mode: "lines", line: { color: colour("measured"), width: 1 } });
  }
  const label = (text, tone, textposition) => ({ text: escaped(text), textposition, font: { color: colour(tone), size: 12 } });
  const across = { xref: "paper", x0: 0, x1: 1 };
  const upright = { yref: "paper", y0: 0, y1: 1 };
  const shapes = limits.map(({ name, above }, n) => ({
    type: "line", ...across, y0: above * unit.factor, y1: above * unit.factor, name: `${escaped(name)} limit`, showlegend: true,
    line: { color: colour("bad"), width: 2, dash: ["solid", "dash", "dot"][n % 3] },
  }));
  if (outlook?.time.length && outlook.levels.length) {
    const joined = (ahead, past) => (outlook.issued === history.times.at(-1) ? [past.at(-1), ...ahead] : ahead);
    const values = (name) => scaled(joined(outlook.levels[0][name], history[name]), unit.factor);
    traces.push(...windLines(joined(outlook.time, history.times).map(local), values, limits, "dash"));
    const now = local(outlook.issued);
    shapes.push({ type: "line", x0: now, x1: now, ...upright, line: { color: colour("text"), width: 1 }, label: { ...label("outlook", "text", "end"), textangle: 0, xanchor: "left", yanchor: "top" } });
  }
  const top = 1.12 * Math.max(1, ...traces.flatMap((each) => each.y), ...limits.map((each) => each.above * unit.factor));
  draw("history", traces, { xaxis, yaxis: axis(`Speed, ${unit.name}`, { range: [0, top], hoverformat: ".1f" }), hovermode: "x", shapes });
}

export function drawRose({ wind_speed: speeds, wind_direction: directions }, unit) {
  const shares = ROSE_COLOURS.map(() => Array(SECTORS).fill(0));
  directions.forEach((direction, row) => {
    const bin = ROSE_EDGES.filter((edge) => speeds[row] >= edge).length;
    if (direction != null) shares[bin][Math.round((direction * SECTORS) / 360) % SECTORS] += 100 / speeds.length;
  });
  const edges = [0, ...ROSE_EDGES].map((edge) => Math.round(edge * unit.factor));
  const grid = { gridcolor: colour("line"), linecolor: colour("line") };
  draw("rose", shares.map((r, bin) => ({
    type: "barpolar", r, theta: r.map((_, sector) => (sector * 360) / SECTORS), marker: { color: ROSE_COLOURS[bin] },
    name: bin < ROSE_EDGES.length ? `${edges[bin]}–${edges[bin + 1]}` : `over ${edges[bin]}`,
    hovertemplate: "%{r:.1f} %",
  })), {
    margin: { l: 25, r: 25, t: 25, b: 25 },
    legend: { title: { text: unit.name }, x: 1.1 },
    polar: {
      bgcolor: "rgba(0,0,0,0)",
      angularaxis: { ...grid, direction: "clockwise", tickvals: [0, 90, 180, 270], ticktext: [..."NESW"] },
      radialaxis: { ...grid, ticksuffix: " %", nticks: 4, angle: 45, tickangle: 45, tickfont: { size: 10 } },
    },
  });
}

export function drawMap({ latitudes, longitudes, speeds, stations, site }, unit) {
  const speed = scaled(stations.wind_speed, unit.factor);
  draw("map", [
    { type: "heatmap", x: longitudes, y: latitudes, z: speeds.map((row) => scaled(row, unit.factor)), zsmooth: "best", ...speedScale(unit), hovertemplate: `%{z:.1f} ${unit.name}<extra></extra>` },
    {
      x: stations.longitude, y: stations.latitude, mode: "markers", name: "stations, pointing downwind", hoverinfo: "text",
      text: stations.name.map((name, n) => `${escaped(name)}: ${speed[n] == null ? "silent" : `${speed[n].toFixed(1)} ${unit.name}`}`),
      marker: {
        symbol: speed.map((each) => (each == null ? "x" : "arrow")), angle: stations.wind_direction.map((each) => (each ?? 180) - 180),
        size: 13, color: "white", line: { color: "black", width: 1 },
      },
    },
    { x: [site.longitude], y: [site.latitude], mode: "markers", name: "this site", marker: { symbol: "star", size: 16, color: colour("measured"), line: { color: "white", width: 1 } } },
  ], {
    xaxis: axis("Longitude, °E", { showgrid: false, constrain: "domain" }),
    yaxis: axis("Latitude, °N", { showgrid: false, constrain: "domain", scaleanchor: "x", scaleratio: 1 / Math.cos((site.latitude * Math.PI) / 180) }),
  });
}
