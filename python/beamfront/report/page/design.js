// The pattern and the layout of one design.

const ANGLE_STEPS = [1, 1.5, 3, 6, 10];
const UNRESOLVED = "The lobes are finer than the samples drawn.";

function floorBelow(levels, room) {
  const sorted = Float64Array.from(levels.filter((level) => level > -250)).sort();
  return Math.max(10 * Math.floor(((sorted[sorted.length >> 1] ?? 0) - room) / 10), -160);
}

// `curves` holds {antenna, label, colour}, the selected design first. `ranges` keeps the zooms.
function drawPattern(parent, view, curves, ranges) {
  parent.replaceChildren();
  const whole = parent.clientWidth, isSplit = view.maps.length > 0 && whole > 900;
  const pair = addHtml(parent, "div", isSplit ? {class: "pair"} : {});
  const width = isSplit ? Math.floor((whole - 14) / 2) : whole;
  if (view.maps.length) {
    const column = addHtml(pair, "div");
    for (const map of view.maps) {
      drawMap(column, Math.min(width, 600), view, map, curves[0].antenna);
    }
  }
  const column = addHtml(pair, "div");
  const size = {width, height: view.maps.length ? 235 : 380};
  for (const cut of view.cuts) drawCut(addHtml(column, "div"), size, view, cut, curves, ranges);
  addHtml(parent, "div", {class: "hint"},
          "Drag across a cut to zoom in, and double-click to zoom out.");
}

function drawCut(parent, size, view, cut, curves, ranges) {
  parent.replaceChildren();
  const [from, to] = ranges.get(cut) ?? [-cut.reach, cut.reach];
  const main = curves[0].antenna;
  const typical = floorBelow(main.wholeCut(cut).powers.map((power) => main.level(power)), 20);
  const x = new Axis({low: from, high: to}, cut.label, ranges.has(cut) ? undefined : ANGLE_STEPS);
  const y = new Axis({low: Math.min(cut.floor, typical), high: 2}, "Level (dB)");
  const chart = new Chart(parent, {x, y, ...size, title: cut.title});
  for (const {antenna, colour} of [...curves].reverse()) {
    const samples = ranges.has(cut) ? antenna.sampleCut(cut, from, to) : antenna.wholeCut(cut);
    const isCrowded = (to - from) * RADIANS * antenna.aperture > size.width / 6;
    const stroke = {
      stroke: colour,
      "stroke-width": (antenna === main ? 1.5 : 1) * (isCrowded ? 0.55 : 1)
    };
    const points =
      samples.angles.map((angle, i) => [chart.x(angle), chart.y(antenna.level(samples.powers[i]))]);
    chart.path(
      outline(points),
      {...stroke, "stroke-linejoin": "round", class: antenna === main ? "curve" : "rival"});
    if (antenna === main && !samples.isResolved) chart.key("", "", UNRESOLVED);
  }
  if (curves.length > 1) {
    for (const {label, colour} of curves) chart.key("━", colour, label);
  }
  for (const mark of cut.marks) drawCutMark(chart, mark, view.colours[mark.kind]);
  followPointer(chart, (angle) => main.level(main.power(onCut(cut, angle))), (range) => {
    if (range) ranges.set(cut, range);
    else ranges.delete(cut);
    drawCut(parent, size, view, cut, curves, ranges);
  });
}

// The highest and lowest point in each half pixel, which draw the same line as all of them.
function outline(points) {
  const kept = [];
  for (let start = 0, end = 0; start < points.length; start = end) {
    let high = start, low = start;
    for (; end < points.length && points[end][0] - points[start][0] < 0.5; end++) {
      if (points[end][1] < points[high][1]) high = end;
      if (points[end][1] > points[low][1]) low = end;
    }
    kept.push(points[Math.min(high, low)]);
    if (high !== low) kept.push(points[Math.max(high, low)]);
  }
  return kept;
}

function drawCutMark(chart, mark, colour) {
  for (const [from, to, level] of mark.spans) {
    if (to < chart.xAxis.low || from > chart.xAxis.high) continue;
    const [left, right] = [chart.x(from), chart.x(to)];
    const bottom = level === null ? chart.bottom : chart.y(level);
    const opacity = level !== null ? 0.1 : mark.kind === "sidelobe" ? 0.06 : 0.25;
    if (mark.shaded) chart.box(left, chart.top, right, bottom, colour, opacity);
    if (level === null) continue;
    const style = {"stroke-width": 1.6, class: "limit"};
    if (mark.kind === "beam")
      for (const x of [left, right]) chart.line(x, bottom - 4, x, bottom + 4, colour, style);
    else if (!mark.shaded) style["stroke-dasharray"] = "6 4";
    chart.line(left, bottom, right, bottom, colour, style);
  }
  for (const [run, side] of mark.curves) {
    const points = run.map(([angle, level]) => [clamp(chart.x(angle), chart.left, chart.right), chart.y(level)]);
    const edge = side > 0 ? chart.top : chart.bottom;
    chart.path([[points[0][0], edge], ...points, [points.at(-1)[0], edge]], {fill: colour, opacity: 0.1});
    chart.path(points, {stroke: colour, "stroke-width": 1.6, class: "limit"});
  }
  if (mark.curves.length) return chart.key("━", colour, mark.label);
  for (const [angle, level] of mark.points.filter(([at]) => chart.xAxis.holds(at))) {
    const x = chart.x(angle);
    chart.line(x, chart.top, x, chart.bottom, colour, {"stroke-dasharray": "2 3", class: "null"});
    if (level === null) continue;
    const y = chart.y(level);
    chart.path([[x - 4, y - 7], [x + 4, y - 7], [x, y]], {fill: colour});
  }
  const hasLimit = [...mark.spans, ...mark.points].some((shape) => shape.at(-1) !== null);
  const signs = mark.spans.length ? ["▒", "━"] : ["┊", "▼"];
  chart.key(signs[Number(hasLimit)], colour, mark.label);
}

function followPointer(chart, levelAt, onZoom) {
  const {svg, xAxis} = chart;
  const readout =
    chart.add("text", {x: chart.right, y: chart.top - 2, "text-anchor": "end", class: "readout"});
  const band = chart.box(0, chart.top, 0, chart.bottom, BLUE, 0);
  const angleAt = (event) => {
    const share = (chart.pointer(event)[0] - chart.left) / (chart.right - chart.left);
    return xAxis.low + clamp(share, 0, 1) * (xAxis.high - xAxis.low);
  };
  let start = null;
  svg.classList.add("zoomable");
  svg.addEventListener("pointerdown", (event) => {
    start = angleAt(event);
    svg.setPointerCapture(event.pointerId);
  });
  svg.addEventListener("pointermove", (event) => {
    const angle = angleAt(event);
    readout.textContent =
      `${numeral(Number(angle.toFixed(3)), 6)}°: ${numeral(Number(levelAt(angle).toFixed(1)))} dB`;
    if (start === null) return;
    band.setAttribute("x", chart.x(Math.min(start, angle)));
    band.setAttribute("width", Math.abs(chart.x(angle) - chart.x(start)));
    band.setAttribute("opacity", 0.15);
  });
  const release = () => {
    start = null;
    band.setAttribute("opacity", 0);
  };
  svg.addEventListener("pointerup", (event) => {
    const range = [start ?? angleAt(event), angleAt(event)].sort((a, b) => a - b);
    release();
    if (chart.x(range[1]) - chart.x(range[0]) > 6 && range[1] - range[0] > 1e-5) onZoom(range);
  });
  svg.addEventListener("pointercancel", release);
  svg.addEventListener("pointerleave", () => (readout.textContent = ""));
  svg.addEventListener("dblclick", () => onZoom(null));
}

function drawMap(parent, width, view, {side, marks}, antenna) {
  const {axis, powers, isResolved} = antenna.map(side), size = axis.length;
  const levels = powers.map((power) => antenna.level(power));
  const scale = new Axis({low: Math.min(-50, floorBelow(levels, 10)), high: 0}, "Level (dB)");
  const [x, y] = view.mapLabels.map((label) => new Axis({low: -1, high: 1}, label));
  const title = view.maps.length > 1 ? view.maps.find((map) => map.side === side).title : "Visible space";
  const chart = new Chart(parent, {x, y, width, aspect: 1, title, bar: true});

  const canvas = Object.assign(document.createElement("canvas"), {width: size, height: size});
  const image = new ImageData(size, size);
  const colours = Array.from({length: 256}, (_, i) => [...shade(VIRIDIS, i / 255), 255]);
  levels.forEach((level, i) => {
    const flipped = (size - 1 - Math.floor(i / size)) * size + (i % size);
    image.data.set(colours[Math.round(255 * scale.share(level))], 4 * flipped);
  });
  canvas.getContext("2d").putImageData(image, 0, 0);
  // The outermost pixels are centred on the rim, so the image reaches half a pixel past it.
  const diameter = chart.right - chart.left, pixel = diameter / (size - 1);
  chart.add("image", {
    href: canvas.toDataURL(),
    x: chart.left - pixel / 2,
    y: chart.top - pixel / 2,
    width: diameter + pixel,
    height: diameter + pixel,
    style: `clip-path:circle(${diameter / 2}px) fill-box`,
  });
  chart.colourBar(scale, VIRIDIS);
  chart.caption.className = "on-map";
  for (const mark of marks) {
    const colour = view.mapColours[mark.kind], style = {stroke: colour, "stroke-width": 1.5};
    if (mark.kind === "sidelobe") style["stroke-dasharray"] = "5 4";
    for (const run of mark.outlines) {
      chart.path(run.map(([u, v]) => [chart.x(u), chart.y(v)]), style);
    }
    for (const [u, v] of mark.points) {
      chart.add(
        "circle",
        {cx: chart.x(u), cy: chart.y(v), r: 4, fill: colour, stroke: "#fff", class: "null"});
    }
    chart.key(mark.points.length ? "●" : mark.kind === "sidelobe" ? "╌" : "━", colour, mark.label);
  }
  if (!isResolved) chart.key("", "", UNRESOLVED);
}

// A panel for each port's amplitude and phase where they vary, or else one of the elements alone.
function layoutPanels({amplitudes, turns, ports, places}) {
  const degrees = turns.map((turn) => 180 - 360 * ((((0.5 - turn + 1e-6) % 1) + 1) % 1) + 360e-6);
  const kinds = [
    {label: "Relative amplitude", all: amplitudes, scale: {low: 0, high: 1}, stops: VIRIDIS},
    {
      label: "Phase (°)",
      all: degrees,
      scale: {low: -180, high: 180},
      stops: CYCLIC,
      steps: [4.5, 9, 18]
    },
  ];
  const panels = [];
  for (let port = 0; port < ports; port++) {
    for (const kind of kinds) {
      const radiating = kind.all.filter((_, i) => amplitudes[i] > 0);
      if (most(radiating) - least(radiating) < 1e-4) continue;
      const values =
        places.map((_, n) => (amplitudes[n * ports + port] ? kind.all[n * ports + port] : null));
      const axis = new Axis(kind.scale, kind.label, kind.steps);
      panels.push({axis, stops: kind.stops, values, title: ports > 1 ? `Port ${port + 1}` : ""});
    }
  }
  const on = places.map((_, n) => (most(amplitudes.slice(n * ports, (n + 1) * ports)) ? 1 : null));
  return {on, panels: panels.length ? panels : [{values: on, title: ""}]};
}

function drawLayout(parent, view, antenna, perWl) {
  parent.replaceChildren();
  const {on, panels} = layoutPanels(antenna), count = on.filter(Boolean).length;
  const summary = count < on.length ?
    `${count} of ${on.length} elements on; the others are hollow.` :
    `${count} ${antenna.board ? "virtual " : ""}elements.`;
  const depth = view.seenFrom ? ` Seen from ${view.seenFrom}.` : "";
  addHtml(parent, "div", {class: "hint", id: "element-count"}, summary + depth);
  const holder =
    addHtml(parent, "div",
            view.dimensions > 1 ? {class: panels.length === 4 ? "tiles wide" : "tiles"} : {});
  const boardCell = antenna.board && addHtml(holder, "div");
  const cells = panels.map(() => addHtml(holder, "div"));
  const draw = view.dimensions > 1 ? drawPlaneLayout : drawLineLayout;
  const places =
    antenna.places.map((place) => view.positionAxes.map((axis) => dot(axis, place) * perWl));
  if (antenna.board) {
    const own = antenna.board.places.map((place) => place.map((length) => length * perWl));
    drawBoard(boardCell, view, own, antenna.board.roles);
    panels[0].title ||= "Virtual array";
  }
  panels.forEach((panel, i) => {
    drawBorders(draw(cells[i], view, places, panel), antenna.borders, perWl);
  });
}

// On a line a border is a place, and in a plane the two ends of a side.
function drawBorders(chart, borders, perWl) {
  const style = {"stroke-width": borders.length > 2000 ? 0.5 : 1, class: "border"};
  for (const border of borders) {
    const [from, to] = Array.isArray(border) ?
      border.map(([x, y]) => [chart.x(x * perWl), chart.y(y * perWl)]) :
      [chart.top, chart.bottom].map((y) => [chart.x(border * perWl), y]);
    chart.line(...from, ...to, "#1f2937", style);
  }
}

function drawBoard(parent, view, places, roles) {
  const isLine = view.dimensions === 1, title = "Board";
  const chart = isLine ? lineChart(parent, view, places, {title}) : planeChart(parent, view, places, {title});
  const colours = {tx: "#dc2626", rx: BLUE};
  places.forEach(([across, up], n) => {
    const isTx = roles[n] === "tx", fill = colours[roles[n]];
    const x = chart.x(across), y = chart.y(isLine ? (isTx ? 0.75 : 0.25) : up);
    const corners = isTx ? [[-5, 4], [5, 4], [0, -5]] : [[-4, 4], [4, 4], [4, -4], [-4, -4]];
    chart.path(corners.map(([right, down]) => [x + right, y + down]), {fill, class: roles[n]});
  });
  chart.key("▲", colours.tx, "transmitter");
  chart.key("■", colours.rx, "receiver");
}

function extentOf(places, axis) {
  const values = places.map((place) => place[axis]);
  return {middle: (least(values) + most(values)) / 2, half: (most(values) - least(values)) / 2};
}

function lineChart(parent, view, places, {axis, title}) {
  const {middle, half} = extentOf(places, 0), reach = 1.03 * half || 1;
  const x = new Axis({low: middle - reach, high: middle + reach}, view.positionLabels[0]);
  return new Chart(parent, {x, y: axis, width: parent.clientWidth, height: axis ? 180 : 100, title});
}

function drawLineLayout(parent, view, places, {axis, values, title}) {
  const chart = lineChart(parent, view, places, {axis, title});
  const pitch = (chart.right - chart.left) / places.length, r = clamp(0.38 * pitch, 1, 4);
  places.forEach(([place], n) => {
    const cx = chart.x(place), base = chart.y(0);
    if (values[n] === null) {
      chart.add("circle", {cx, cy: base, r, fill: "#fff", stroke: GREY, class: "off"});
      return;
    }
    const cy = chart.y(axis ? values[n] : 0.85);
    chart.line(cx, base, cx, cy, BLUE, {"stroke-width": Math.min(1.3, 0.8 * pitch), opacity: 0.7});
    chart.add("circle", {cx, cy, r, fill: BLUE, class: "on"});
  });
  return chart;
}

function planeChart(parent, view, places, {axis, title}) {
  const extents = [0, 1].map((k) => extentOf(places, k));
  const half = Math.max(extents[0].half, extents[1].half) || 1,
        margin = half * (0.03 + 1 / Math.sqrt(places.length));
  const reaches = [half + margin, Math.max(extents[1].half, half / 3) + margin];
  const [x, y] =
    extents.map(({middle}, k) => new Axis({low: middle - reaches[k], high: middle + reaches[k]},
                                          view.positionLabels[k]));
  const width = Math.min(parent.clientWidth, axis ? 480 : 440);
  return new Chart(parent, {x, y, width, aspect: reaches[1] / reaches[0], title, bar: Boolean(axis)});
}

function drawPlaneLayout(parent, view, places, {axis, stops, values, title}) {
  const chart = planeChart(parent, view, places, {axis, title});
  const area = ((chart.right - chart.left) * (chart.bottom - chart.top)) / places.length;
  const r = clamp(0.3 * Math.sqrt(area), 1, 9);
  places.forEach(([across, up], n) => {
    const place = {cx: chart.x(across), cy: chart.y(up), r, stroke: GREY};
    if (values[n] === null) {
      chart.add(
        "circle",
        {...place, r: 0.7 * r, fill: "none", "stroke-width": Math.min(1, r / 4), class: "off"});
    } else {
      const fill = axis ? cssShade(stops, axis.share(values[n])) : BLUE;
      chart.add("circle", {...place, fill, "stroke-width": axis && r > 3 ? 0.5 : 0, class: "on"});
    }
  });
  if (axis) chart.colourBar(axis, stops);
  return chart;
}
