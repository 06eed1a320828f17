// The selected design at a beam and frequency of the reader's choice, and the pick's worst cases.

class ConditionsView {
  constructor({view, conditions}) {
    Object.assign(this, {view, conditions, theta: 0, phi: 0, frequency: 1});
    byId("conditions-section").hidden = false;
    for (const [name, text] of conditions.worst) addHtml(byId("worst"), "li", {}, `${name}: ${text}`);
    if (!conditions.slides) return;
    if (conditions.theta) this.addSlider("theta", "Beam θ (°)", conditions.theta, 0.1);
    if (conditions.theta && view.maps.length) this.addSlider("phi", "Beam φ (°)", [0, 360], 1);
    this.addSlider("frequency", "Frequency over the design's", conditions.band, 0.001);
  }

  addSlider(key, name, [min, max], step) {
    this[key] = clamp(this[key], min, max);
    if (min === max) return;
    const label = addHtml(byId("steering"), "label", {}, `${name} `);
    const slider = addHtml(label, "input", {type: "range", id: key, min, max, step, value: this[key]});
    const readout = addHtml(label, "output", {}, numeral(this[key], 4));
    slider.addEventListener("input", () => {
      this[key] = Number(slider.value);
      readout.textContent = numeral(this[key], 4);
      cancelAnimationFrame(this.frame);
      this.frame = requestAnimationFrame(() => this.show(this.design));
    });
  }

  get beam() {
    const {view} = this, theta = this.theta * RADIANS, phi = this.phi * RADIANS;
    if (!this.conditions.theta) return view.beam;
    if (!view.maps.length) return mix(Math.cos(theta), view.axes[2], Math.sin(theta), view.axes[0]);
    return [Math.sin(theta) * Math.cos(phi), Math.sin(theta) * Math.sin(phi), Math.cos(theta)];
  }

  show(design) {
    if (!this.conditions.slides) return;
    const {view} = this, parent = byId("steered"), width = parent.clientWidth;
    const antenna = design.steered(this.beam, this.frequency, this.conditions.delays);
    Object.assign(this, {design, antenna});
    parent.replaceChildren();
    for (const map of view.maps) drawMap(parent, Math.min(width, 520), view, {...map, marks: []}, antenna);
    if (view.maps.length) return;
    const cut = {...view.cuts[0], marks: []};
    drawCut(parent, {width, height: 320}, view, cut, [{antenna, colour: BLUE}], new Map());
  }

  drawCurves() {
    const parent = byId("sweeps");
    parent.replaceChildren();
    const cells = this.conditions.curves.map(() => addHtml(parent, "div"));
    this.conditions.curves.forEach(({labels, x, y}, i) => {
      const room = Math.max(0.08 * (most(y) - least(y)), 0.05);
      const chart = new Chart(cells[i], {
        x: new Axis({low: least(x), high: most(x)}, labels[0]),
        y: new Axis({low: least(y) - room, high: most(y) + room}, labels[1]),
        width: cells[i].clientWidth,
        height: 210,
      });
      chart.path(x.map((at, k) => [chart.x(at), chart.y(y[k])]), {stroke: BLUE, "stroke-width": 1.5});
    });
  }
}
