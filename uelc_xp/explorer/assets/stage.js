// The picture: zooming, panning, clicks, and labels that do not cover each other.
//
// A scene has `shapes` and `bounds` in its own units, a `title`, `caption` and `legend`, and
// `labels`: each a disc { x, y, r } with `texts` from the shortest to the longest, the most
// important first. A disc under its `smallest` radius in pixels gets none. A shape or label
// with data-community or data-node leads there.

const LABEL_SIZE = 12;
const HALO = {
  stroke: "#fff",
  "stroke-width": 3,
  "stroke-linejoin": "round",
  "paint-order": "stroke",
};
const THIN = { "vector-effect": "non-scaling-stroke" };
const picture = byId("picture");
const ruler = document.createElement("canvas").getContext("2d");
const widthOf = once((text) => ruler.measureText(text).width);
ruler.font = `${LABEL_SIZE}px system-ui, sans-serif`;

let scene;
const camera = { x: 0, y: 0, scale: 1, fitted: 1, waiting: false };

function stage(next) {
  scene = next;
  refill(byId("world"), scene.shapes);
  picture.setAttribute("aria-label", `${scene.title}. Arrows move it; plus and minus zoom.`);
  refill(
    byId("legend"),
    scene.legend.map(([colour, text]) => html("li", {}, swatch(colour), text)),
  );
  refill(byId("caption"), scene.caption, scene.more && [" ", scene.more]);
  byId("tip").hidden = true;
  fit();
}

function boundsOf(discs) {
  const edge = (pick, side) => pick(...discs.map(side));
  return {
    left: edge(Math.min, (d) => d.x - d.r),
    right: edge(Math.max, (d) => d.x + d.r),
    top: edge(Math.min, (d) => d.y - d.r),
    bottom: edge(Math.max, (d) => d.y + d.r),
  };
}

function fit() {
  const { left, right, top, bottom } = scene.bounds;
  const { width, height } = picture.getBoundingClientRect();
  const room = Math.min((width - 60) / (right - left), (height - 36) / (bottom - top));
  camera.scale = camera.fitted = Math.max(room, 1e-3);
  camera.x = width / 2 - (camera.scale * (left + right)) / 2;
  camera.y = height / 2 - (camera.scale * (top + bottom)) / 2;
  redraw();
}

function zoom(factor, x = picture.clientWidth / 2, y = picture.clientHeight / 2) {
  const scale = Math.min(Math.max(camera.scale * factor, camera.fitted / 2), camera.fitted * 60);
  const change = scale / camera.scale;
  camera.scale = scale;
  pan((x - camera.x) * (1 - change), (y - camera.y) * (1 - change));
}

function pan(right, down) {
  camera.x += right;
  camera.y += down;
  if (!camera.waiting) requestAnimationFrame(redraw);
  camera.waiting = true;
}

function redraw() {
  camera.waiting = false;
  byId("world").setAttribute(
    "transform",
    `translate(${camera.x} ${camera.y}) scale(${camera.scale})`,
  );
  const [width, height, taken, texts] = [picture.clientWidth, picture.clientHeight, [], []];
  for (const label of scene.labels) {
    if (label.dimmed || !label.texts[0]) continue;
    const [x, y] = [camera.x + camera.scale * label.x, camera.y + camera.scale * label.y];
    const r = camera.scale * label.r;
    if (x < 0 || x > width || y < 0 || y > height || r < (label.smallest ?? 0)) continue;
    const text = label.texts.findLast((each) => widthOf(each) < 1.85 * r) ?? label.texts[0];
    const [half, gap] = [widthOf(text) / 2 + 3, r + 0.7 * LABEL_SIZE];
    const middle = Math.min(Math.max(x, half), width - half);
    const isFree = (row) =>
      !taken.some(
        (t) =>
          Math.abs(t.row - row) < 1.35 * LABEL_SIZE && Math.abs(t.middle - middle) < t.half + half,
      );
    const rows = !label.isInside ? [y - gap, y + gap] : r >= 9 ? [y] : [y + gap, y - gap];
    const row = rows.find(isFree);
    if (row === undefined) continue;
    taken.push({ middle, row, half });
    const place = {
      x: middle,
      y: row,
      dy: "0.35em",
      "text-anchor": "middle",
      "font-size": LABEL_SIZE,
    };
    const fits = row === y && middle === x && widthOf(text) < 1.85 * r;
    const ink = fits ? { fill: inkOn(label.colour) } : { fill: INK, ...HALO };
    texts.push(svg("text", { ...place, ...ink, ...label.target }, text));
  }
  refill(byId("labels"), texts);
}

const OUTLINE = { stroke: "#fff", "stroke-width": 1, ...THIN };
const SIDES_CAPTION = network.hasGroups
  ? "Discs are members, and squares their groups."
  : network.sides && "Discs are the nodes of side 0, and squares those of side 1.";

// A pie, or for the second side of a two-mode network a square of [colour, share] stripes.
function nodeShape(disc, slices, target) {
  if (!network.sides?.[disc.node]) return pie(disc, slices, target);
  const height = 1.7 * disc.r;
  let right = disc.x - height / 2;
  return slices.map(([fill, share]) => {
    const [x, y, width] = [right, disc.y - height / 2, share * height];
    right += width;
    return svg("rect", { x, y, width, height, fill, ...OUTLINE, ...target });
  });
}

// A disc, or a pie of [colour, share] slices.
function pie({ x, y, r }, slices, target) {
  const outline = { ...OUTLINE, ...target };
  if (slices.length === 1)
    return svg("circle", { cx: x, cy: y, r, fill: slices[0][0], ...outline });
  const rim = (turn) =>
    `${x + r * Math.sin(2 * Math.PI * turn)} ${y - r * Math.cos(2 * Math.PI * turn)}`;
  let start = 0;
  return slices.map(([fill, share]) => {
    const d = `M${x} ${y}L${rim(start)}A${r} ${r} 0 ${+(share > 0.5)} 1 ${rim((start += share))}Z`;
    return svg("path", { d, fill, ...outline });
  });
}

// Many lines as one shape.
function lines(pairs, stroke, width, opacity) {
  const d = pairs.map(([a, b]) => `M${a.x} ${a.y}L${b.x} ${b.y}`).join("");
  return d && svg("path", { d, stroke, "stroke-width": width, opacity, ...THIN });
}

// In a directed network, a head for each line, at the rim of its second disc.
function arrowheads(pairs, fill, size, opacity) {
  const head = ([a, b]) => {
    const length = Math.hypot(b.x - a.x, b.y - a.y) || 1;
    const [dx, dy] = [(b.x - a.x) / length, (b.y - a.y) / length];
    const at = (back, aside) => `${b.x - back * dx - aside * dy} ${b.y - back * dy + aside * dx}`;
    return `M${at(b.r, 0)}L${at(b.r + size, size / 3)}L${at(b.r + size, -size / 3)}Z`;
  };
  const d = network.directed && pairs.map(head).join("");
  return d && svg("path", { d, fill, opacity, class: "arrows" });
}

function watchPicture(open, describe) {
  const pointers = new Map();
  let [travelled, pressed] = [0, undefined];
  const local = ({ clientX, clientY }) => {
    const box = picture.getBoundingClientRect();
    return { x: clientX - box.left, y: clientY - box.top };
  };
  const targetOf = ({ target: { dataset } }) =>
    dataset.node ? { node: +dataset.node } : dataset.community && { community: +dataset.community };

  picture.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    [travelled, pressed] = [pointers.size ? Infinity : 0, targetOf(event)];
    pointers.set(event.pointerId, local(event));
    picture.setPointerCapture(event.pointerId);
  });
  picture.addEventListener("pointermove", (event) => {
    const [before, now] = [pointers.get(event.pointerId), local(event)];
    showTip(!before && targetOf(event) && describe(targetOf(event)), now);
    if (!before) return;
    const other = [...pointers.values()].find((each) => each !== before);
    const from = (point) => Math.hypot(point.x - other.x, point.y - other.y) || 1;
    if (other) zoom(from(now) / from(before), other.x, other.y);
    else pan(now.x - before.x, now.y - before.y);
    travelled += Math.hypot(now.x - before.x, now.y - before.y);
    pointers.set(event.pointerId, now);
  });
  picture.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travelled < 5 && pressed) open(pressed);
  });
  picture.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  picture.addEventListener("pointerleave", () => showTip());
  picture.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      zoom(
        Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)),
        local(event).x,
        local(event).y,
      );
    },
    { passive: false },
  );

  const actions = {
    ArrowLeft: () => pan(50, 0),
    ArrowRight: () => pan(-50, 0),
    ArrowUp: () => pan(0, 50),
    ArrowDown: () => pan(0, -50),
    "+": () => zoom(1.4),
    "=": () => zoom(1.4),
    "-": () => zoom(1 / 1.4),
    0: fit,
  };
  picture.addEventListener("keydown", (event) => {
    if (!(event.key in actions) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    actions[event.key]();
  });
  for (const [id, key] of [
    ["zoom-in", "+"],
    ["zoom-out", "-"],
    ["fit", "0"],
  ]) {
    byId(id).addEventListener("click", actions[key]);
  }
  new ResizeObserver(() => scene && fit()).observe(byId("canvas"));
}

function showTip(text, at) {
  const tip = byId("tip");
  tip.hidden = !text;
  if (!text) return;
  tip.textContent = text;
  tip.style.left = "0";
  tip.style.left = `${Math.max(0, Math.min(at.x + 12, picture.clientWidth - tip.offsetWidth - 1))}px`;
  tip.style.top = `${at.y + 16}px`;
}
