// The nodes that are in several communities, and the tables that can be downloaded.

// The clearest first.
const overlappingNodes = (level) =>
  [...new Set(level.node)]
    .filter((node) => !isGroup(node) && level.ofNode(node).length > 1)
    .sort((a, b) => level.clarity[b] - level.clarity[a] || a - b);

function overlapTable(level) {
  const communities = (node) => level.sharesOf(node).map((each) => each.community);
  const columns = [
    nodeColumn("Node", (node) => node),
    {
      title: "Clarity",
      hint: "How unlikely its links in its second community are by chance; higher is clearer",
      value: (node) => level.clarity[node],
      cell: (node) => (level.clarity[node] / 10).toFixed(1),
    },
    {
      title: "Communities",
      isText: true,
      value: (node) => `${communities(node).length}`,
      cell: (node) => [
        communities(node)
          .slice(0, 4)
          .map((c) => communityLink(level, c, level.mapColour.get(c))),
        communities(node).length > 4 && `and ${whole(communities(node).length - 4)} more`,
      ],
    },
  ];
  return table("Nodes in several communities", columns, overlappingNodes(level), { page: 20 });
}

// A spreadsheet would compute text that starts like a formula, so that gets an apostrophe.
function csvCell(value = "") {
  if (typeof value === "number") return String(value);
  const isFormula = /^'*(\s*[=+@-]|[\t\r])/.test(value) && !/^[-+]?\d+(\.\d+)?$/.test(value);
  return `"${isFormula ? "'" : ""}${value.replaceAll('"', '""')}"`;
}

function membershipRows(level, nodes, more) {
  return nodes.flatMap((node) =>
    level.sharesOf(node).map(({ community, links, share }) => ({
      node: nameOf(node),
      community,
      name: level.name(community),
      links,
      share: Number(share.toFixed(4)),
      ...more(node, community),
    })),
  );
}

const DOWNLOADS = {
  communities: (level) =>
    level.alive().map((community) => ({
      community,
      name: level.name(community),
      nodes: level.sizes[community],
      links: level.links[community],
      density: Number(level.density(community).toFixed(4)),
      shared_nodes: level.shared[community],
    })),
  members(level) {
    const members = [...new Set(level.node)].filter((node) => !isGroup(node));
    return membershipRows(level, members, () => ({}));
  },
  overlaps: (level, links) =>
    membershipRows(level, overlappingNodes(level), (node, community) => ({
      clarity: level.clarity[node] / 10,
      neighbours: links
        .ofNode(node)
        .filter((link) => links.community(link) === community)
        .map((link) => nameOf(links.otherEnd(link, node)))
        .join("; "),
    })),
  links: (_, links) =>
    range(links.low.length)
      .filter((link) => links.community(link) !== undefined)
      .map((link) => {
        const [source, target] = links.ends(link).map(nameOf);
        return { source, target, community: links.community(link) };
      }),
};

function downloads(level, linksOf) {
  async function save(name) {
    const rows = DOWNLOADS[name](level, await linksOf());
    const layer = level.layer === undefined ? {} : { layer: network.layers[level.layer] };
    const lines = [Object.keys({ ...rows[0], ...layer })]
      .concat(rows.map((row) => Object.values({ ...row, ...layer })))
      .map((cells) => `${cells.map((cell) => csvCell(cell)).join(",")}\n`);
    // The mark in front tells Excel that this is UTF-8.
    download(new Blob(["\ufeff", lines.join("")], { type: "text/csv" }), `${name}.csv`);
  }
  const names = Object.keys(DOWNLOADS).filter((name) => name !== "overlaps" || level.overlapping);
  const buttons = names.map((name) => html("button", { onclick: () => save(name) }, name));
  return html("div", { class: "bar", role: "group", "aria-label": "Download" }, "Download CSV:", buttons);
}
