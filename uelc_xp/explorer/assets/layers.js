// One layer of a level. It keeps the level's names, colours and places on the map.

const layersAt = once(async (number) => {
  const [block, count] = [await unpacked(`layers-${number}`), network.layers.length];
  const [membersOf, linksOf] = [block.memberLayer, block.linkLayer].map((x) => indexOf(count, x));
  return { ...block, membersOf, linksOf };
});

async function inLayer(merged, layer) {
  const [all, links] = await Promise.all([layersAt(merged.number), linksAt(merged.number)]);
  const [level, rows] = [Object.create(merged), all.membersOf(layer)];
  const [community, node, ownLinks] = [all.community, all.node, all.ownLinks].map((values) =>
    rows.map((row) => values[row]),
  );
  level.hold(community, node);
  const totals = (amountOf) => {
    const sums = new Float64Array(level.count);
    community.forEach((c, membership) => (sums[c] += amountOf(node[membership], membership)));
    return sums;
  };
  const isShared = (member) => !isGroup(member) && level.ofNode(member).length > 1;
  const labels = new Map(all.linksOf(layer).map((row) => [all.link[row], all.labels[row] - 1]));
  const ofNode = (member) => links.ofNode(member).filter((link) => labels.has(link));
  const inWhole = (m) => merged.ofNode(node[m]).find((k) => merged.community[k] === community[m]);
  Object.assign(level, {
    layer,
    ownLinks,
    lives: undefined,
    sizes: totals((member) => !isGroup(member)),
    links: totals((_, membership) => ownLinks[membership] / 2),
    shared: totals(isShared),
    secondSide: network.sides && totals((member) => network.sides[member]),
    overlapping: new Set(node.filter(isShared)).size,
    counted: { nodes: new Set(node).size, links: labels.size },
    degree: (member) => ofNode(member).length,
    wholeSizes: merged.sizes,
    memberConfidence:
      merged.memberConfidence && node.map((_, m) => merged.memberConfidence[inWhole(m)]),
  });
  return [level, { ...links, ofNode, community: (link) => labels.get(link) }];
}

// For a node, its communities in each layer; for a community, its members in each.
async function byLayer(level, { node, community }) {
  if (!network.layers.length) return undefined;
  const [all, found] = [await layersAt(level.number), new Map()];
  all.memberLayer.forEach((layer, row) => {
    if (all.node[row] !== node && (all.community[row] !== community || isGroup(all.node[row])))
      return;
    if (!found.has(layer)) found.set(layer, []);
    found.get(layer).push(all.community[row]);
  });
  const here = node === undefined ? { community } : { node };
  const columns = [
    {
      title: "Layer",
      isText: true,
      value: String,
      cell: (layer) => linkTo({ ...here, layer }, html("bdi", {}, short(network.layers[layer], 40))),
    },
    node === undefined
      ? { title: "Members", value: (layer) => found.get(layer).length }
      : {
          title: "Communities",
          isText: true,
          value: (layer) => found.get(layer).join(),
          cell: (layer) => found.get(layer).map((c) => communityLink(level, c, level.mapColour.get(c))),
        },
  ];
  return [
    html("h3", {}, `In ${found.size} of ${counted(network.layers.length, "layer")}`),
    table("Layers", columns, [...found.keys()], { page: 12 }),
  ];
}
