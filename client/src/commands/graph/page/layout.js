// Places a directed graph in columns, from left to right. Nodes are numbers, and edges have `from` and `to`.

const NODE_GAP = 8;
const LANE_HEIGHT = 4;
const COLUMN_GAP = 40;
const SWEEPS = 16;
// Beyond this many crossings of a column, long edges go straight and may pass behind nodes.
const MOST_LANES = 20000;

function groupBy(items, key) {
  const groups = new Map();
  for (const item of items) {
    if (!groups.has(item[key])) groups.set(item[key], []);
    groups.get(item[key]).push(item);
  }
  return (node) => groups.get(node) ?? [];
}

// Each node before those that it leads to, and the edges that close no cycle.
function sortForward(nodes, edges) {
  const leaving = groupBy(edges, "from");
  const seen = new Set();
  const finished = [];
  for (const start of nodes) {
    const stack = seen.has(start) ? [] : [[start, leaving(start).values()]];
    seen.add(start);
    while (stack.length) {
      const next = stack.at(-1)[1].next().value?.to;
      if (next === undefined) finished.push(stack.pop()[0]);
      else if (!seen.has(next)) stack.push([next, leaving(next).values()]);
      seen.add(next);
    }
  }
  const order = finished.reverse();
  const rank = new Map(order.map((node, index) => [node, index]));
  return { order, forward: edges.filter((edge) => rank.get(edge.from) < rank.get(edge.to)) };
}

// The dependencies beside which a longer chain of dependencies runs.
function impliedEdges(nodes, edges) {
  const { order, forward } = sortForward(nodes, edges.filter((edge) => edge.kind === "dependency"));
  const leaving = groupBy(forward, "from");
  const reach = new Map();
  const implied = new Set();
  for (const node of order.reverse()) {
    const further = leaving(node).reduce((all, edge) => all | reach.get(edge.to), 0n);
    leaving(node).filter((edge) => (further >> BigInt(edge.to)) & 1n).forEach((edge) => implied.add(edge));
    reach.set(node, leaving(node).reduce((all, edge) => all | (1n << BigInt(edge.to)), further));
  }
  return implied;
}

// Returns each node's box, each edge's boxes from its start to its end, and the size of the whole.
function layOut(nodes, edges, sizeOf) {
  const { order, forward } = sortForward(nodes, edges);
  const entering = groupBy(forward, "to");
  const columns = [];
  const addBox = (column, width, height) => {
    const box = { column, width, height, y: 0, before: [], after: [] };
    (columns[column] ??= []).push(box);
    return box;
  };
  const boxes = new Map();
  for (const node of order) {
    const column = entering(node).reduce((last, edge) => Math.max(last, boxes.get(edge.from).column + 1), 0);
    boxes.set(node, addBox(column, ...sizeOf(node)));
  }

  const routes = new Map(edges.map((edge) => [edge, [boxes.get(edge.from), boxes.get(edge.to)]]));
  // The edges to one node share a lane through each column that they cross.
  const lanes = new Map();
  for (const edge of forward) {
    const route = routes.get(edge);
    for (let column = route[0].column + 1; column < route.at(-1).column && lanes.size < MOST_LANES; column++) {
      const key = `${column} ${edge.to}`;
      if (!lanes.has(key)) lanes.set(key, addBox(column, 0, LANE_HEIGHT));
      route.splice(-1, 0, lanes.get(key));
    }
    route.slice(1).forEach((box, index) => {
      box.before.push(route[index]);
      route[index].after.push(box);
    });
  }

  columns.forEach((column) => column.reverse());
  arrange(columns);
  return { boxes, routes, ...position(columns) };
}

// Draws each box towards its neighbours: first to find an order with few crossings, then to straighten the edges.
function arrange(columns) {
  const middle = (box, others) => (others.length ? others.reduce((sum, it) => sum + it.y, 0) / others.length : box.y);
  columns.forEach(pack);
  for (let sweep = 0; sweep <= 2 * SWEEPS; sweep++) {
    const isRightward = sweep % 2 === 0;
    for (const column of isRightward ? columns : [...columns].reverse()) {
      for (const box of column) {
        const near = isRightward ? box.before : box.after;
        box.y = middle(box, sweep > SWEEPS || !near.length ? [...box.before, ...box.after] : near);
      }
      column.sort((left, right) => left.y - right.y);
      pack(column);
    }
  }
}

// Moves a column's boxes as little as possible so that none overlaps: those that collide move as one run.
function pack(column) {
  const runs = [];
  let offset = 0;
  for (const box of column) {
    box.offset = offset + box.height / 2;
    offset += box.height + NODE_GAP;
    let run = { boxes: [box], sum: box.y - box.offset };
    while (runs.length && runs.at(-1).sum / runs.at(-1).boxes.length >= run.sum / run.boxes.length) {
      const above = runs.pop();
      run.boxes.forEach((it) => above.boxes.push(it));
      above.sum += run.sum;
      run = above;
    }
    runs.push(run);
  }
  runs.forEach((run) => run.boxes.forEach((box) => (box.y = run.sum / run.boxes.length + box.offset)));
}

function position(columns) {
  const all = columns.flat();
  const top = all.reduce((least, box) => Math.min(least, box.y - box.height / 2), Infinity);
  let x = 0;
  for (const column of columns) {
    const columnWidth = column.reduce((widest, box) => Math.max(widest, box.width), 0);
    column.forEach((box) => Object.assign(box, { x, y: box.y - top, end: x + columnWidth }));
    x += columnWidth + COLUMN_GAP;
  }
  return { width: x - COLUMN_GAP, height: all.reduce((most, box) => Math.max(most, box.y + box.height / 2), 0) };
}
