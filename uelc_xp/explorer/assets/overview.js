// The first view: the map of the communities, beside their table.

const FIRST_NAMED = 30;
const filter = { text: "", smallest: "" };

// From the shortest to the longest.
function discNames(level, community, colouring) {
  if (colouring.nameOf) return [short(colouring.nameOf(community) ?? "")];
  if (level.termOf(community) || !isNumber(level.namesakesOf(community)[0]))
    return [1, 2, 3].map((most) => level.name(community, most));
  return [`#${community}`, level.title(community)];
}

// Bent, so that it does not hide behind the discs in between.
function arc(a, b, style) {
  const [x, y] = [(a.x + b.x) / 2 + (a.y - b.y) / 5, (a.y + b.y) / 2 + (b.x - a.x) / 5];
  return svg("path", {
    d: `M${a.x} ${a.y}Q${x} ${y} ${b.x} ${b.y}`,
    fill: "none",
    stroke: LINE,
    ...THIN,
    ...style,
  });
}

function mapScene(level, choice) {
  const { communities, allTies, keptTies, untied } = level.map;
  const isLayer = level.layer !== undefined;
  const [ties, bridges] = isLayer ? [[], []] : [level.map.ties, level.map.bridges];
  const colouring = mapColouring(level, choice);
  const discs = level.map.discs.map(([x, y, r], k) => {
    const target = { "data-community": communities[k] };
    const texts = discNames(level, communities[k], colouring);
    const share = isLayer ? level.sizes[communities[k]] / level.wholeSizes[communities[k]] : 1;
    const smallest = k < FIRST_NAMED ? 0 : 9;
    const disc = { x, y, r: r * Math.sqrt(share || 1), texts, target, isInside: true, smallest };
    const colour = colouring.of(communities[k]);
    return { ...disc, colour, shape: pie(disc, [[colour, 1]], target) };
  });
  const most = Math.max(...ties.map(([, , count]) => count));
  const opacity = ties.length > 400 ? 0.3 : 0.55;
  const heaviest = Math.max(...bridges.map(([, , count]) => count));
  const dashed = { "stroke-dasharray": "4 3", opacity };
  const drawn = [
    ties.map(([a, b, count]) =>
      arc(discs[a], discs[b], { "stroke-width": 0.5 + 4 * (count / most), opacity }),
    ),
    // They bend the other way, so that two communities can have both kinds of line.
    bridges.map(([a, b, count]) =>
      arc(discs[b], discs[a], { "stroke-width": 0.5 + 4 * (count / heaviest), ...dashed }),
    ),
  ];
  const tie = network.overlaps ? "share members" : "have links between them";
  const caption = [
    "Each disc is a community, sized by its members.",
    !colouring.nameOf &&
      !isNumber(level.namesakesOf(0)[0]) &&
      "Unless it was given a name, it is named after the best-connected of them.",
    !colouring.nameOf &&
      Object.keys(level.terms).length > 0 &&
      "If it is clearly rich in a term, that comes first.",
    isLayer && "The pale ones do not live in this layer.",
    ties.length > 0 && `Lines join communities that ${tie}, thicker for more.`,
    ties.length > 0 &&
      ties.length < allTies &&
      `Only each one's ${keptTies} strongest are drawn (${whole(ties.length)} of ${whole(allTies)}).`,
    bridges.length > 0 &&
      "Dashed lines are the links between communities: each one's two heaviest ties, thicker for more.",
    untied > 0 &&
      untied < communities.length &&
      "Those at the bottom have no link to any other on the map.",
    colouring.says,
    communities.length < level.count &&
      `The map has the ${whole(communities.length)} largest of ${whole(level.count)}; the table has all.`,
    communities.length > FIRST_NAMED && "Zoom in for more names.",
  ];
  const bounds = boundsOf(level.map.discs.map(([x, y, r]) => ({ x, y, r })));
  return {
    title: `${network.title}${isLayer ? `, ${network.layers[level.layer]}` : ""}: ${countedCommunities(level.alive().length)}`,
    shapes: [drawn, discs.map((disc) => disc.shape)],
    labels: discs,
    bounds:
      communities.length > 2
        ? bounds
        : { ...bounds, top: bounds.top - 1, bottom: bounds.bottom + 1 },
    legend: colouring.legend,
    caption: present(caption).join(" "),
    colourOf: colouring.of,
  };
}

// By a member's name, a typical value, or the community's number, as in #12.
function matchingCommunities(level) {
  const text = filter.text.trim().toLowerCase();
  const hasMember = new Uint8Array(level.count);
  if (text) {
    const matches = lowerNames(namingAttribute).map((name) => name.includes(text));
    level.node.forEach(
      (node, membership) => (hasMember[level.community[membership]] |= matches[node]),
    );
  }
  const isTypical = (c) =>
    level.termOf(c)?.toLowerCase().includes(text) ||
    level.typical[c]?.some((each) => typicalText(each).toLowerCase().includes(text));
  const fits = (c) => !text || hasMember[c] || `#${c}` === text || isTypical(c);
  return level.alive().filter((c) => level.sizes[c] >= Number(filter.smallest) && fits(c));
}

function communityTable(level, colourOf) {
  const named = communityColumn(
    level,
    (c) => c,
    (c) => (level.mapColour.has(c) ? colourOf(c) : "#fff"),
  );
  const typical = (c) => level.typical[c] && quiet(short(typicalText(level.typical[c][0]), 60));
  const columns = [
    { ...named, cell: (c) => [named.cell(c), typical(c)] },
    { title: "Members", value: (c) => level.sizes[c] },
    { title: "Links", value: (c) => level.links[c] },
    {
      title: "Density",
      hint: "The share of the members' pairs that are linked in it",
      value: (c) => level.density(c),
      cell: (c) =>
        level.links[c] && level.density(c) < 0.005 ? "<0.01" : level.density(c).toFixed(2),
    },
    network.overlaps && {
      title: "Shared",
      hint: "Members that are in others too",
      value: (c) => level.shared[c],
    },
    confidenceColumn(
      level.confidence,
      (c) => c,
      "How well it comes back when links are left out, 0 to 1",
    ),
  ];
  return table("Communities", columns, [], { page: 100, sortedBy: 1 });
}

function overview(level, choice, linksOf) {
  const count = level.alive().length;
  const scene = mapScene(level, choice);
  const [listed, summary] = [communityTable(level, scene.colourOf), quiet()];

  function apply() {
    const matching = matchingCommunities(level);
    const kept = new Set(matching);
    listed.show(matching);
    summary.textContent =
      kept.size < count
        ? `${whole(kept.size)} of ${whole(count)} match.`
        : "Click a community here or on the map. Click a heading to sort.";
    scene.labels.forEach((disc, k) => {
      disc.dimmed = !kept.has(level.map.communities[k]);
      disc.shape.setAttribute("opacity", disc.dimmed ? 0.12 : 1);
    });
  }

  function field(key, attributes) {
    const oninput = (event) => {
      filter[key] = event.target.value;
      apply();
      redraw();
    };
    return html("input", { ...attributes, value: filter[key], oninput });
  }

  apply();
  const placeholder = `Filter by member${network.attributes.length ? " or typical value" : ""}`;
  const panel = [
    heading(countedCommunities(count)),
    leftOut(level).map((text) => notice(text)),
    folded("How to read this page", guide),
    level.overlapping > 0 &&
      folded(`Nodes in several communities (${whole(level.overlapping)})`, () => overlapTable(level)),
    html(
      "div",
      { class: "bar" },
      field("text", {
        id: "filter",
        type: "search",
        placeholder,
        "aria-label": "Filter the communities",
      }),
      html("label", {}, "Fewest members ", field("smallest", { type: "number", min: 1 })),
    ),
    summary,
    listed,
    downloads(level, linksOf),
  ];
  return { scene, panel };
}

function leftOut(level) {
  const { nodes, links, held } = network.counts;
  return present([
    network.names.length < nodes &&
      `To stay usable, this page holds only the ${whole(network.names.length)} best-connected of ` +
        `${whole(nodes)} nodes. The table's figures count them all.`,
    held < links && `This page holds ${whole(held)} of the ${whole(links)} links.`,
    network.attributesLeftOut.length > 0 &&
      `These attributes were too large for the page: ${network.attributesLeftOut.join(", ")}.`,
    network.textsLeftOut.length > 0 &&
      `Free text is left out unless it is asked for: ${network.textsLeftOut.join(", ")}.`,
    network.rated &&
      !level.confidence &&
      `The confidence was computed for level ${network.level} only.`,
  ]);
}

function guide() {
  const options = Object.entries(network.parameters).map((pair) => pair.join(" "));
  return facts(
    [
      "Community",
      "A group of nodes with more links among them than chance would give.",
      network.overlaps &&
        " Each link is in one, so a node with links in several is a member of each.",
    ],
    ["Bridge", "A link between communities. It is in none, and is drawn grey."],
    [
      "Density",
      "The share of the members' pairs that are linked in the community. 1 is all of them.",
    ],
    network.overlaps && [
      "Shared",
      "Members that are in other communities too. They are drawn as pies.",
    ],
    network.attributes.length > 0 && [
      "Typical",
      "A value that is clearly commoner among the members than among all nodes, or a clearly higher " +
        "or lower mean. It is a hint, and no test over all communities.",
    ],
    network.rated && [
      "Confidence",
      "How well a community comes back when some links are left out at random. It runs from 0 to 1, " +
        "and is no probability.",
    ],
    network.layers.length > 0 && [
      "Layer",
      "A kind of link, or a window of time. A community has one number, colour and place in all of " +
        "them. The keys , and . step through them.",
    ],
    network.levels.length > 1 && ["Level", "The same network, cut into fewer or more communities."],
    !network.levelsMade && [
      "Level",
      "This result came without other levels. The command's --levels adds them.",
    ],
    [
      "Keys",
      "/ finds a node, and Escape returns to the map. On the picture, arrows move it, + and − zoom, 0 fits.",
    ],
    network.report.length > 0 && ["Input", network.report.map((line) => html("p", {}, line))],
    ["Made with", `uelc-xp: ${options.join(", ")}`],
  );
}
