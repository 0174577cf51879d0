// One community: its members, its links and its neighbours.

const [FIRST_DRAWN, MOST_DRAWN] = [200, 1000];

// Those that share members or bridges with it, the closest first.
function neighboursOf(level, links, community, members) {
  const [found, inside] = [new Map(), new Set(members)];
  const count = (node, key) => {
    for (const other of level.ofNode(node).map((membership) => level.community[membership])) {
      if (!found.has(other)) found.set(other, { community: other, shared: 0, bridges: 0 });
      found.get(other)[key]++;
    }
  };
  for (const node of members) {
    count(node, "shared");
    for (const link of links.ofNode(node)) {
      const end = links.otherEnd(link, node);
      if (links.community(link) === BRIDGE && !inside.has(end)) count(end, "bridges");
    }
  }
  found.delete(community);
  return [...found.values()].sort((a, b) => b.shared - a.shared || b.bridges - a.bridges);
}

function slicesOf(level, node, colourOf) {
  const slices = new Map();
  for (const { community, share } of level.sharesOf(node)) {
    slices.set(colourOf(community), (slices.get(colourOf(community)) ?? 0) + share);
  }
  return slices.size ? [...slices] : [[GREY, 1]];
}

function communityScene(view, count) {
  const { level, links, community, memberships, own, sharing, colourOf } = view;
  const drawn = memberships.slice(0, count);
  const place = new Map(drawn.map((membership, k) => [level.node[membership], k]));
  const pairs = own
    .map((link) => links.ends(link).map((node) => place.get(node)))
    .filter((pair) => !pair.includes(undefined));
  const [most, unit] = [
    level.ownLinks[drawn[0]] || 1,
    Math.min(0.05, 0.27 / Math.sqrt(drawn.length)),
  ];
  const discs = drawn.map((membership) => ({
    node: level.node[membership],
    r: unit * (0.5 + Math.sqrt(level.ownLinks[membership] / most)),
    texts: [short(nameOf(level.node[membership]))],
    target: { "data-node": level.node[membership] },
  }));
  layOut(discs, pairs);
  const named = [community, ...sharing].filter((c) => colourOf(c) !== FURTHER);
  const legend = named.map((c) => [
    colourOf(c),
    c === community ? "this community" : level.title(c, 2),
  ]);
  if (named.length <= sharing.length)
    legend.push([FURTHER, counted(sharing.length + 1 - named.length, "other")]);
  const caption = [
    "The members and their links in this community. Larger members have more of those.",
    SIDES_CAPTION,
    sharing.length > 0 &&
      "A pie is a member of other communities too, sliced by its links in each.",
    drawn.length < level.sizes[community] &&
      `Only the ${whole(drawn.length)} best-connected of ${whole(level.sizes[community])} members are drawn.`,
  ];
  const further = Math.min(memberships.length, MOST_DRAWN);
  const drawMore = () => {
    stage(communityScene(view, further));
    picture.focus();
  };
  const joined = pairs.map((pair) => pair.map((k) => discs[k]));
  const opacity = Math.min(0.7, 10 / Math.sqrt(pairs.length));
  return {
    title: `Community ${level.title(community)}`,
    shapes: [
      lines(joined, colourOf(community), 1, opacity),
      arrowheads(joined, colourOf(community), 0.8 * unit, Math.sqrt(opacity)),
      discs.map((disc) => nodeShape(disc, slicesOf(level, disc.node, colourOf), disc.target)),
    ],
    labels: discs,
    bounds: boundsOf([...discs, { x: 0, y: 0, r: 0.5 }]),
    legend,
    caption: present(caption).join(" "),
    more:
      count < further &&
      html("button", { class: "link", onclick: drawMore }, `Draw ${whole(further)}`),
  };
}

async function otherLevels(level, community) {
  const coarser = level.parents && (await levelAt(level.number - 1));
  const finer = level.number + 1 < network.levels.length && (await levelAt(level.number + 1));
  const parts = finer ? range(finer.count).filter((c) => finer.parents[c] === community) : [];
  const columns = finer && [
    communityColumn(finer, (c) => c),
    { title: "Members", value: (c) => finer.sizes[c] },
  ];
  return {
    parent: coarser && [
      `Part of, at level ${coarser.number}`,
      communityLink(coarser, level.parents[community]),
    ],
    parts:
      parts.length > 0 &&
      folded(`Its parts at level ${finer.number} (${whole(parts.length)})`, () =>
        table("Parts", columns, parts),
      ),
  };
}

function roleColumn({ level, links, own }) {
  const [senders, receivers] = [0, 1].map((end) => new Set(own.map((k) => links.ends(k)[end])));
  const role = (node) => ["", "sender", "receiver", "both"][senders.has(node) + 2 * receivers.has(node)];
  const value = (m) => role(level.node[m]);
  return { title: "Role", isText: true, value, cell: value };
}

function memberTable(view) {
  const { level, memberships, community } = view;
  const others = (m) =>
    level
      .sharesOf(level.node[m])
      .map((each) => each.community)
      .filter((c) => c !== community);
  const alsoIn = (m) => [
    others(m)
      .slice(0, 3)
      .map((c, k) => [k > 0 && ", ", linkTo({ community: c }, short(level.title(c, 1), 20))]),
    others(m).length > 3 && ` and ${whole(others(m).length - 3)} more`,
  ];
  const columns = [
    nodeColumn("Member", (m) => level.node[m]),
    { title: "Links here", value: (m) => level.ownLinks[m] },
    network.sides && !network.hasGroups && { title: "Side", value: (m) => network.sides[level.node[m]] },
    network.directed && roleColumn(view),
    membershipConfidence(level, (m) => m),
    level.shared[community] > 0 && {
      title: "Also in",
      isText: true,
      value: (m) => `${others(m).length}`,
      cell: alsoIn,
    },
    ...attributeColumns(network.attributes, (m) => level.node[m]),
  ];
  const members = memberships.filter((m) => !isGroup(level.node[m]));
  return table("Members", columns, members, { page: 15, sortedBy: 1 });
}

function linkTable({ links, own }) {
  const ends = [
    nodeColumn("From", (link) => links.ends(link)[0]),
    nodeColumn("To", (link) => links.ends(link)[1]),
  ];
  const asLine = (link) => links.ends(link).map(nameOf).join("\t");
  return [
    copyButton("Copy links", () => own.map(asLine), "link"),
    table("Links", [...ends, ...attributeColumns(links.attributes)], own),
  ];
}

async function communityView(level, links, community) {
  const memberships = level
    .inCommunity(community)
    .sort((a, b) => level.ownLinks[b] - level.ownLinks[a]);
  const members = memberships.map((membership) => level.node[membership]);
  const isOwn = (node) => (link) => links.low[link] === node && links.community(link) === community;
  const own = members.flatMap((node) => links.ofNode(node).filter(isOwn(node)));
  const neighbours = neighboursOf(level, links, community, members);
  const sharing = neighbours.filter((each) => each.shared).map((each) => each.community);
  const colourOf = coloursFor(level, [community, ...sharing]);
  const view = { level, links, community, memberships, own, sharing, colourOf };
  const { parent, parts } = await otherLevels(level, community);
  const [size, nLinks] = [level.sizes[community], level.links[community]];
  const neighbourColumns = [
    communityColumn(
      level,
      (row) => row.community,
      (c) => (sharing.includes(c) ? colourOf(c) : "#fff"),
    ),
    network.overlaps && { title: "Shared members", value: (row) => row.shared },
    { title: "Bridges", hint: "Links that run between the two", value: (row) => row.bridges },
  ];
  const panel = [
    heading(swatch(colourOf(community)), "Community ", html("bdi", {}, level.title(community))),
    facts(
      [
        "Members",
        whole(size),
        level.shared[community] > 0 &&
          `, of which ${whole(level.shared[community])} are in others too`,
      ],
      [
        "Links",
        `${whole(nLinks)}, joining ${percent(level.density(community))} of the members' pairs`,
      ],
      level.confidence && ["Confidence", `${(level.confidence[community] / 100).toFixed(2)} of 1`],
      level.terms[community] && [
        "Richest in",
        html("bdi", {}, level.terms[community][0]),
        quiet(`a false discovery rate of ${level.terms[community][1].toPrecision(2)}`),
      ],
      parent,
      ...(level.typical[community] ?? []).map((each) => [
        "Typical",
        html("bdi", {}, typicalText(each)),
        quiet(typicalEvidence(each)),
      ]),
      network.attributes.length > 0 &&
        !level.typical[community] && ["Typical", "no attribute stands out"],
    ),
    (members.length < size || (own.length < nLinks && !level.lives)) &&
      notice(
        `This page holds ${whole(members.length)} of its members and ${whole(own.length)} of its links.`,
      ),
    size === 0 && notice("It does not live in this layer."),
    html("h3", {}, "Members"),
    copyButton("Copy members", () => members.filter((node) => !isGroup(node)).map(nameOf), "name"),
    memberTable(view),
    await byLayer(level, { community }),
    html("h3", {}, "Neighbouring communities"),
    neighbours.length
      ? table("Neighbours", neighbourColumns, neighbours, { page: 8 })
      : quiet("It has none."),
    own.length > 0 && folded(`Its links (${whole(own.length)})`, () => linkTable(view)),
    parts,
  ];
  return { scene: communityScene(view, FIRST_DRAWN), panel };
}
