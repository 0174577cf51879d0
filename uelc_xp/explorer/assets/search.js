// Find a node by its name, or by the text of an attribute.

const MOST_MATCHES = 10;
const lowerNames = once(() => network.names.map((_, node) => nameOf(node).toLowerCase()));
const lowerValues = once((attribute) =>
  (attribute?.values ?? network.names).map((text) => text.toLowerCase()),
);

// Whole names and aliases first, then beginnings, parts and attributes; within each, the best-connected.
function matchesOf(text) {
  const [tiers, names] = [range(4).map(() => []), lowerNames(namingAttribute)];
  const ids = lowerValues(undefined);
  const attributes = network.attributes.filter((attribute) => !attribute.numeric);
  const hits = attributes.map((attribute) =>
    lowerValues(attribute).map((value) => value.includes(text)),
  );
  const attributeOf = (node) => attributes.find(({ codes }, k) => hits[k][codes[node] - 1]);
  const aliases = attributes.filter(namesNodes).map((attribute) => {
    const code = lowerValues(attribute).indexOf(text) + 1;
    return (node) => code > 0 && attribute.codes[node] === code;
  });
  names.forEach((name, node) => {
    const place = name.indexOf(text);
    const isWhole = name === text || ids[node] === text || aliases.some((has) => has(node));
    if (isWhole) tiers[0].push(node);
    else if (place >= 0) tiers[place ? 2 : 1].push(node);
    else if (ids[node].includes(text) || attributeOf(node)) tiers[3].push(node);
  });
  const first = [];
  for (const nodes of tiers) {
    if (first.length >= MOST_MATCHES) break;
    nodes.sort((a, b) => network.degree[b] - network.degree[a]);
    const some = nodes.slice(0, MOST_MATCHES - first.length);
    first.push(
      ...some.map((node) => ({
        node,
        attribute: !names[node].includes(text) && attributeOf(node),
      })),
    );
  }
  return { first, count: sum(tiers.map((nodes) => nodes.length)) };
}

function watchSearch(open) {
  const [field, list] = [byId("search"), byId("matches")];
  let [offered, chosen] = [[], 0];

  function setOpen(isOpen) {
    list.hidden = !isOpen;
    field.setAttribute("aria-expanded", isOpen);
    field.removeAttribute("aria-activedescendant");
  }

  function choose(place) {
    chosen = (place + offered.length) % offered.length;
    offered.forEach((_, k) => list.children[k].setAttribute("aria-selected", k === chosen));
    field.setAttribute("aria-activedescendant", `match-${chosen}`);
  }

  function pick(place) {
    setOpen(false);
    field.value = "";
    open({ node: offered[place].node });
  }

  function offer() {
    const text = field.value.trim().toLowerCase();
    const { first, count } = text ? matchesOf(text) : { first: [], count: 0 };
    offered = first;
    const options = first.map(({ node, attribute }, k) => {
      const about = attribute
        ? `${attribute.name}: ${attribute.of(node)}`
        : counted(network.degree[node], "link");
      const content = [
        html("bdi", {}, short(nameOf(node), 80)),
        " ",
        html("span", { class: "quiet" }, short(about, 60)),
      ];
      return html("li", { id: `match-${k}`, role: "option", onclick: () => pick(k) }, content);
    });
    const none =
      network.names.length < network.counts.nodes
        ? "No node on this page matches."
        : "No node matches.";
    const rest = count ? count > first.length && `and ${whole(count - first.length)} more` : none;
    refill(list, options, rest && html("li", { class: "quiet", role: "presentation" }, rest));
    setOpen(Boolean(text));
    if (count) choose(0);
  }

  field.addEventListener("input", offer);
  field.addEventListener("focus", offer);
  field.addEventListener("blur", () => setOpen(false));
  list.addEventListener("mousedown", (event) => event.preventDefault()); // keeps the focus
  field.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (list.hidden || !offered.length || event.isComposing || !(step || event.key === "Enter"))
      return;
    event.preventDefault();
    if (step) choose(chosen + step);
    else pick(chosen);
  });
}
