// Nodes are positions in the lists of `data`. Each is followed by its subtree.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const count = data.parent.length;
const text = (field, node) => data.texts[data[field][node]];

const PALETTE = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#8c6d31", "#1c2530"];
const COLOURS = new Map(Object.entries({
  branched: "#0072b2", pruned: "#8b949e", infeasible: "#d55e00", solved: "#009e73", stopped: "#cc79a7",
  root: "#1c2530", site: "#0072b2", expansion: "#e69f00", route: "#009e73", feed: "#cc79a7",
}));
/** One node is drawn for each square of this many pixels, so that the work depends on the screen and not the tree. */
const CELL = 2;

// Leaves stand side by side, and a node stands above the middle of its leaves.
const [size, leaves, firstLeaf] = [new Int32Array(count).fill(1), new Int32Array(count), new Int32Array(count)];
for (let node = count - 1; node >= 0; node--) {
  leaves[node] ||= 1;
  if (data.parent[node] === null) continue;
  size[data.parent[node]] += size[node];
  leaves[data.parent[node]] += leaves[node];
}
let leafCount = 0;
for (let node = 0; node < count; node++) {
  firstLeaf[node] = leafCount;
  if (size[node] === 1) leafCount++;
}
const middle = (node) => firstLeaf[node] + leaves[node] / 2;

// A node with no bound of its own is drawn level with its parent.
const levels = { depth: data.depth, bound: [...data.bound] };
levels.bound.forEach((bound, node, all) => (all[node] = bound ?? all[data.parent[node]] ?? null));
const endTime = data.time.reduce((latest, time) => Math.max(latest, time), 1e-6);

const state = { view: [0, leafCount], selected: 0, until: endTime, colours: new Map(), drawn: [], tree: null, bounds: null };

function drawTree() {
  const [[left, right], level] = [state.view, levels[byId("down").value]];
  const overlaps = (node) => firstLeaf[node] <= right && firstLeaf[node] + leaves[node] >= left;
  const shown = [];
  for (let node = 0; node < count; node += overlaps(node) ? 1 : size[node]) {
    if (data.time[node] <= state.until) shown.push(node);
  }
  const down = rangeOf(shown.filter(overlaps).map((node) => level[node]));
  const { pen, width, height, x, y, rule } = (state.tree = chart(byId("tree"), state.view, down));
  ticks(down, 8, level === data.depth ? 1 : 0).forEach(rule);
  pen.rect(MARGIN.left - 6, 0, width, height);
  pen.clip();
  const point = (node) => [x(middle(node)), y(level[node] ?? down[0])];
  const line = (node) => {
    if (data.parent[node] === null) return;
    pen.moveTo(...point(data.parent[node]));
    pen.lineTo(...point(node));
  };
  const [columns, rows] = [Math.ceil(width / CELL), Math.ceil(height / CELL)];
  const taken = new Uint8Array((columns + 1) * (rows + 1));
  const cell = (pixel, most) => Math.min(most, Math.max(0, Math.floor(pixel / CELL)));
  state.drawn = [];
  for (const node of shown) {
    const [across, along] = point(node);
    const place = cell(along, rows) * (columns + 1) + cell(across, columns);
    // The rare nodes that gave a plan are never hidden.
    if (!taken[place] || text("fate", node) === "solved") state.drawn.push({ node, across, along });
    taken[place] = 1;
  }
  pen.strokeStyle = "#cfd6dd";
  for (const { node } of state.drawn) {
    pen.beginPath();
    line(node);
    pen.stroke();
  }
  Object.assign(pen, { strokeStyle: "#1c2530", lineWidth: 1.5 }).beginPath();
  for (let node = state.selected; node !== null; node = data.parent[node]) line(node);
  pen.stroke();
  const [side, field] = [Math.min(9, Math.max(2.5, (0.8 * width) / (right - left))), data[byId("colour").value]];
  for (const { node, across, along } of state.drawn) {
    const own = text("fate", node) === "solved" ? Math.max(side, 5) : side;
    pen.fillStyle = state.colours.get(field[node]);
    pen.fillRect(across - own / 2, along - own / 2, own, own);
  }
  pen.beginPath();
  pen.arc(...point(state.selected), 9, 0, 2 * Math.PI);
  pen.stroke();
}

function drawBounds() {
  const [low, high] = rangeOf(data.progress.flatMap(([, best, bound]) => [best, bound]));
  const { pen, height, x, y, label, rule } = (state.bounds = chart(byId("bounds"), [0, endTime], [high, low]));
  ticks([low, high], 5).forEach(rule);
  ticks([0, 0.98 * endTime], 8).forEach((time) => label(seconds(time), x(time), height - 10, "center"));
  for (const [column, name, colour, shift] of [[1, "best plan", "#d55e00", -8], [2, "bound", "#0072b2", 9]]) {
    const points = data.progress.filter((point) => point[column] !== null);
    Object.assign(pen, { strokeStyle: colour, lineWidth: 2 }).beginPath();
    let last = null;
    for (const point of points) {
      pen.lineTo(x(point[0]), y(last ?? point[column]));
      pen.lineTo(x(point[0]), y((last = point[column])));
    }
    if (last === null) continue;
    pen.lineTo(x(endTime) + 4, y(last));
    pen.stroke();
    label(name, x(endTime) - 4, y(last) + shift, "right", colour);
  }
  pen.fillStyle = "#1c2530";
  pen.fillRect(x(state.until), 0, 1, height - MARGIN.bottom);
}

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function describe(node) {
  const MOST_STEPS = 200;
  const facts = [
    ["Fate", text("fate", node)], ["Bound", figure(data.bound[node])], ["Depth", data.depth[node]],
    ["Done", `${seconds(data.time[node])}, ${text("thread", node)}`], ["Nodes in subtree", figure(size[node])],
  ];
  const path = Object.assign(element("ol"), { start: data.depth[node], reversed: true });
  for (let step = node; step !== null && path.children.length < MOST_STEPS; step = data.parent[step]) {
    path.append(element("li", Object.assign(element("button", text("branch", step)), { onclick: select.bind(null, step) })));
  }
  const rows = facts.map(([name, value]) => element("tr", element("th", name), element("td", value)));
  const heading = element("h2", `Node ${text("id", node)}`);
  byId("node").replaceChildren(heading, element("table", ...rows), element("h2", "Branches, back to the root"), path);
}

function recolour() {
  const MOST_KEYS = 16;
  const keys = [...new Set(data[byId("colour").value])];
  keys.sort((a, b) => data.texts[a].localeCompare(data.texts[b], "en", { numeric: true }));
  state.colours = new Map(keys.map((key, at) => [key, COLOURS.get(data.texts[key]) ?? PALETTE[at % PALETTE.length]]));
  const entry = (key) => {
    const swatch = element("i");
    swatch.style.background = state.colours.get(key);
    return element("span", swatch, data.texts[key]);
  };
  byId("legend").replaceChildren(...keys.slice(0, MOST_KEYS).map(entry));
  redraw();
}

let frame = 0;
function redraw() {
  frame ||= requestAnimationFrame(() => {
    frame = 0;
    drawTree();
    drawBounds();
  });
}

function look(left, span) {
  span = Math.min(leafCount, Math.max(1, span));
  left = Math.min(leafCount - span, Math.max(0, left));
  state.view = [left, left + span];
  redraw();
}

function zoom(around, factor) {
  const [left, right] = state.view;
  const span = Math.min(leafCount, Math.max(1, (right - left) * factor));
  look(around - ((around - left) * span) / (right - left), span);
}

function select(node) {
  const [left, right] = state.view;
  state.selected = node;
  describe(node);
  look(middle(node) < left || middle(node) > right ? middle(node) - (right - left) / 2 : left, right - left);
}

function setTime(share) {
  state.until = endTime * Math.min(1, Math.max(0, share));
  byId("until").value = 1000 * share;
  byId("clock").value = seconds(state.until);
  redraw();
}

function nodeAt({ offsetX, offsetY }) {
  let [nearest, least] = [null, 14];
  for (const { node, across, along } of state.drawn) {
    const distance = Math.hypot(across - offsetX, along - offsetY);
    if (distance < least) [nearest, least] = [node, distance];
  }
  return nearest;
}

/** Where an arrow key leads from a node: to its parent, first child or a sibling. */
function neighbor(node, key) {
  if (key === "ArrowUp") return data.parent[node] ?? node;
  if (key === "ArrowDown") return size[node] > 1 ? node + 1 : node;
  if (key === "ArrowRight") return data.parent[node + size[node]] === data.parent[node] ? node + size[node] : node;
  const before = node > 0 ? data.parent.lastIndexOf(data.parent[node], node - 1) : -1;
  return before < 0 ? node : before;
}

function listen(canvas) {
  let dragged = 0;
  canvas.onpointerdown = () => (dragged = 0);
  canvas.onpointermove = (event) => {
    if (!event.buttons) {
      const node = nodeAt(event);
      canvas.title = node === null ? "" : `${text("branch", node)}\n${text("fate", node)}, bound ${figure(data.bound[node])}`;
      return;
    }
    const moved = state.tree.valueAt(event.movementX) - state.tree.valueAt(0);
    dragged += Math.abs(event.movementX);
    look(state.view[0] - moved, state.view[1] - state.view[0]);
  };
  canvas.onclick = (event) => dragged < 4 && select(nodeAt(event) ?? state.selected);
  canvas.ondblclick = () => look(firstLeaf[state.selected], leaves[state.selected]);
  canvas.onwheel = (event) => {
    event.preventDefault();
    zoom(state.tree.valueAt(event.offsetX), Math.exp(event.deltaY * (event.deltaMode ? 0.1 : 0.003)));
  };
  canvas.onkeydown = (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key.startsWith("Arrow")) select(neighbor(state.selected, event.key));
    else if (["+", "=", "-"].includes(event.key)) zoom(middle(state.selected), event.key === "-" ? 2 : 0.5);
    else return;
    event.preventDefault();
  };
}

listen(byId("tree"));
byId("bounds").onclick = (event) => setTime(state.bounds.valueAt(event.offsetX) / endTime);
byId("until").oninput = (event) => setTime(event.target.value / 1000);
byId("colour").onchange = recolour;
byId("down").onchange = window.onresize = redraw;
byId("whole").onclick = () => look(0, leafCount);
byId("find").onchange = ({ target }) => {
  const node = data.id.indexOf(data.texts.indexOf(target.value.trim()));
  target.setCustomValidity(node < 0 && target.value ? "The trace has no such node." : "");
  if (node < 0) return target.reportValidity();
  select(node);
  look(middle(node) - Math.max(leaves[node], 40) / 2, Math.max(leaves[node], 40));
};

const [, best, bound] = data.progress.at(-1);
const deepest = data.depth.reduce((most, depth) => Math.max(most, depth), 0);
const gap = best > 0 && bound !== null ? `, gap ${(100 * Math.max(0, 1 - bound / best)).toFixed(4)}%` : "";
byId("summary").textContent = `${figure(count)} ${count === 1 ? "node" : "nodes"} in ${seconds(endTime)}, to depth ` +
  `${deepest}. At the last node: best plan ${figure(best)}, bound ${figure(bound)}${gap}.`;
recolour();
setTime(1);
select(0);
