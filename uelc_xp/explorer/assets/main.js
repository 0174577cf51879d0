// Where the reader is: a level, and in it the map, a community or a node.

let [place, shownLevel, lastRequest] = [{ level: network.level }, undefined, 0];
// A notebook's frame has no address of its own.
const hasAddress = window === window.top;

function go(next) {
  next = { level: place.level, layer: place.layer, ...next };
  next = Object.fromEntries(Object.entries(next).filter(([, value]) => value !== undefined));
  if (hasAddress) history.pushState(null, "", `#${new URLSearchParams(next)}`);
  return show(next);
}

function placeInAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  const below = (key, limit) =>
    /^\d+$/.test(given.get(key)) && +given.get(key) < limit ? +given.get(key) : undefined;
  const level = below("level", network.levels.length) ?? network.level;
  return {
    level,
    layer: given.size ? below("layer", network.layers.length) : (network.layer ?? undefined),
    community: below("community", network.levels[level]),
    node: below("node", network.names.length),
  };
}

async function viewOf(level, linksOf, { community, node }) {
  if (community === undefined && node === undefined)
    return overview(level, offerColourings(level), linksOf);
  const links = await linksOf();
  return node === undefined ? communityView(level, links, community) : nodeView(level, links, node);
}

async function show(next) {
  const request = ++lastRequest;
  place = next;
  document.body.setAttribute("aria-busy", true);
  const all = await levelAt(next.level);
  const [level, links] = next.layer === undefined ? [all] : await inLayer(all, next.layer);
  const view = await viewOf(level, () => links ?? linksAt(level.number), next);
  if (request !== lastRequest) return;
  const [isMap, focused] = [
    next.community === undefined && next.node === undefined,
    document.activeElement,
  ];
  const keepsFocus = !shownLevel || focused.matches("select, #layers *");
  shownLevel = level;
  byId("back").hidden = isMap;
  byId("colouring").parentElement.hidden = !isMap;
  byId("level").value = level.number;
  byId("layer").value = next.layer ?? "";
  const counts = level.counted ?? network.counts;
  const overlap = network.overlaps
    ? `; ${counted(level.overlapping, "node is", "nodes are")} in more than one`
    : "";
  byId("counts").textContent =
    `${counted(counts.nodes, "node")} and ${counted(counts.links, "link")} in ${countedCommunities(level.alive().length)}${overlap}`;
  refill(byId("panel"), view.panel);
  byId("panel").scrollTop = 0;
  stage(view.scene);
  if (!keepsFocus) {
    byId("panel").querySelector("h2").focus({ preventScroll: true });
    window.scrollTo(0, 0);
  }
  document.body.setAttribute("aria-busy", false);
}

function stepLayer(step) {
  const layer = (place.layer ?? (step > 0 ? -1 : network.layers.length)) + step;
  if (layer >= 0 && layer < network.layers.length) go({ ...place, layer });
}

function offer(select, options) {
  const before = select.value;
  refill(
    select,
    options.map(([value, text]) => html("option", { value }, short(text, 50))),
  );
  if (options.some(([value]) => String(value) === before)) select.value = before;
  select.parentElement.hidden = options.length < 2;
  return select.value;
}

function offerColourings(level) {
  const telling = new Set(
    Object.values(level.typical).flatMap((all) => all.map((each) => each.attribute)),
  );
  return offer(byId("colouring"), [
    ["plain", level.map.byParent ? "coarser level" : "community"],
    ["density", "density"],
    ...(level.confidence ? [["confidence", "confidence"]] : []),
    ...[...telling]
      .sort((a, b) => a - b)
      .map((number) => [number, network.attributes[number].name]),
  ]);
}

function describe({ node, community }) {
  const level = shownLevel;
  if (node !== undefined) {
    const own = level
      .sharesOf(node)
      .map((each) => `${percent(each.share)} in ${level.title(each.community)}`);
    return [short(nameOf(node), 200), ...own.slice(0, 6), ...(own.length > 6 ? ["…"] : [])].join(
      "\n",
    );
  }
  const size = `${counted(level.sizes[community], "member")}, ${counted(level.links[community], "link")}`;
  const typical = (level.typical[community] ?? []).map((each) => short(typicalText(each), 100));
  return [level.title(community), size, ...typical].join("\n");
}

document.title = byId("title").textContent = network.title || "Communities";
byId("layers").hidden = !network.layers.length;
offer(byId("layer"), [["", "all"], ...network.layers.entries()]);
offer(
  byId("level"),
  network.levels.map((count, number) => [number, `${number}: ${countedCommunities(count)}`]),
);
const namings = network.attributes.flatMap((attribute, k) =>
  namesNodes(attribute) ? [[k, attribute.name]] : [],
);
offer(byId("naming"), [["", "id"], ...namings]);

byId("level").addEventListener("change", ({ target }) =>
  go({ level: Number(target.value), ...(place.node === undefined ? {} : { node: place.node }) }),
);
byId("layer").addEventListener("change", ({ target }) =>
  go({ ...place, layer: target.value ? Number(target.value) : undefined }),
);
byId("earlier").addEventListener("click", () => stepLayer(-1));
byId("later").addEventListener("click", () => stepLayer(1));
byId("naming").addEventListener("change", ({ target }) => {
  namingAttribute = network.attributes[target.value];
  show(place);
});
byId("colouring").addEventListener("change", () => show(place));
byId("back").addEventListener("click", () => go({}));
document.addEventListener("keydown", (event) => {
  if (event.target.matches("input, select") || event.ctrlKey || event.metaKey) return;
  if (event.key === "Escape" && !byId("back").hidden) go({});
  if (event.key === "," || event.key === ".") stepLayer(event.key === "," ? -1 : 1);
  if (event.key === "/") {
    event.preventDefault();
    byId("search").focus();
  }
});
window.addEventListener("popstate", () => show(placeInAddress()));
watchPicture(go, describe);
watchSearch(go);
await show(placeInAddress());
