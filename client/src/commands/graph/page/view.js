// Draws the graph, and follows the search, the selection and the pointer. The build's names only ever become text.

const byId = (id) => document.getElementById(id);
const graph = JSON.parse(byId("data").textContent);
const [canvas, scene, search, panel] = ["canvas", "scene", "search", "panel"].map(byId);
const allNodes = [...graph.nodes.keys()];
const leaving = groupBy(graph.edges, "from");
const entering = groupBy(graph.edges, "to");
const MARGIN = 20;
const PADDING = 7;
const LINE_HEIGHT = 14;
const WRAP_WIDTH = 124;
// The size of a detail's font, as a share of the label's.
const DETAIL_SIZE = 11 / 13;
const ARROW = 6;
const LEGIBLE_SCALE = 0.75;
const LONGEST_LIST = 500;

let selected = null;
let layout;
let shapes;
let view = { x: 0, y: 0, scale: 1 };

function add(parent, name, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, name);
  Object.entries(attributes).forEach(([attribute, value]) => element.setAttribute(attribute, value));
  element.textContent = text;
  return parent.appendChild(element);
}

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = getComputedStyle(document.body).font;
const widthOf = (text) => ruler.measureText(text).width;

// Graphs are deeper than screens are wide, so a long name takes several lines, and breaks after a hyphen or a dot.
function wrap(label) {
  const lines = [""];
  for (const word of label.split(/(?<=[-.])/)) {
    if (lines.at(-1) && widthOf(lines.at(-1) + word) > WRAP_WIDTH) lines.push("");
    lines[lines.length - 1] += word;
  }
  return lines;
}

const labels = graph.nodes.map((node) => wrap(node.label));
const sizes = labels.map((lines, node) => [
  Math.max(...lines.map(widthOf), widthOf(graph.nodes[node].detail) * DETAIL_SIZE) + 2 * PADDING,
  (lines.length + 1) * LINE_HEIGHT + PADDING,
]);

function reachable(start, edgesOf, end) {
  const found = new Set(start === null ? [] : [start]);
  found.forEach((node) => edgesOf(node).forEach((edge) => found.add(edge[end])));
  return found;
}

function relatives() {
  return { above: reachable(selected, entering, "from"), below: reachable(selected, leaving, "to") };
}

function matches() {
  const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
  const text = (node) => `${graph.nodes[node].id} ${graph.nodes[node].label}`.toLowerCase();
  return allNodes.filter((node) => words.every((word) => text(node).includes(word)));
}

function pathThrough(route) {
  let path = `M${route[0].x + route[0].width},${route[0].y}`;
  route.slice(1).forEach((box, index) => {
    const last = route[index];
    const x = box === route.at(-1) ? box.x - ARROW : box.x;
    const bend = Math.max(Math.abs(x - last.end) / 2, COLUMN_GAP / 2);
    path += `H${last.end}C${last.end + bend},${last.y} ${x - bend},${box.y} ${x},${box.y}`;
  });
  return path;
}

function draw() {
  const { above, below } = relatives();
  const isFocused = byId("focus").checked && selected !== null;
  const nodes = allNodes.filter((node) => !isFocused || above.has(node) || below.has(node));
  const shown = new Set(nodes);
  const among = graph.edges.filter((edge) => shown.has(edge.from) && shown.has(edge.to));
  const hidden = byId("implied").checked ? new Set() : impliedEdges(nodes, among);
  const edges = among.filter((edge) => !hidden.has(edge));
  layout = layOut(nodes, edges, (node) => sizes[node]);
  const note = hidden.size ? `, of which ${hidden.size} implied ones are hidden` : "";
  byId("counts").textContent = `${nodes.length} nodes, ${among.length} edges${note}`;
  scene.replaceChildren();
  shapes = { edges: new Map(edges.map((it) => [it, drawEdge(it)])), nodes: new Map(nodes.map((it) => [it, drawNode(it)])) };
  highlight();
  fit();
}

function drawEdge(edge) {
  const route = layout.routes.get(edge);
  const shape = add(scene, "g", { class: `edge ${edge.kind}` });
  add(shape, "path", { d: pathThrough(route) });
  add(shape, "path", { d: `M${route.at(-1).x},${route.at(-1).y}l-${ARROW + 1},-3.5v7z` });
  if (edge.labels.length) add(shape, "title", {}, edge.labels.join(", "));
  return shape;
}

function drawNode(node) {
  const { id, kind, detail } = graph.nodes[node];
  const { x, y, width, height } = layout.boxes.get(node);
  const shape = add(scene, "g", { class: `node ${kind}`, transform: `translate(${x},${y - height / 2})` });
  shape.classList.toggle("overruled", kind === "module" && entering(node).some((edge) => edge.labels.length));
  shape.dataset.node = node;
  add(shape, "title", {}, id);
  add(shape, "rect", { width, height });
  const addLine = (text, index) => add(shape, "text", { x: PADDING, y: (index + 1) * LINE_HEIGHT + 1 }, text);
  [...labels[node], detail].map(addLine).at(-1).classList.add("detail");
  return shape;
}

function highlight() {
  const { above, below } = relatives();
  const found = new Set(search.value.trim() ? matches() : []);
  const isNarrowed = selected !== null || search.value.trim() !== "";
  const mark = (shape, marks) => {
    Object.entries(marks).forEach(([name, isOn]) => shape.classList.toggle(name, isOn));
    shape.classList.toggle("dim", isNarrowed && !Object.values(marks).includes(true));
  };
  shapes.nodes.forEach((shape, node) =>
    mark(shape, { above: above.has(node), below: below.has(node), match: found.has(node), selected: node === selected }));
  shapes.edges.forEach((shape, edge) => mark(shape, { above: above.has(edge.to), below: below.has(edge.from) }));
  panel.replaceChildren();
  if (selected === null) listMatches();
  else describe(selected);
}

function listNode(node, remark) {
  const button = add(panel, "button", { type: "button", title: graph.nodes[node].id }, graph.nodes[node].label);
  add(button, "small", {}, remark || graph.nodes[node].detail);
  button.onclick = () => select(node);
}

function listMatches() {
  const found = matches().sort((left, right) => graph.nodes[left].label.localeCompare(graph.nodes[right].label));
  add(panel, "p", {}, search.value.trim() ? `${found.length} found` : "Choose a node to trace its edges.");
  found.slice(0, LONGEST_LIST).forEach((node) => listNode(node));
  if (found.length > LONGEST_LIST) add(panel, "p", {}, `and ${found.length - LONGEST_LIST} more`);
}

function describe(node) {
  const { id, label, notes } = graph.nodes[node];
  add(panel, "h2", {}, label);
  [id, ...notes].forEach((note) => add(panel, "p", {}, note));
  for (const [side, heading, edges, end] of [["above", "Needed by", entering(node), "from"], ["below", "Needs", leaving(node), "to"]]) {
    if (edges.length) add(panel, "h3", { class: side }, `${heading} (${edges.length})`);
    edges.forEach((edge) => listNode(edge[end], edge.labels.join(", ") || (edge.kind === "constraint" ? edge.kind : "")));
  }
}

function select(node) {
  selected = node;
  remember();
  if (byId("focus").checked) return draw();
  highlight();
  if (node !== null) reveal(layout.boxes.get(node));
}

// The address holds the search and the selection, so that a link shows the same.
function remember() {
  const state = { search: search.value, node: graph.nodes[selected]?.id, focus: byId("focus").checked && "on" };
  history.replaceState(null, "", `#${new URLSearchParams(Object.entries(state).filter(([, value]) => value))}`);
}

function show(x, y, scale) {
  view = { x, y, scale };
  scene.setAttribute("transform", `translate(${x},${y}) scale(${scale})`);
}

function fit() {
  const { width, height } = canvas.getBoundingClientRect();
  const scale = Math.min(1.15, (width - 2 * MARGIN) / layout.width, (height - 2 * MARGIN) / layout.height);
  if (scale > 0) show((width - layout.width * scale) / 2, (height - layout.height * scale) / 2, scale);
}

// Moves only if the box is out of sight or too small to read.
function reveal(box) {
  const { width, height } = canvas.getBoundingClientRect();
  const [x, y] = [view.x + box.x * view.scale, view.y + box.y * view.scale];
  if (view.scale >= LEGIBLE_SCALE / 2 && x > 0 && x + box.width * view.scale < width && y > 0 && y < height) return;
  const scale = Math.max(view.scale, LEGIBLE_SCALE);
  show(width / 2 - (box.x + box.width / 2) * scale, height / 2 - box.y * scale, scale);
}

canvas.onwheel = (event) => {
  event.preventDefault();
  const { left, top } = canvas.getBoundingClientRect();
  const [x, y] = [event.clientX - left, event.clientY - top];
  const factor = Math.min(4, Math.max(0.01, view.scale * Math.exp(-event.deltaY / 500))) / view.scale;
  show(x - (x - view.x) * factor, y - (y - view.y) * factor, view.scale * factor);
};

canvas.onpointerdown = (press) => {
  const start = view;
  const node = press.target.closest(".node")?.dataset.node;
  let isDrag = false;
  canvas.setPointerCapture(press.pointerId);
  canvas.onpointermove = (move) => {
    const [right, down] = [move.clientX - press.clientX, move.clientY - press.clientY];
    isDrag ||= Math.hypot(right, down) > 4;
    if (isDrag) show(start.x + right, start.y + down, start.scale);
  };
  canvas.onpointerup = canvas.onpointercancel = () => {
    canvas.onpointermove = canvas.onpointerup = canvas.onpointercancel = null;
    if (!isDrag) select(node === undefined ? null : Number(node));
  };
};

search.oninput = () => select(null);
search.onkeydown = (event) => {
  if (event.key === "Enter" && selected === null) panel.querySelector("button")?.click();
};
document.onkeydown = (event) => {
  if (event.key === "Escape") {
    search.value = "";
    select(null);
  } else if (event.key === "/" && event.target !== search) {
    event.preventDefault();
    search.select();
  }
};
byId("implied").onchange = draw;
byId("focus").onchange = () => {
  remember();
  draw();
};
byId("fit").onclick = window.onresize = fit;

const linked = new URLSearchParams(location.hash.slice(1));
document.title = byId("title").textContent = graph.title;
search.value = linked.get("search") ?? "";
byId("focus").checked = linked.has("focus");
selected = allNodes.find((node) => graph.nodes[node].id === linked.get("node")) ?? null;
draw();
