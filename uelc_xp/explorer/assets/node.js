// One node: its communities, and its links on a circle, coloured by community.

const MOST_NEIGHBOURS = 150;

function spokeLabel({ x, y, node }, size) {
  const turn = (Math.atan2(y, x) * 180) / Math.PI + (x < 0 ? 180 : 0);
  // Browsers draw very small fonts badly, so the text is scaled down instead.
  const transform = `translate(${1.06 * x} ${1.06 * y}) rotate(${turn}) scale(${size / LABEL_SIZE})`;
  const place = {
    transform,
    dy: "0.35em",
    "text-anchor": x < 0 ? "end" : "start",
    "font-size": LABEL_SIZE,
  };
  return svg("text", { ...place, fill: INK, "data-node": node }, short(nameOf(node)));
}

// The first of each community's links, so many that the circle keeps the node's shares.
function inProportion(own, communityOf) {
  const [total, seen] = [new Map(), new Map()];
  const counting = (counts, key) => counts.set(key, (counts.get(key) ?? 0) + 1).get(key);
  for (const link of own) counting(total, communityOf(link));
  const turns = own.map((link) => {
    const community = communityOf(link);
    return [(counting(seen, community) - 0.5) / total.get(community), link];
  });
  turns.sort(([a], [b]) => a - b);
  return new Set(turns.slice(0, MOST_NEIGHBOURS).map(([, link]) => link));
}

function nodeScene({ level, links, node, shares, own, colourOf }) {
  const degreeOf = (link) => network.degree[links.otherEnd(link, node)];
  const chosen = inProportion(
    own.toSorted((a, b) => degreeOf(b) - degreeOf(a)),
    links.community,
  );
  const drawn = own.filter((link) => chosen.has(link));
  const groups = drawn.map(links.community);
  const slots = drawn.length + new Set(groups).size;
  let slot = 0;
  const discs = drawn.map((link, k) => {
    slot += k && groups[k] !== groups[k - 1] ? 2 : 1;
    const turn = (2 * Math.PI * slot) / slots;
    const r = Math.min(0.035, 2.4 / slots);
    return {
      node: links.otherEnd(link, node),
      x: Math.sin(turn),
      y: -Math.cos(turn),
      r,
      colour: colourOf(groups[k]),
      isSender: links.ends(link)[1] === node,
    };
  });
  const [centre, at] = [{ x: 0, y: 0, r: 0.11, node }, new Map(discs.map((disc) => [disc.node, disc]))];
  const among = discs.flatMap((disc) =>
    links
      .ofNode(disc.node)
      .filter((link) => links.low[link] === disc.node && at.has(links.high[link])),
  );
  const chords = among.map((link) => [at.get(links.low[link]), at.get(links.high[link])]);
  const size = Math.min(0.058, 5.8 / slots);
  const longest = Math.max(0, ...discs.map((disc) => widthOf(short(nameOf(disc.node)))));

  const named = shares.filter(({ community }) => colourOf(community) !== FURTHER);
  const legend = named.map(({ community: c, share }) => [
    colourOf(c),
    `${level.title(c, 2)} (${percent(share)})`,
  ]);
  if (named.length < shares.length)
    legend.push([FURTHER, counted(shares.length - named.length, "other")]);
  if (groups.includes(BRIDGE)) legend.push([GREY, "bridges, in no community"]);
  const caption = [
    "The node's links, coloured by the community that each is in.",
    SIDES_CAPTION,
    chords.length > 0 && "Faint lines are links among its neighbours.",
    drawn.length < level.degree(node) &&
      `Only ${whole(drawn.length)} of its ${whole(level.degree(node))} neighbours are drawn: the best-connected of each community, in proportion.`,
  ];
  return {
    title: `${nameOf(node)}: in ${countedCommunities(shares.length)}`,
    shapes: [
      lines(chords, LINE, 0.7, Math.min(0.3, 4 / Math.sqrt(chords.length))),
      discs.map((disc) => lines([[centre, disc]], disc.colour, Math.min(2.2, 130 / slots), 0.9)),
      discs.map((disc) => [
        arrowheads([disc.isSender ? [disc, centre] : [centre, disc]], disc.colour, 0.05, 1),
        nodeShape(disc, [[disc.colour, 1]], { "data-node": disc.node }),
        spokeLabel(disc, size),
      ]),
      nodeShape(centre, slicesOf(level, node, colourOf)),
    ],
    labels: [{ ...centre, texts: [short(nameOf(node))] }],
    bounds: boundsOf([{ x: 0, y: 0, r: 1.06 + (longest * size) / LABEL_SIZE }]),
    legend,
    caption: present(caption).join(" "),
  };
}

async function nodeView(level, links, node) {
  const shares = level.sharesOf(node);
  const rank = new Map(shares.map(({ community }, place) => [community, place]));
  const rankOf = (link) => rank.get(links.community(link)) ?? shares.length;
  const own = links.ofNode(node).sort((a, b) => rankOf(a) - rankOf(b));
  const colourOf = coloursFor(level, [...rank.keys()]);
  const degree = level.degree(node);
  const bridges = own.filter((link) => links.community(link) === BRIDGE).length;
  const shareColumns = [
    communityColumn(level, (row) => row.community, colourOf),
    { title: "Its links there", value: (row) => row.links },
    { title: "Share", value: (row) => row.share, cell: (row) => percent(row.share) },
    membershipConfidence(level, (row) => row.membership),
  ];
  const inCommunity = communityColumn(level, links.community, colourOf);
  const isBridge = (link) => links.community(link) === BRIDGE;
  const direction = (link) => (links.ends(link)[0] === node ? "out" : "in");
  const linkColumns = [
    nodeColumn("Linked to", (link) => links.otherEnd(link, node)),
    network.directed && { title: "Direction", isText: true, value: direction, cell: direction },
    {
      ...inCommunity,
      value: (link) => (isBridge(link) ? undefined : inCommunity.value(link)),
      cell: (link) => (isBridge(link) ? [swatch(GREY), "bridge"] : inCommunity.cell(link)),
    },
    ...attributeColumns(links.attributes),
  ];
  const bar = slicesOf(level, node, colourOf).map(([background, flex]) =>
    html("span", { style: { background, flex } }),
  );
  const described = [
    namingAttribute && ["id", network.names[node]],
    ...network.attributes.map(({ name, of }) => [name, of(node)]),
  ].filter((pair) => pair?.[1] !== undefined);
  const panel = [
    heading(isNumber(nameOf(node)) && "Node ", html("bdi", {}, nameOf(node))),
    facts(network.sides && !network.hasGroups && ["Side", `${network.sides[node]}`], [
      "Links",
      whole(degree),
      bridges > 0 && `, of which ${counted(bridges, "is a bridge", "are bridges")}`,
    ]),
    html("h3", {}, `In ${countedCommunities(shares.length)}`),
    shares.length > 0 && [
      html("div", { class: "shares" }, bar),
      table("Shares", shareColumns, shares, { page: 12 }),
    ],
    shares.length > 1 &&
      bridges > 0 &&
      quiet("A share is of the node's links within communities. Bridges do not count."),
    await byLayer(level, { node }),
    described.length > 0 && [
      html("h3", {}, "Attributes"),
      facts(...described.map(([name, value]) => [name, html("bdi", {}, value)])),
    ],
    own.length < degree && notice(`This page holds ${whole(own.length)} of its links.`),
    own.length > 0 && [html("h3", {}, "Its links"), table("Links", linkColumns, own)],
  ];
  return { scene: nodeScene({ level, links, node, shares, own, colourOf }), panel };
}
