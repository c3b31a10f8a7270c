"use strict";
// A chart on the page: Plotly draws it; its key and tools are ours, so that they work by keyboard.

const CLOCK_STEPS = [0.5, 1, 2, 5, 10, 15, 30, 60, 120, 240];
const PIXELS_A_TICK = 55;

function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

async function unpack(packed) {
  const bytes = Uint8Array.from(atob(packed), (character) => character.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Response(stream).json();
}

// Names reach Plotly with these three escaped.
function plain(label) {
  return label.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");
}

function escaped(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

class Chart {
  constructor(holder, figure) {
    this.holder = holder;
    this.figure = figure;
    this.hidden = new Set();
    this.plot = make("div", { className: "plot" });
    this.plot.style.minWidth = `${holder.dataset.leastWidth}px`;
    this.paper = make("div", { className: "on-paper" });
    const scroller = make("div", { className: "scroll" }, this.plot);
    holder.prepend(this.tools(), this.key(), scroller, this.paper);
  }

  // `box` is left, right, bottom and top. `mark` is the link of the points to call out.
  async draw(box, mark) {
    const layout = { ...structuredClone(this.figure.layout), showlegend: false };
    const config = {
      displayModeBar: false,
      responsive: true,
      doubleClick: false,
      typesetMath: false,
    };
    await Plotly.newPlot(this.plot, this.figure.data, layout, config);
    this.home = this.ranges();
    this.plot.parentElement.scrollLeft = layout.yaxis.scaleanchor ? this.overhang() / 2 : 0;
    if (box) await this.show([box.slice(0, 2), box.slice(2)]);
    if (mark) await this.callOut(mark);
    await this.fit();
    this.plot.on("plotly_relayout", () => this.fit());
    this.plot.on("plotly_doubleclick", () => this.show(this.home));
    this.plot.on("plotly_click", ({ points }) => {
      const link = points[0].customdata;
      if (typeof link === "string") location.hash = link;
    });
  }

  overhang() {
    return this.plot.parentElement.scrollWidth - this.plot.parentElement.clientWidth;
  }

  ranges() {
    return [this.plot.layout.xaxis, this.plot.layout.yaxis].map((axis) => [...axis.range]);
  }

  show([across, up]) {
    return Plotly.relayout(this.plot, { "xaxis.range": [...across], "yaxis.range": [...up] });
  }

  move(factor, right, up) {
    const moved = this.ranges().map(([low, high], axis) => {
      const middle = (low + high) / 2 + ((axis ? up : right) * (high - low)) / 3;
      return [middle - (factor * (high - low)) / 2, middle + (factor * (high - low)) / 2];
    });
    return this.show(moved);
  }

  // Show the labels and ticks that have room at this zoom, and only the lines that are wanted.
  async fit() {
    const [low, high] = this.ranges()[0];
    const pixels = this.plot.querySelector(".nsewdrag")?.getBoundingClientRect().width;
    const scale = (pixels ?? 0) / Math.abs(high - low);
    const visible = this.plot.data.map(
      (trace) => !this.hidden.has(trace.legendgroup) && scale >= (trace.meta?.scale ?? 0),
    );
    if (visible.some((wanted, n) => wanted !== (this.plot.data[n].visible ?? true))) {
      await Plotly.restyle(this.plot, { visible });
    }
    const step = CLOCK_STEPS.find((minutes) => minutes * scale >= PIXELS_A_TICK) ?? 480;
    if (this.figure.layout.meta?.clock && step !== this.plot.layout.xaxis.dtick) {
      await Plotly.relayout(this.plot, { "xaxis.dtick": step });
    }
  }

  callOut(link) {
    const [low, high] = this.ranges()[0];
    const trace = this.plot.data.find((one) => one.customdata?.includes(link));
    const distance = (n) => (trace.customdata[n] === link ? Math.abs(trace.x[n] - (low + high) / 2) : Infinity);
    const n = trace?.x.reduce((best, _, other) => (distance(other) < distance(best) ? other : best), 0);
    if (!trace) return undefined;
    const [bottom, top] = this.ranges()[1];
    const ay = (trace.y[n] - bottom) / (top - bottom) > 0.7 ? 60 : -60;
    const look = { bgcolor: "white", bordercolor: trace.line.color, arrowcolor: trace.line.color, borderpad: 5 };
    const note = { x: trace.x[n], y: trace.y[n], text: trace.hovertext[n], ay, standoff: 7, ...look };
    return Plotly.relayout(this.plot, { annotations: [note] });
  }

  tools() {
    const button = (text, title, onclick) =>
      make("button", { type: "button", title, ariaLabel: title, onclick }, text);
    return make(
      "div",
      { className: "tools" },
      button("+", "Zoom in", () => this.move(0.6, 0, 0)),
      button("\u2212", "Zoom out", () => this.move(1 / 0.6, 0, 0)),
      button("\u2190", "Move left", () => this.move(1, -1, 0)),
      button("\u2192", "Move right", () => this.move(1, 1, 0)),
      button("\u2191", "Move up", () => this.move(1, 0, 1)),
      button("\u2193", "Move down", () => this.move(1, 0, -1)),
      button("Reset", "Reset the view", () => this.show(this.home)),
      button("SVG", "Save as SVG", () => this.save("svg")),
      button("PNG", "Save as PNG", () => this.save("png")),
    );
  }

  key() {
    const labels = this.figure.data
      .filter((trace) => trace.showlegend && trace.legendgroup)
      .map((trace) => {
        const box = make("input", { type: "checkbox", checked: true });
        const label = make("label", {}, box, swatch(trace), plain(trace.name));
        box.onchange = () => {
          this.hidden[box.checked ? "delete" : "add"](trace.legendgroup);
          label.classList.toggle("off", !box.checked);
          this.fit();
        };
        return label;
      });
    const toggleAll = () => {
      const wanted = this.hidden.size > 0;
      for (const box of labels.map((label) => label.firstChild)) if (box.checked !== wanted) box.click();
    };
    const all = labels.length > 4 ? [make("button", { type: "button", onclick: toggleAll }, "All or none")] : [];
    return make("div", { className: "key" }, ...labels, ...all);
  }

  async save(format) {
    const title = this.holder.ariaLabel;
    const { layout, clientWidth: width } = this.plot;
    const keyed = this.plot.data.filter((trace) => trace.showlegend).length;
    const height = layout.height + 40 + 24 * Math.ceil(keyed / 6);
    const titled = { showlegend: true, title: { text: escaped(title) }, margin: { ...layout.margin, t: 50 } };
    const picture = { data: this.plot.data, layout: { ...layout, ...titled } };
    const href = await Plotly.toImage(picture, { format, width, height, scale: format === "png" ? 2 : 1 });
    make("a", { href, download: `${title.replace(/[^\p{L}\p{N}]+/gu, "-")}.${format}` }).click();
  }

  // A plot has a fixed size in pixels. Its copy for paper scales to the sheet.
  copyForPaper() {
    const layers = [...this.plot.querySelectorAll(".main-svg")].slice(0, 2);
    if (!layers.length) return;
    const copy = layers[0].cloneNode(true);
    copy.append(...layers[1].cloneNode(true).children);
    copy.setAttribute("viewBox", `0 0 ${copy.getAttribute("width")} ${copy.getAttribute("height")}`);
    copy.setAttribute("class", "on-paper");
    copy.style.height = "auto";
    // The originals are hidden on paper, and a hidden clip path clips nothing.
    const renamed = copy.outerHTML.replace(/(id="|url\(#|url\(&quot;#)/g, "$1paper-");
    this.paper.replaceChildren(document.createRange().createContextualFragment(renamed));
  }
}

function swatch(trace) {
  const namespace = "http://www.w3.org/2000/svg";
  const svg = document.createElementNS(namespace, "svg");
  const line = svg.appendChild(document.createElementNS(namespace, "line"));
  const isLine = trace.mode?.includes("lines") && !trace.fill;
  const dashes = { solid: "", dot: "2 2", dash: "6 3" };
  const attributes = {
    x1: isLine ? 0 : 7, x2: isLine ? 26 : 19, y1: 6, y2: 6,
    stroke: trace.fillcolor ?? (isLine ? trace.line.color : trace.marker.color),
    "stroke-width": isLine ? 3 : 12,
    "stroke-dasharray": dashes[trace.line?.dash] ?? trace.line?.dash ?? "",
  };
  for (const [name, value] of Object.entries(attributes)) line.setAttribute(name, value);
  svg.setAttribute("width", 26);
  svg.setAttribute("height", 12);
  return svg;
}
