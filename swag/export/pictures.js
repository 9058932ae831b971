// Saves a Plotly figure as it stands on the page, dark on white whatever the theme.
window.swagSaveFigure ??= (() => {
  const DPI = 300, SCREEN_DPI = 96, INCH = 0.0254;

  // Plotly draws in several layers, of which the last holds only the hover labels.
  function drawing(plot) {
    for (const trace of plot.querySelectorAll(".scatterlayer .trace")) {
      const { name, showlegend } = trace.__data__?.[0]?.trace ?? {};
      trace.classList.toggle("unsaved", name === "frame" && !showlegend);  // around the chosen cell
    }
    const [svg, ...layers] = [...plot.querySelectorAll(".main-svg")].map(layer => layer.cloneNode(true));
    for (const layer of layers) svg.append(...layer.childNodes);
    for (const part of svg.querySelectorAll(".draglayer, .hoverlayer, .zoomlayer, .unsaved")) part.remove();
    for (const cells of svg.querySelectorAll("image")) cells.style.imageRendering = "pixelated";
    for (const text of svg.querySelectorAll('text[style*="rgb(68, 68, 68)"]')) text.style.fill = "#1b2830";
    // Otherwise lines would stay as thin at 300 dots per inch as they are at 96.
    for (const line of svg.querySelectorAll('[style*="vector-effect"]')) line.style.vectorEffect = "none";
    const [left, width] = inked(plot.querySelector(".main-svg"), plot), height = svg.getAttribute("height");
    const paper = document.createElementNS(svg.namespaceURI, "rect");
    for (const [name, value] of Object.entries({ x: left, width, height, fill: "white" })) paper.setAttribute(name, value);
    svg.prepend(paper);
    svg.removeAttribute("style");
    svg.setAttribute("width", width);
    svg.setAttribute("viewBox", `${left} 0 ${width} ${height}`);
    return new Blob([new XMLSerializer().serializeToString(svg)], { type: "image/svg+xml" });
  }

  // Where the drawing starts and how wide it is: a square figure leaves the sides of a wide page blank.
  function inked(svg, plot) {
    const page = svg.getBoundingClientRect(), margin = 10;
    const parts = plot.querySelectorAll(".main-svg :is(text, image, .legend, .gridlayer, .scatterlayer, .barlayer, .shapelayer, .xlines-above)");
    let left = page.width, right = 0;
    for (const box of Array.from(parts, part => part.getBoundingClientRect()).filter(box => box.width)) {
      left = Math.min(left, Math.max(Math.floor(box.left - page.left) - margin, 0));
      right = Math.max(right, Math.min(Math.ceil(box.right - page.left) + margin, page.width));
    }
    return right > left ? [left, right - left] : [0, page.width];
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
