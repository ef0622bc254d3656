// Draws the map and its tables for the slider's period. Users' text goes in only as text nodes.
"use strict";

const network = JSON.parse(document.getElementById("network").textContent);
const panels = [...document.querySelectorAll("#map .panel")];
const tables = [...document.querySelectorAll("#volumes table")];
const slider = document.getElementById("period");

// On a screen, a large network gets the page's whole width for each map. On paper both must fit the first page.
const isLarge = panels.length > 1 && network.stores.length > 300;
let width;
const MAX_HEIGHT = 520;
const MARGIN = 30;
const MODE_NAMES = { warehouse: "warehouse", crossdock: "cross-dock", none: "closed" };
const COLORS = ["#1f6fb2", "#d9730d", "#1b8f6b", "#b8468f", "#7a5cc6", "#c23b3b", "#8a7a12", "#1a9bb5", "#5b3a29", "#6aa521"];
const MAX_LABELS = 30;
const DOT = network.stores.length > 400 ? 1.8 : 2.8;

// The colors that are easiest to tell apart go to the sites that operate, and first to those of the final networks.
const operating = (isUsed) => [...network.sites.keys()].filter((site) => network.plans.some((plan) => isUsed(plan.sites[site])));
const [inTheEnd, ever] = [operating((states) => states.at(-1)[0] !== "none"), operating((states) => states.some(([mode]) => mode !== "none"))];
const palette = (rank) => COLORS[rank] ?? `hsl(${(rank * 137.5) % 360} 60% ${rank % 2 ? 34 : 48}%)`;
const colors = new Map([...new Set([...inTheEnd, ...ever])].map((site, rank) => [site, palette(rank)]));
const color = (site) => colors.get(site);
const hasPlace = (item) => item.at !== null && Math.abs(item.at[0]) <= 360 && Math.abs(item.at[1]) <= 90;
const isGeographic = network.sites.some(hasPlace) && network.stores.some(hasPlace);

function draw(parent, tag, attributes, tooltip) {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (tooltip !== undefined) draw(element, "title", {}).textContent = tooltip;
  return parent.appendChild(element);
}

// An equirectangular projection. A network that spans the date line is kept in one piece.
function geographicLayout() {
  const placed = [...network.sites, ...network.stores].filter(hasPlace).map((item) => item.at);
  const span = (values) => values.reduce(([low, high], v) => [Math.min(low, v), Math.max(high, v)], [Infinity, -Infinity]);
  const east = (lon) => (network.basemap.wraps ? (lon + 360) % 360 : lon);
  const [south, north] = span(placed.map(([, lat]) => lat));
  const squeeze = Math.cos(((south + north) / 2) * (Math.PI / 180));
  const [left, right] = span(placed.map(([lon]) => east(lon) * squeeze));
  const scale = Math.min((width - 2 * MARGIN) / (right - left || 1e-9), (MAX_HEIGHT - 2 * MARGIN) / (north - south || 1e-9));
  const project = ([lon, lat]) => [width / 2 + (lon * squeeze - (left + right) / 2) * scale, MARGIN + (north - lat) * scale];
  const place = (item) => (hasPlace(item) ? project([east(item.at[0]), item.at[1]]) : null);
  const path = (outlines, end) => outlines.map((points) => `M${points.map((point) => project(point).map((v) => v.toFixed(2))).join(" ")}${end}`).join("");
  const [land, borders] = [path(network.basemap.land, "z"), path(network.basemap.borders, "")];
  return { land, borders, sites: network.sites.map(place), stores: network.stores.map(place), height: (north - south) * scale + 2 * MARGIN };
}

// Without coordinates: the stores on a ring, in the order of the plan's runs, and each site near its own stores.
function schematicLayout() {
  const runs = network.plans.flatMap((plan) => plan.runs).reverse();
  const home = new Map(runs.flatMap(([site, ...stores]) => stores.map((store) => [store, site])));
  const order = [...new Set([...runs.reverse().flatMap((run) => run.slice(1)), ...network.stores.keys()])];
  order.sort((one, other) => (home.get(one) ?? -1) - (home.get(other) ?? -1));
  const radius = 190;
  const onRing = (turn, reach) => [width / 2 + reach * Math.sin(2 * Math.PI * turn), MARGIN + radius - reach * Math.cos(2 * Math.PI * turn)];
  const stores = [];
  const turns = network.sites.map(() => []);
  order.forEach((store, rank) => {
    stores[store] = onRing(rank / order.length, radius);
    turns[home.get(store)]?.push(rank / order.length);
  });
  const sites = turns.map((own, site) =>
    own.length ? onRing((own[0] + own.at(-1)) / 2, 0.6 * radius) : onRing(site / turns.length, 0.25 * radius),
  );
  return { sites, stores, height: 2 * (radius + MARGIN) };
}

let wholeMap, layout;
const line = (points) => points.filter(Boolean).map((point) => point.map((value) => value.toFixed(1))).join(" ");
const volume = (value) => value.toLocaleString("en-US", { maximumFractionDigits: Math.abs(value) < 1000 ? 1 : 0 });

// Drawn once for each panel; zooming only transforms it.
function drawBasemap(svg) {
  const basemap = draw(svg, "g", { class: "basemap" });
  if (!layout.land) return basemap;
  svg.classList.add("sea");
  draw(basemap, "path", { class: "land", d: layout.land });
  draw(basemap, "path", { class: "border", d: layout.borders });
  return basemap;
}

function drawMap(svg, plan, period, runs) {
  const basemap = svg.querySelector(".basemap") ?? drawBasemap(svg);
  basemap.setAttribute("transform", layout.transform ?? "scale(1)");
  svg.replaceChildren(basemap);
  svg.setAttribute("viewBox", `0 0 ${width} ${layout.height}`);
  const [roads, dots] = [draw(svg, "g", {}), draw(svg, "g", {})];
  const supplier = new Map();
  for (const [site, ...stores] of runs) {
    const points = line([layout.sites[site], ...stores.map((store) => layout.stores[store])]);
    draw(roads, "polyline", { class: "run", points, stroke: color(site) });
    for (const store of stores) supplier.set(store, site);
  }
  for (const [from, to, amount] of plan.shipments[period]) {
    const tooltip = `${network.sites[from].id} to ${network.sites[to].id}: ${volume(amount)} ${network.unit}`;
    draw(roads, "polyline", { class: "lane", points: line([layout.sites[from], layout.sites[to]]) }, tooltip);
  }
  layout.stores.forEach((point, store) => {
    if (!point) return;
    const site = supplier.get(store);
    const [fill, source] = site === undefined ? ["#b6bdc4", "no demand"] : [color(site), `from ${network.sites[site].id}`];
    draw(dots, "circle", { class: "store", cx: point[0], cy: point[1], r: DOT, fill }, `${network.stores[store].id}: ${source}`);
  });
  drawSites(svg, plan.sites.map((states) => states[period][0]));
}

function drawSites(svg, modes) {
  const [closed, open, labels] = [draw(svg, "g", {}), draw(svg, "g", {}), draw(svg, "g", {})];
  const isInView = (point) => point && point[0] >= 0 && point[0] <= width && point[1] >= 0 && point[1] <= layout.height;
  const inView = modes.filter((_, site) => isInView(layout.sites[site]));
  const openCount = inView.filter((mode) => mode !== "none").length;
  // Crowded sites get smaller marks.
  const size = inView.length * 16 > width ? 0.65 : 1;
  const taken = layout.sites.filter(Boolean).map(([x, y]) => [x - 8 * size, y - 8 * size, x + 8 * size, y + 8 * size]);
  layout.sites.forEach((point, site) => {
    if (!isInView(point)) return;
    const [[x, y], mode, name] = [point, modes[site], network.sites[site].id];
    const shape = mode === "crossdock" ? "m0-9 9 9-9 9-9-9z" : mode === "warehouse" ? "m-7-7h14v14h-14z" : "m-4-4h8v8h-8z";
    const [layer, fill] = mode === "none" ? [closed, "#fff"] : [open, color(site)];
    draw(layer, "path", { class: `site-${mode}`, d: `M0 0${shape}`, transform: `translate(${x} ${y}) scale(${size})`, fill }, `${name}: ${MODE_NAMES[mode]}`);
    if (mode === "none" ? inView.length <= 12 : openCount <= MAX_LABELS) drawLabel(labels, point, name, taken);
  });
}

// A label goes on the first side of its site that is free. With no room, the name is still in the tooltip.
function drawLabel(parent, [x, y], name, taken) {
  const label = draw(parent, "text", {});
  label.textContent = name;
  const length = label.getComputedTextLength();
  const corners = [[x + 11, y - 6], [x - 11 - length, y - 6], [x - length / 2, y - 23], [x - length / 2, y + 11]];
  const overlaps = (one, other) => one[0] < other[2] && other[0] < one[2] && one[1] < other[3] && other[1] < one[3];
  const isFree = (box) => box[0] > 0 && box[2] < width && !taken.some((other) => overlaps(box, other));
  const box = corners.map(([left, top]) => [left, top, left + length, top + 12]).find(isFree);
  if (!box) return label.remove();
  taken.push(box);
  label.setAttribute("x", box[0]);
  label.setAttribute("y", box[3] - 2);
}

function addRow(body, label, cells) {
  const row = body.insertRow();
  const head = row.appendChild(document.createElement("th"));
  head.textContent = label;
  for (const cell of cells) row.insertCell().textContent = cell;
  return head;
}

// A site has a row if it operates in this period in either panel, so that the two tables line up.
function fillTable(table, plan, period, runs) {
  const [body, foot] = [table.tBodies[0], table.tFoot];
  body.replaceChildren();
  foot.replaceChildren();
  const served = network.sites.map(() => 0);
  for (const [site, ...stores] of runs) served[site] += stores.length;
  const sums = Array(1 + network.columns.length).fill(0);
  plan.sites.forEach((states, site) => {
    if (network.plans.every((either) => either.sites[site][period][0] === "none")) return;
    const [mode, volumes] = states[period];
    const figures = [served[site], ...volumes];
    figures.forEach((figure, column) => (sums[column] += figure));
    addRow(body, network.sites[site].id, [MODE_NAMES[mode], ...figures.map(volume)]).style.borderLeftColor = color(site);
  });
  addRow(foot, "all", ["", ...sums.map(volume)]);
}

function show() {
  const period = slider.valueAsNumber - 1;
  for (const name of document.querySelectorAll(".period-name")) name.textContent = network.periods[period];
  slider.setAttribute("aria-valuetext", network.periods[period]);
  network.plans.forEach((plan, side) => {
    const runs = plan.blocks[Math.floor(period / network.block)].map((run) => plan.runs[run]);
    drawMap(panels[side].querySelector("svg"), plan, period, runs);
    fillTable(tables[side], plan, period, runs);
  });
}

function noteMissingPlaces() {
  const note = document.getElementById("map-note");
  const missing = [...layout.sites, ...layout.stores].filter((point) => !point).length;
  note.hidden = isGeographic && missing === 0;
  note.textContent = isGeographic
    ? `Not drawn, for lack of coordinates: ${missing} of the sites and stores. The tables count them all.`
    : "The sites or the stores have no coordinates, so this is a diagram of who serves whom, not a map.";
}

function arrange(isStacked) {
  width = panels.length > 1 && !isStacked ? 480 : 960;
  wholeMap = layout = isGeographic ? geographicLayout() : schematicLayout();
  const frame = document.querySelector("#map .panels");
  frame.classList.toggle("stacked", isStacked);
  frame.style.setProperty("--aspect", width / layout.height);
  show();
}

arrange(isLarge);
noteMissingPlaces();
slider.addEventListener("input", show);
