// Ties the page to the selected design.

class Report {
  constructor(data) {
    this.data = data;
    for (const column of data.columns) column.values = decode(column.values, Float64Array);
    this.row = data.pick;
    this.zoom = new Map();
    this.rivals = data.rivals.map((label, i) => ({
                                    antenna: Antenna.of(data, data.count + i),
                                    label,
                                    colour: rivalColour(i),
                                    row: data.count + i,
                                    isDrawn: i === 0,
                                  }));
    for (const rival of this.rivals) this.addSwitch(rival);
    if (data.count + data.rivals.length > 1) {
      this.front = new FrontView(data, (row) => this.select(row));
    }
    byId("front-section").hidden = !this.front;
    byId("pattern-section").hidden = byId("layout-section").hidden = !data.view;
    if (data.conditions) this.conditions = new ConditionsView(data);
    this.drawAll();
    new ResizeObserver(() => {
      if (this.width !== document.body.clientWidth) requestAnimationFrame(() => this.drawAll());
    }).observe(document.body);
  }

  addSwitch(rival) {
    const label = addHtml(byId("overlay"), "label");
    const box =
      Object.assign(addHtml(label, "input", {type: "checkbox"}), {checked: rival.isDrawn});
    label.append(` Overlay ${rival.label}`);
    box.addEventListener("change", () => {
      rival.isDrawn = box.checked;
      this.drawAntenna();
    });
  }

  drawAll() {
    this.width = document.body.clientWidth;
    this.front?.draw();
    this.drawHistograms();
    this.conditions?.drawCurves();
    this.select(this.row);
  }

  get name() {
    return this.data.rivals[this.row - this.data.count] ?? `Design ${this.row}`;
  }

  select(row) {
    this.row = row;
    this.front?.highlight(row);
    byId("selected").textContent = this.name + (row === this.data.pick ? ", the pick" : "");
    byId("front").setAttribute("aria-valuetext", this.name);
    this.fillRequirements();
    if (!this.data.view) return;
    this.fillFigures();
    this.drawAntenna();
  }

  fillRequirements() {
    const table = byId("requirements");
    this.data.demands.forEach(({column, limits: [low, high]}, i) => {
      const {values, suffix} = this.data.columns[column], value = values[this.row];
      const [figure, verdict] = table.tBodies[0].rows[i].cells[2].children;
      const miss = Math.max(low === null ? 0 : low - value, high === null ? 0 : value - high);
      const isJudged = (low !== null || high !== null) && !Number.isNaN(value);
      figure.textContent = quantity(value, suffix);
      if (this.data.length && suffix === " λ" && Number.isFinite(value)) {
        const {perWl, name} = this.data.length;
        figure.textContent += ` (${quantity(value * perWl, ` ${name}`)})`;
      }
      verdict.className = !isJudged ? "" : miss > 0 ? "missed" : "met";
      verdict.textContent = !isJudged ? "" : miss > 0 ? `misses by ${numeral(miss, 3)}` : "met";
    });
  }

  fillFigures() {
    const list = byId("figures"), figures = this.data.figures[this.row];
    list.replaceChildren();
    figures?.forEach((text, i) => {
      if (!text) return;
      const tile = addHtml(list, "div");
      addHtml(tile, "dt", {}, this.data.figureNames[i]);
      addHtml(tile, "dd", {}, text);
    });
    if (figures === null) {
      addHtml(list, "div", {class: "hint"}, "The aperture is too large for further figures.");
    } else if (!figures) {
      addHtml(list, "div", {class: "hint"},
              "On a front this large, only the pick has further figures.");
    }
  }

  drawAntenna() {
    const {data} = this, antenna = Antenna.of(data, this.row);
    if (!antenna) {
      const stored = data.groups.flatMap((group) => group.rows).filter((row) => row < data.count);
      const nearest =
        stored.reduce((a, b) => (Math.abs(b - this.row) < Math.abs(a - this.row) ? b : a));
      byId("layout").textContent = "Not stored.";
      byId("pattern").textContent = `To stay small, this page holds the weights of ${
        stored.length} of the ${data.count} designs. `;
      addHtml(byId("pattern"), "button", {}, `Show design ${nearest}`)
        .addEventListener("click", () => this.select(nearest));
      return;
    }
    const rivals = this.rivals.filter((rival) => rival.isDrawn && rival.row !== this.row);
    drawPattern(byId("pattern"), data.view, [{antenna, label: this.name, colour: BLUE}, ...rivals],
                this.zoom);
    drawLayout(byId("layout"), data.view, antenna, data.length?.perWl ?? 1);
    this.conditions?.show(antenna);
  }

  drawHistograms() {
    const parent = byId("histograms");
    parent?.replaceChildren();
    const cells = this.data.histograms.map(() => addHtml(parent, "div"));
    this.data.histograms.forEach(({label, scale, edges, shares, nominal, limits}, i) => {
      const y = new Axis({low: 0, high: 1.08 * most(shares) || 1}, "Trials (%)");
      const chart = new Chart(
        cells[i], {x: new Axis(scale, label), y, width: cells[i].clientWidth, height: 190});
      const {top, bottom} = chart;
      shares.forEach((share, k) => chart.box(chart.x(edges[k]), chart.y(share),
                                             chart.x(edges[k + 1]) - 0.6, bottom, BLUE, 0.75));
      const mark = (value, name, sign, colour, dashes) => {
        const x = chart.x(value), isInside = chart.xAxis.holds(value);
        if (isInside) {
          chart.line(x, top, x, bottom, colour, {"stroke-width": 1.5, "stroke-dasharray": dashes});
        }
        chart.key(isInside ? sign : "", colour,
                  `${name} ${numeral(value, 4)}${isInside ? "" : " (beyond the axis)"}`);
      };
      if (nominal !== null) mark(nominal, "nominal", "│", INK, "none");
      limits.forEach((limit, isUpper) => {
        if (limit === null) return;
        const [from, to] = isUpper ? [chart.x(limit), chart.right] : [chart.left, chart.x(limit)];
        chart.box(from, top, to, bottom, RED, 0.08);
        mark(limit, "limit", "╎", RED, "5 4");
      });
    });
  }
}

const report = new Report(JSON.parse(byId("data").textContent));
