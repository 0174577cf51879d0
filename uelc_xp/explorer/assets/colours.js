// Colours. A view has few enough to be told apart, and its legend names each.

const [GREY, FURTHER, NO_VALUE] = ["#b8b8b8", "#555555", "#d5d9de"];
const [INK, LINE] = ["#1c2430", "#8a94a0"];
const RAMP = ["#d4e4f2", "#9cc3e0", "#5a9bc9", "#2a6ba6", "#0b3a6e"];

function inkOn(colour) {
  const [r, g, b] = [1, 3, 5].map((start) => parseInt(colour.slice(start, start + 2), 16));
  return 0.3 * r + 0.59 * g + 0.11 * b > 135 ? INK : "#ffffff";
}

// The first communities get a colour each. On a small map all differ, and they keep theirs.
function coloursFor(level, communities) {
  const [chosen, free] = [new Map(), new Set(network.distinct)];
  const first = communities.slice(0, network.distinct.length);
  for (const community of level.count > network.palette.length ? first.slice(0, 1) : first) {
    if (level.mapColour.has(community)) chosen.set(community, level.mapColour.get(community));
    free.delete(chosen.get(community));
  }
  const rest = free.values();
  for (const community of first)
    if (!chosen.has(community)) chosen.set(community, rest.next().value);
  return (community) => (community === BRIDGE ? GREY : (chosen.get(community) ?? FURTHER));
}

// A colouring of the map has a colour for each community, a legend, a sentence, and perhaps names.
function mapColouring(level, choice) {
  if (choice === "density") {
    return byAmount(
      (c) => level.density(c),
      "Darker is denser: more of the members' pairs are linked.",
    );
  }
  if (choice === "confidence") {
    return byAmount((c) => level.confidence[c] / 100, "Darker communities are surer.");
  }
  if (choice !== "plain") return byAttribute(level, Number(choice));
  return {
    of: (community) => level.mapColour.get(community),
    legend: [],
    says: level.map.byParent
      ? "The parts of one community at the next coarser level have one colour; colours repeat."
      : "Colours only tell the discs apart.",
  };
}

function byAmount(amountOf, says) {
  const [step, last] = [1 / RAMP.length, RAMP.length - 1];
  const legend = RAMP.map((colour, k) => [
    colour,
    `${rounded(k * step)} to ${rounded((k + 1) * step)}`,
  ]);
  return { of: (c) => RAMP[Math.min(Math.floor(amountOf(c) / step), last)], legend, says };
}

function byAttribute(level, number) {
  const valueOf = (community) => {
    const finding = level.typical[community]?.find((each) => each.attribute === number);
    return finding && typicalValue(finding);
  };
  const counts = new Map();
  for (const community of level.map.communities) {
    const value = valueOf(community);
    if (value !== undefined) counts.set(value, (counts.get(value) ?? 0) + level.sizes[community]);
  }
  const common = [...counts.keys()].sort((a, b) => counts.get(b) - counts.get(a));
  const colours = new Map(network.distinct.slice(0, common.length).map((c, k) => [common[k], c]));
  const legend = [...colours].map(([value, colour]) => [colour, short(value, 40)]);
  if (common.length > colours.size) legend.push([FURTHER, "another value"]);
  return {
    of: (c) => (valueOf(c) === undefined ? NO_VALUE : (colours.get(valueOf(c)) ?? FURTHER)),
    legend: [...legend, [NO_VALUE, "nothing typical"]],
    says: `Colours and names show which “${network.attributes[number].name}” is typical of the members.`,
    nameOf: valueOf,
  };
}
