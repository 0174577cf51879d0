// Save the view, with its title, legend and caption.

const NOT_XML = /[^\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

function wrapped(text, width) {
  const rows = [""];
  for (const word of text.split(" ")) {
    if (rows.at(-1) && widthOf(rows.at(-1) + word) > width) rows.push("");
    rows[rows.length - 1] += `${word} `;
  }
  return rows;
}

function viewAsSvg() {
  const [width, top, margin, step] = [picture.clientWidth, 36, 12, 1.5 * LABEL_SIZE];
  let [x, y] = [margin, top + picture.clientHeight + step];
  const below = scene.legend.map(([fill, text]) => {
    if (x > margin && x + widthOf(text) + 30 > width) [x, y] = [margin, y + step];
    const entry = [
      svg("circle", { cx: x + 5, cy: y - 4, r: 5, fill }),
      svg("text", { x: x + 15, y }, text),
    ];
    x += widthOf(text) + 30;
    return entry;
  });
  for (const row of wrapped(scene.caption, width - 2 * margin)) {
    below.push(svg("text", { x: margin, y: (y += step) }, row));
  }
  const height = y + margin;
  const drawn = [...picture.children].map((layer) => layer.cloneNode(true));
  const whole = svg(
    "svg",
    {
      width,
      height,
      "font-family": picture.getAttribute("font-family"),
      "font-size": LABEL_SIZE,
      fill: INK,
    },
    svg("rect", { width, height, fill: "#fff" }),
    svg("text", { x: margin, y: 24, "font-size": 16, "font-weight": "bold" }, scene.title),
    svg("svg", { y: top, width, height: picture.clientHeight }, drawn),
    below,
  );
  const text = new XMLSerializer().serializeToString(whole).replace(NOT_XML, "\ufffd");
  return new Blob([text], { type: "image/svg+xml" });
}

async function viewAsPng() {
  const image = new Image();
  image.src = URL.createObjectURL(viewAsSvg());
  await image.decode();
  const canvas = html("canvas", { width: 3 * image.width, height: 3 * image.height });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  URL.revokeObjectURL(image.src);
  return new Promise((resolve) => canvas.toBlob(resolve));
}

function download(blob, suffix) {
  const href = URL.createObjectURL(blob);
  html("a", { href, download: `${network.title || "communities"}.${suffix}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

byId("save-svg").addEventListener("click", () => download(viewAsSvg(), "svg"));
byId("save-png").addEventListener("click", async () => download(await viewAsPng(), "png"));
