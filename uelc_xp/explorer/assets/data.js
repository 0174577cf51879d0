// The result. packing.py wrote its blocks, and each is unpacked when it is first needed.

async function unpacked(name) {
  const text = atob(byId(`data-${name}`).textContent);
  const packed = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) packed[k] = text.charCodeAt(k);
  const stream = new Response(packed).body.pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  let position = 4 + new DataView(bytes.buffer).getUint32(0, true);
  const [block, shapes] = JSON.parse(new TextDecoder().decode(bytes.subarray(4, position)));
  for (const [key, [length, planes]] of Object.entries(shapes)) {
    const values = (block[key] = new Uint32Array(length));
    for (let plane = 0; plane < planes; plane++) {
      for (let k = 0; k < length; k++) values[k] |= bytes[position++] << (8 * plane);
    }
  }
  block.attributes?.forEach((attribute, k) => {
    attribute.of = (row) => attribute.values[block[`codes${k}`][row] - 1];
    attribute.codes = block[`codes${k}`];
  });
  return block;
}

function once(make) {
  const made = new Map();
  return (key) => (made.has(key) ? made : made.set(key, make(key))).get(key);
}

// Entries sorted by row, from each row's count and the gaps between its columns.
function entriesOf(counts, gaps, fromDiagonal) {
  const [rows, columns] = [new Uint32Array(gaps.length), new Uint32Array(gaps.length)];
  for (let row = 0, entry = 0; row < counts.length; row++) {
    for (let k = 0, column = fromDiagonal ? row : 0; k < counts[row]; k++, entry++) {
      rows[entry] = row;
      columns[entry] = column += gaps[entry];
    }
  }
  return [rows, columns];
}

// A function from a key to the entries that have it in any of the arrays.
function indexOf(nKeys, ...arrays) {
  const starts = new Uint32Array(nKeys + 2);
  for (const keys of arrays) for (let k = 0; k < keys.length; k++) starts[keys[k] + 2]++;
  for (let key = 2; key < starts.length; key++) starts[key] += starts[key - 1];
  const entries = new Uint32Array(starts[nKeys + 1]);
  for (const keys of arrays)
    for (let k = 0; k < keys.length; k++) entries[starts[keys[k] + 1]++] = k;
  return (key) => Array.from(entries.subarray(starts[key], starts[key + 1]));
}

const network = await unpacked("network").catch((error) => {
  byId("counts").textContent = "This page is damaged, or the browser is from before mid-2023.";
  throw error;
});
const namesNodes = ({ numeric, values }) => !numeric && values.length > network.names.length / 2;
let namingAttribute;
const nameOf = (node) => namingAttribute?.of(node) || network.names[node];
const isGroup = (node) => network.hasGroups && network.sides[node] === 1;
const BRIDGE = -1;

class Level {
  constructor(number, block) {
    Object.assign(this, block, { number, count: block.sizes.length });
    this.hold(...entriesOf(block.counts, block.gaps, false));
    this.mapColour = new Map(this.map.communities.map((c, k) => [c, this.map.colours[k]]));
  }

  // A membership is a position in these two arrays.
  hold(community, node) {
    Object.assign(this, { community, node });
    this.inCommunity = indexOf(this.count, community);
    this.ofNode = indexOf(network.names.length, node);
  }

  degree(node) {
    return network.degree[node];
  }

  // Those with members. In one layer, some have none.
  alive() {
    return range(this.count).filter((community) => this.sizes[community] > 0);
  }

  termOf(community) {
    return this.names[community] ?? this.terms[community]?.[0];
  }

  namesakesOf(community) {
    const nodes = [...this.namesakes.subarray(3 * community, 3 * community + 3)];
    return nodes.filter(Boolean).map((node) => nameOf(node - 1));
  }

  name(community, most = 3) {
    const names = this.namesakesOf(community)
      .slice(0, most)
      .map((name) => short(name, 30));
    // Bare numbers would pass for counts.
    const noun = names.every(isNumber) ? `node${names.length > 1 ? "s" : ""} ` : "";
    const term = this.termOf(community) && short(this.termOf(community), 40);
    if (term && most === 1) return term;
    return term ? `${term} (${noun}${names.join(", ")})` : noun + names.join(", ");
  }

  title(community, most) {
    return `#${community} ${this.name(community, most)}`;
  }

  density(community) {
    const size = this.sizes[community];
    const second = this.secondSide?.[community];
    const pairs = (size * (size - 1)) / (network.directed ? 1 : 2);
    const possible = network.sides ? second * (network.hasGroups ? size : size - second) : pairs;
    return this.links[community] / Math.max(possible, 1) / (this.lives?.[community] ?? 1);
  }

  // The largest share first.
  sharesOf(node) {
    const memberships = this.ofNode(node).sort((a, b) => this.ownLinks[b] - this.ownLinks[a]);
    const total = sum(memberships.map((membership) => this.ownLinks[membership]));
    return memberships.map((membership) => ({
      membership,
      community: this.community[membership],
      links: this.ownLinks[membership],
      share: total ? this.ownLinks[membership] / total : 1,
    }));
  }
}

const levelAt = once(async (number) => new Level(number, await unpacked(`level-${number}`)));

const allLinks = once(async () => {
  const { counts, gaps, turned, attributes } = await unpacked("links");
  const [low, high] = entriesOf(counts, gaps, true);
  const ends = (link) => (turned[link] ? [high[link], low[link]] : [low[link], high[link]]);
  return { low, high, ends, attributes, ofNode: indexOf(counts.length, high, low) };
});

// The links, with their communities at one level.
const linksAt = once(async (number) => {
  const [links, { labels }] = await Promise.all([allLinks(), unpacked(`labels-${number}`)]);
  const otherEnd = (link, node) => links.low[link] + links.high[link] - node;
  return { ...links, otherEnd, community: (link) => labels[link] - 1 };
});
