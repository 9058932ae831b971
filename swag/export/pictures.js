// Saves a Plotly figure as it stands on the page, dark on white whatever the theme.
window.swagSaveFigure ??= (() => {
  const DPI = 300, SCREEN_DPI = 96, INCH = 0.0254;

  // Plotly draws in several layers, of which the last holds only the hover labels.
  function drawing(plot) {
    const [svg, ...layers] = [...plot.querySelectorAll(".main-svg")].map(layer => layer.cloneNode(true));
    for (const layer of layers) svg.append(...layer.childNodes);
    for (const part of svg.querySelectorAll(".draglayer, .hoverlayer, .zoomlayer")) part.remove();
    for (const cells of svg.querySelectorAll("image")) cells.style.imageRendering = "pixelated";
    for (const text of svg.querySelectorAll('text[style*="rgb(68, 68, 68)"]')) text.style.fill = "#1b2830";
    const paper = document.createElementNS(svg.namespaceURI, "rect");
    for (const side of ["width", "height"]) paper.setAttribute(side, "100%");
    paper.setAttribute("fill", "white");
    svg.prepend(paper);
    svg.removeAttribute("style");
    svg.setAttribute("viewBox", `0 0 ${svg.getAttribute("width")} ${svg.getAttribute("height")}`);
    return new Blob([new XMLSerializer().serializeToString(svg)], { type: "image/svg+xml" });
  }

  async function raster(svg) {
    const image = new Image(), canvas = document.createElement("canvas");
    image.src = URL.createObjectURL(svg);
    await image.decode();
    canvas.width = Math.round(image.width * DPI / SCREEN_DPI);
    canvas.height = Math.round(image.height * DPI / SCREEN_DPI);
    canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
    URL.revokeObjectURL(image.src);
    const png = await new Promise(done => canvas.toBlob(done, "image/png"));
    const header = 33;  // bytes: the signature and the IHDR chunk
    return new Blob([png.slice(0, header), resolution(), png.slice(header)], { type: "image/png" });
  }

  // PNG's pHYs chunk, from which other programs read the dots per inch.
  function resolution() {
    const chunk = new Uint8Array(21), view = new DataView(chunk.buffer);
    view.setUint32(0, 9);
    chunk.set(new TextEncoder().encode("pHYs"), 4);
    for (const at of [8, 12]) view.setUint32(at, Math.round(DPI / INCH));
    chunk[16] = 1;  // per metre
    let crc = ~0;
    for (const byte of chunk.subarray(4, 17)) {
      crc ^= byte;
      for (let bit = 8; bit--;) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
    }
    view.setUint32(17, ~crc);
    return chunk;
  }

  async function save(event) {
    const name = event.target.dataset?.save;
    if (!name) return;
    const holder = event.target.closest(":has(.js-plotly-plot)"), svg = drawing(holder);
    const link = document.createElement("a");
    link.download = name;
    link.href = URL.createObjectURL(name.endsWith(".png") ? await raster(svg) : svg);
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  }

  document.addEventListener("click", save);
  return save;
})();
