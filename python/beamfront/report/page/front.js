// The front, on which a design is selected.

class FrontView {
  constructor(data, onSelect) {
    this.data = data;
    this.onSelect = onSelect;
    // Columns shown as x, y and colour.
    this.shown = [0, 1, 2].slice(0, Math.min(Math.max(data.objectives, 2), data.columns.length));
    const labels = data.columns.map((column) => column.label);
    if (labels.length > 2) {
      this.shown.forEach((column, slot) => {
        addSelect(byId("axes"), ["x", "y", "colour"][slot], labels, column, (chosen) => {
          this.shown[slot] = chosen;
          this.draw();
          this.highlight(this.selected);
        });
      });
    }
    const front = byId("front");
    front.setAttribute("aria-valuemax", data.count + data.rivals.length - 1);
    front.addEventListener("click", (event) => this.selectNearest(event));
    front.addEventListener("keydown", (event) => this.onKey(event));
    byId("previous").addEventListener("click", () => this.step(-1));
    byId("next").addEventListener("click", () => this.step(1));
    byId("to-pick").addEventListener("click", () => onSelect(data.pick));
  }

  draw() {
    const {data} = this, parent = byId("front");
    const columns = this.shown.map((i) => data.columns[i]);
    const [x, y, colour] = columns.map((column) => new Axis(column.scale, column.label));
    parent.replaceChildren();
    const size = {width: parent.clientWidth, height: y ? 330 : 120};
    const chart = (this.chart = new Chart(parent, {x, y, ...size, bar: Boolean(colour)}));
    this.places = Array.from(columns[0].values,
                             (value, row) => [chart.x(value),
                                              chart.y(y ? columns[1].values[row] : 0.5),
    ]);
    chart.key("●", BLUE, data.count > 1 ? `${data.count} designs` : "design");
    chart.key("★", RED, "pick");
    chart.key("◯", INK, "shown");
    this.drawLimits(columns);

    const isInside =
      (row) => [x, y].every((axis, k) => !axis || axis.holds(columns[k].values[row]));
    let beyond = 0;
    const r = data.count < 150 ? 3.5 : 2.4;
    this.places.slice(0, data.count).forEach(([cx, cy], row) => {
      const fill = colour ? cssShade(VIRIDIS, colour.share(columns[2].values[row])) : BLUE;
      beyond += !isInside(row);
      chart.add(
        "circle",
        {cx, cy, r, "data-row": row, ...(isInside(row) ? {fill} : {fill: "#fff", stroke: fill})});
    });
    if (beyond) chart.key("○", BLUE, `${beyond} beyond the axis`);
    if (colour) chart.colourBar(colour, VIRIDIS);
    data.rivals.forEach((label, i) => {
      const row = data.count + i, style = {fill: rivalColour(i)};
      if (!isInside(row)) Object.assign(style, {fill: "#fff", stroke: rivalColour(i)});
      if (!this.marker(row, 4, [7, 7], style)) return;
      if (isInside(row)) chart.key("◆", rivalColour(i), label);
      else chart.key("◇", rivalColour(i), `${label} (beyond the axis)`);
    });
    this.marker(data.pick, 10, [10, 4.2], {fill: RED});
    this.ring = chart.add("circle", {r: 11, fill: "none", stroke: INK, "stroke-width": 1.5});
  }

  drawLimits(columns) {
    const {chart} = this, dashed = {"stroke-dasharray": "5 4"};
    const across = columns[0].limits.filter((limit) => chart.xAxis.holds(limit));
    const up = columns[1]?.limits.filter((limit) => chart.yAxis.holds(limit)) ?? [];
    for (const limit of across) {
      chart.line(chart.x(limit), chart.top, chart.x(limit), chart.bottom, RED, dashed);
    }
    for (const limit of up) {
      chart.line(chart.left, chart.y(limit), chart.right, chart.y(limit), RED, dashed);
    }
    if (across.length + up.length) chart.key("╌", RED, "limit");
  }

  marker(row, corners, radii, style) {
    const [x, y] = this.places[row];
    if (Number.isNaN(x + y)) return null;
    const points = Array.from({length: corners},
                              (_, i) => [x + radii[i % 2] * Math.sin((TAU * i) / corners),
                                         y - radii[i % 2] * Math.cos((TAU * i) / corners),
    ]);
    return this.chart.path([...points, points[0]], {stroke: "#fff", ...style, "data-marker": row});
  }

  highlight(row) {
    this.selected = row;
    const [x, y] =
      Number.isNaN(this.places[row][0] + this.places[row][1]) ? [-9999, 0] : this.places[row];
    this.ring.setAttribute("cx", x);
    this.ring.setAttribute("cy", y);
    byId("front").setAttribute("aria-valuenow", row);
  }

  selectNearest(event) {
    const [x, y] = this.chart.pointer(event);
    const distances = this.places.map((place) => Math.hypot(place[0] - x, place[1] - y));
    const nearest = least(distances.filter((distance) => distance < 40));
    if (nearest < Infinity) this.onSelect(distances.indexOf(nearest));
  }

  step(by) {
    this.onSelect(clamp(this.selected + by, 0, this.places.length - 1));
  }

  onKey(event) {
    const by = {
      ArrowLeft: -1,
      ArrowDown: -1,
      ArrowRight: 1,
      ArrowUp: 1,
      PageDown: -10,
      PageUp: 10,
      Home: -this.selected,
      End: this.data.count - 1 - this.selected,
    }[event.key];
    if (by === undefined || event.altKey || event.metaKey) return;
    event.preventDefault();
    this.step(by);
  }
}
