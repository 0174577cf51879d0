// The parts that the panels are made of.

const swatch = (colour) => html("span", { class: "swatch", style: { background: colour } });
const quiet = (...text) => html("p", { class: "quiet" }, text);
const notice = (...text) => html("p", { class: "notice" }, text);
const heading = (...text) => html("h2", { tabindex: -1 }, text);
const linkTo = (place, ...text) =>
  html("button", { class: "link", onclick: () => go(place) }, text);
const nodeLink = (node) =>
  linkTo({ node }, html("bdi", { class: "name" }, short(nameOf(node), 60)));

function communityLink(level, community, colour) {
  const link = linkTo({ level: level.number, community }, html("bdi", {}, level.title(community)));
  return html("span", { class: "entry" }, colour && swatch(colour), link);
}

const facts = (...pairs) =>
  html(
    "dl",
    {},
    pairs.filter(Boolean).map(([term, ...text]) => [html("dt", {}, term), html("dd", {}, text)]),
  );

// Its content is made when it is first opened.
function folded(title, make) {
  const details = html("details", {}, html("summary", {}, title));
  details.addEventListener("toggle", () => filled(details, {}, [make()]), { once: true });
  return details;
}

const inOrder = new Intl.Collator("en", { numeric: true }).compare;

// A column has a `title`, a `value` to sort a row by, and perhaps a `cell`, a `hint` and `isText`.
// Long tables grow on request. `show` gives a table other rows.
function table(name, columns, rows, { page = 50, sortedBy } = {}) {
  columns = columns.filter(Boolean);
  const kind = (column) => (column.isText ? undefined : "number");
  const cell = (column, row) => (column.cell ? column.cell(row) : whole(column.value(row)));
  const line = (row) =>
    html(
      "tr",
      {},
      columns.map((c) => html("td", { class: kind(c) }, cell(c, row))),
    );
  const body = html("tbody");
  const more = html("button", { onclick: () => extend()[0].querySelector("button")?.focus() });
  let [sorter, direction] = [columns[sortedBy], -1];

  const heads = columns.map((column) => {
    const sort = () => {
      direction = sorter === column ? -direction : column.isText ? 1 : -1;
      sorter = column;
      show(rows);
    };
    const button = html("button", { onclick: sort, title: column.hint }, short(column.title));
    return html("th", { class: kind(column), scope: "col" }, button);
  });

  function extend() {
    const added = rows.slice(body.children.length, 2 * body.children.length + page).map(line);
    filled(body, {}, added);
    more.hidden = body.children.length === rows.length;
    more.textContent = `Show more (${whole(body.children.length)} of ${whole(rows.length)} shown)`;
    return added;
  }

  function show(next) {
    rows = next;
    if (sorter) {
      const compare = sorter.isText ? inOrder : (a, b) => a - b;
      const keyed = rows.map((row) => [sorter.value(row), row]);
      const isMissing = (key) => key === undefined || Number.isNaN(key);
      keyed.sort(([a], [b]) => isMissing(a) - isMissing(b) || direction * compare(a, b));
      rows = keyed.map(([, row]) => row);
    }
    const order = direction > 0 ? "ascending" : "descending";
    heads.forEach((head, k) =>
      head.setAttribute("aria-sort", columns[k] === sorter ? order : "none"),
    );
    body.replaceChildren();
    extend();
  }

  show(rows);
  const grid = html(
    "table",
    { "aria-label": name },
    html("thead", {}, html("tr", {}, heads)),
    body,
  );
  return Object.assign(html("div", {}, html("div", { class: "scroller" }, grid), more), { show });
}

const nodeColumn = (title, nodeOf) => ({
  title,
  isText: true,
  value: (row) => nameOf(nodeOf(row)),
  cell: (row) => nodeLink(nodeOf(row)),
});

const communityColumn = (level, communityOf, colourOf) => ({
  title: "Community",
  isText: true,
  value: (row) => level.name(communityOf(row)),
  cell: (row) => communityLink(level, communityOf(row), colourOf?.(communityOf(row))),
});

const attributeColumns = (attributes, rowOf = (row) => row) =>
  attributes.map(({ name, numeric, of }) => ({
    title: name,
    hint: name,
    isText: !numeric,
    value: (row) => (numeric ? Number(of(rowOf(row))) : of(rowOf(row))),
    cell: (row) => html("bdi", {}, short(of(rowOf(row)) ?? "", 60)),
  }));

const confidenceColumn = (percents, rowOf, hint) =>
  percents && {
    title: "Confidence",
    hint,
    value: (row) => percents[rowOf(row)],
    cell: (row) => (percents[rowOf(row)] / 100).toFixed(2),
  };

const membershipConfidence = (level, membershipOf) =>
  confidenceColumn(
    level.memberConfidence,
    membershipOf,
    "How often the node stays when links are left out",
  );

function copyButton(title, linesOf, noun) {
  async function copy() {
    const [rows, button] = [linesOf(), document.activeElement];
    let isCopied = await navigator.clipboard?.writeText(rows.join("\n")).then(
      () => true,
      () => false,
    );
    if (!isCopied) {
      // A notebook's frame may be denied the clipboard, but not this older way.
      const field = html(
        "textarea",
        { style: { position: "fixed", top: 0, opacity: 0 } },
        rows.join("\n"),
      );
      document.body.append(field);
      field.select();
      isCopied = document.execCommand("copy");
      field.remove();
      button.focus();
    }
    announce(
      isCopied
        ? `Copied ${counted(rows.length, noun)}, one a line.`
        : "The browser refused to copy.",
    );
  }
  return html("button", { onclick: copy }, title);
}

const typicalValue = (finding) =>
  finding.value ?? (finding.mean > finding.overall ? "high" : "low");
const typicalText = (finding) =>
  `${network.attributes[finding.attribute].name}: ${typicalValue(finding)}`;

const typicalEvidence = ({ count, of, mean, overall }) =>
  count
    ? `${whole(count)} of the ${whole(of)} members with a value, against ${percent(overall)} in the whole network`
    : `a mean of ${rounded(mean)}, against ${rounded(overall)} in the whole network`;
