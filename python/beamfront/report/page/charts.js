// Elements, numbers and axes. Text enters the page only as text nodes, never as markup.

const BLUE = "#1d5fb4", RED = "#dc2626", GREY = "#8a94a3", INK = "#1f2937";
const RIVALS =
  ["#6b7280", "#0d9488", "#db2777", "#a16207", "#4f46e5", "#65a30d", "#0f172a", "#c084fc"];
const VIRIDIS = [
  [68, 1, 84],
  [71, 45, 123],
  [59, 82, 139],
  [44, 114, 142],
  [33, 145, 140],
  [40, 174, 128],
  [94, 201, 98],
  [173, 220, 48],
  [253, 231, 37],
];
const CYCLIC = [
  [48, 20, 55],
  [94, 67, 165],
  [98, 118, 186],
  [149, 181, 199],
  [226, 217, 226],
  [204, 163, 137],
  [178, 86, 82],
  [116, 30, 79],
  [48, 20, 55],
];

const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const least = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
const most = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
const rivalColour = (i) => RIVALS[i % RIVALS.length];

function attach(parent, node, attributes, text) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  if (text !== undefined) node.textContent = text;
  return parent.appendChild(node);
}

function addHtml(parent, tag, attributes = {}, text = undefined) {
  return attach(parent, document.createElement(tag), attributes, text);
}

function addSvg(parent, tag, attributes = {}, text = undefined) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  return attach(parent, node, attributes, text);
}

function decode(base64, Type) {
  const text = atob(base64), bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Type(bytes.buffer);
}

function numeral(value, digits = 5) {
  if (Number.isNaN(value)) return "–";
  const rounded = Number(value.toPrecision(digits)), size = Math.abs(rounded);
  const isExtreme = size > 0 && (size < 1e-4 || size >= 1e6);
  const text = isExtreme ? rounded.toExponential() : String(rounded);
  return text.replace("Infinity", "∞").replaceAll("-", "−");
}

function quantity(value, suffix) {
  if (Number.isNaN(value)) return "–";
  const isLevel = suffix.startsWith(" dB") && Number.isFinite(value);
  return (isLevel ? (Number(value.toFixed(2)) + 0).toFixed(2).replace("-", "−") : numeral(value)) +
    suffix;
}

function shade(stops, share) {
  const place = clamp(share, 0, 1) * (stops.length - 1);
  const i = Math.min(Math.floor(place), stops.length - 2);
  return stops[i].map((part, k) => Math.round(part + (place - i) * (stops[i + 1][k] - part)));
}

const cssShade = (stops, share) => `rgb(${shade(stops, share)})`;

class Axis {
  constructor({kind = "linear", low, high, width = 1}, label = "", steps = [1, 2, 5, 10]) {
    Object.assign(this, {kind, low, high, width, label, steps});
  }

  warp(value) {
    if (this.kind === "log") return Math.log10(value);
    return this.kind === "asinh" ? Math.asinh(value / this.width) : value;
  }

  // From 0 to 1; what lies beyond the axis is put at its end.
  share(value) {
    const start = this.warp(this.low), place = this.warp(clamp(value, this.low, this.high));
    return (place - start) / (this.warp(this.high) - start);
  }

  holds(value) {
    return value !== null && value >= this.low && value <= this.high;
  }

  ticks(count) {
    if (this.kind !== "linear") {
      const powers = [0];
      const first = Math.ceil(Math.log10(this.kind === "log" ? this.low : 3 * this.width));
      for (let power = first; power < 306; power++) {
        powers.push(Number(`1e${power}`), -Number(`1e${power}`));
      }
      const inside = powers.filter((value) => this.holds(value)).sort((a, b) => a - b);
      const stride = Math.ceil(inside.length / count);
      if (inside.length > 1) return inside.filter((_, i) => i % stride === 0);
    }
    const rough = (this.high - this.low) / count, decade = 10 ** Math.floor(Math.log10(rough));
    const step = decade * (this.steps.find((size) => size * decade >= rough * 0.8) ?? 10);
    const first = Math.ceil(this.low / step - 1e-9);
    return Array.from({length: 2 * count}, (_, i) => (first + i) * step)
      .filter((value) => value <= this.high + step * 1e-9);
  }
}

class Chart {
  // `aspect` fixes the height of the plotting area as a share of its width.
  constructor(parent, {x, y, width, height, aspect, title = "", bar = false}) {
    this.xAxis = x;
    this.yAxis = y;
    this.left = 62;
    this.right = width - (bar ? 84 : 14);
    this.top = title ? 26 : 12;
    this.bottom = aspect ? this.top + aspect * (this.right - this.left) : height - 42;
    this.width = width;
    this.figure = addHtml(parent, "figure");
    const box = {width, height: this.bottom + 42, viewBox: `0 0 ${width} ${this.bottom + 42}`};
    const summary = [title, y?.label, x.label].filter(Boolean).join(", ");
    this.svg = addSvg(this.figure, "svg", {...box, role: "img", "aria-label": summary});
    this.caption = addHtml(this.figure, "figcaption");
    this.add("text", {x: this.left, y: 15, class: "title"}, title);
    this.drawAxes();
  }

  add(tag, attributes, text) {
    return addSvg(this.svg, tag, attributes, text);
  }

  x(value) {
    return this.left + this.xAxis.share(value) * (this.right - this.left);
  }

  y(value) {
    return this.bottom - (this.yAxis ? this.yAxis.share(value) : value) * (this.bottom - this.top);
  }

  line(x1, y1, x2, y2, stroke, more = {}) {
    return this.add("line", {x1, y1, x2, y2, stroke, ...more});
  }

  box(x1, y1, x2, y2, fill, opacity) {
    const size = {width: Math.max(x2 - x1, 1), height: Math.max(y2 - y1, 0)};
    return this.add("rect", {x: x1, y: y1, ...size, fill, opacity});
  }

  path(points, attributes) {
    const steps = points.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`);
    return this.add("path", {d: `M${steps.join("L")}`, fill: "none", ...attributes});
  }

  key(sign, colour, label) {
    const entry = addHtml(this.caption, "span");
    if (sign) addHtml(entry, "i", {style: `color:${colour}`}, sign);
    entry.append(label);
  }

  pointer(event) {
    const box = this.svg.getBoundingClientRect(), zoom = this.width / box.width;
    return [(event.clientX - box.left) * zoom, (event.clientY - box.top) * zoom];
  }

  sideLabel(x, label) {
    const transform = `translate(${x} ${(this.top + this.bottom) / 2}) rotate(-90)`;
    this.add("text", {transform, "text-anchor": "middle"}, label.slice(0, 60));
  }

  drawAxes() {
    const {left, right, top, bottom} = this;
    for (const tick of this.xAxis.ticks(clamp(Math.floor((right - left) / 66), 4, 12))) {
      this.line(this.x(tick), top, this.x(tick), bottom, "#e9ecf1");
      this.add("text", {x: this.x(tick), y: bottom + 16, "text-anchor": "middle"},
               numeral(tick, 9));
    }
    for (const tick of this.yAxis?.ticks(clamp(Math.floor((bottom - top) / 32), 4, 9)) ?? []) {
      this.line(left, this.y(tick), right, this.y(tick), "#e9ecf1");
      this.add("text", {x: left - 6, y: this.y(tick) + 4, "text-anchor": "end"}, numeral(tick, 9));
    }
    this.line(left, bottom, right, bottom, GREY);
    const middle = {x: (left + right) / 2, y: bottom + 35, "text-anchor": "middle"};
    this.add("text", middle, this.xAxis.label.slice(0, 60));
    if (this.yAxis) this.sideLabel(11, this.yAxis.label);
  }

  colourBar(axis, stops) {
    const x = this.right + 10, height = this.bottom - this.top, bands = 64;
    for (let i = 0; i < bands; i++) {
      const y = this.top + (height * i) / bands;
      this.box(x, y, x + 12, y + height / bands + 0.7, cssShade(stops, 1 - (i + 0.5) / bands), 1);
    }
    for (const tick of axis.ticks(clamp(Math.floor(height / 45), 4, 7))) {
      this.add("text", {x: x + 16, y: this.bottom - axis.share(tick) * height + 4}, numeral(tick));
    }
    this.sideLabel(this.width - 4, axis.label);
  }
}

function addSelect(parent, label, options, chosen, onChange) {
  const select = addHtml(addHtml(parent, "label", {}, `${label} `), "select");
  for (const option of options) addHtml(select, "option", {}, option);
  select.selectedIndex = chosen;
  select.addEventListener("change", () => onChange(select.selectedIndex));
}
