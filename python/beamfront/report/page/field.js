// The drawn pattern, computed from the embedded weights. No printed figure comes from here.

const TAU = 2 * Math.PI, RADIANS = Math.PI / 180;
// Bounds on elements times directions, which keep a click under about a second.
const MOST_DIRECT_TERMS = 2e7, MOST_GRID_TERMS = 4e8;

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const mix = (s, a, t, b) => [s * a[0] + t * b[0], s * a[1] + t * b[1], s * a[2] + t * b[2]];
const onCut = (cut, angle) =>
  mix(Math.cos(angle * RADIANS), cut.centre, Math.sin(angle * RADIANS), cut.tangent);

function tableRow(table, row, length) {
  table.cells ??=
    decode(table.data, {32: Float32Array, 64: Float64Array}[table.bits] ?? Uint8Array);
  const start = table.rows > 1 ? row * length : 0, {cells, palette} = table;
  return Float64Array.from({length}, (_, i) => {
    const at = start + i;
    if (table.bits === 1) return palette[(cells[at >> 3] >> (at & 7)) & 1];
    return palette ? palette[cells[at]] : cells[at];
  });
}

class Antenna {
  // Null when the page holds no weights for this row.
  static of(data, row) {
    const group = data.groups.find((candidate) => candidate.rows.includes(row));
    return group ? new Antenna(data, group, group.rows.indexOf(row)) : null;
  }

  constructor(data, group, row) {
    const {sites, ports} = group, read = (name, count) => tableRow(group[name], row, count);
    const [x, y, z] = ["x", "y", "z"].map((name) => read(name, sites));
    const firstTurns = read("firstTurns", sites * ports);
    this.view = data.view;
    this.ports = ports;
    this.board = group.board;
    this.borders = group.borders ?? [];
    this.gains = data.elements[group.element] && decode(data.elements[group.element], Float32Array);
    this.places =
      Array.from(x, (_, n) => this.view.axes.map((axis) => dot(axis, [x[n], y[n], z[n]])));
    this.amplitudes = read("amplitude", sites * ports);
    this.turns = read("turns", sites * ports).map((turns, i) => turns + firstTurns[i]);
    // For each port, (x, y, z, phase, amplitude) of every radiating element, angles in radians.
    this.sources =
      Array.from({length: ports}, (_, port) => Float64Array.from(this.places.flatMap((place, n) => {
        const i = n * ports + port;
        return this.amplitudes[i] ?
          [...[...place, this.turns[i]].map((v) => TAU * v), this.amplitudes[i]] :
          [];
      })));
    this.terms = this.sources.reduce((sum, sources) => sum + sources.length / 5, 0);
    const extents =
      [0, 1, 2].map((k) => this.places.map((place) => place[k])).map((v) => most(v) - least(v));
    this.aperture = Math.max(Math.hypot(...extents), 1);
    this.isFlat = extents[2] < 1e-4;
    // Where the elements differ, the whole pattern stands in as that of one element.
    this.sampled = group.patterns?.[row];
    if (!this.sampled) return;
    Object.assign(this, {sources: [Float64Array.of(0, 0, 0, 0, 1)], terms: 1, peak: 1});
    this.gains = decode(this.sampled.field, Float32Array);
  }

  // A copy whose beam is moved to a direction, at a multiple of the design frequency.
  steered(beam, frequency, delays) {
    const local = (direction) => this.view.axes.map((axis) => dot(axis, direction));
    const slope = mix(1, local(this.view.beam), delays ? -frequency : -1, local(beam));
    const sources = this.sources.map((own) => own.map((value, i) => {
      const first = i - (i % 5), place = own.subarray(first, first + 3);
      return i % 5 < 3 ? frequency * value : i % 5 === 3 ? value + dot(place, slope) : value;
    }));
    const fresh = {cuts: null, maps: null, peak: null, aperture: frequency * this.aperture};
    return Object.assign(Object.create(this), fresh, {sources, view: {...this.view, beam}});
  }

  gain([x, y, z]) {
    if (!this.gains) return 1;
    const theta = Math.atan2(Math.hypot(x, y), z) / RADIANS;
    const phi = ((Math.atan2(y, x) / RADIANS + 360) % 360) / 2;
    const i = Math.min(Math.floor(theta), 179), j = Math.min(Math.floor(phi), 179);
    const along = (k) =>
      this.gains[181 * k + j] * (1 + j - phi) + this.gains[181 * k + j + 1] * (phi - j);
    return (along(i) * (1 + i - theta) + along(i + 1) * (theta - i)) ** 2;
  }

  power(direction) {
    const [u, v, w] = this.view.axes.map((axis) => dot(axis, direction));
    let power = 0;
    for (const sources of this.sources) {
      let re = 0, im = 0;
      for (let i = 0; i < sources.length; i += 5) {
        const phase = sources[i] * u + sources[i + 1] * v + sources[i + 2] * w + sources[i + 3];
        re += sources[i + 4] * Math.cos(phase);
        im += sources[i + 4] * Math.sin(phase);
      }
      power += re * re + im * im;
    }
    return power * this.gain(direction);
  }

  above(u, v, side) {
    const [first, second, normal] = this.view.axes, shrink = Math.max(Math.hypot(u, v), 1);
    const height = side * Math.sqrt(Math.max(1 - u * u - v * v, 0));
    return mix(1, mix(u / shrink, first, v / shrink, second), height, normal);
  }

  sampleCut(cut, from, to) {
    if (this.sampled) {
      const powers = Array.from(decode(this.sampled.cuts[this.view.cuts.indexOf(cut)], Float32Array));
      const angles = powers.map((_, i) => cut.reach * (2 * i / (powers.length - 1) - 1));
      const shown = (_, i) => angles[i] >= from && angles[i] <= to;
      return {angles: angles.filter(shown), powers: powers.filter(shown), isResolved: true};
    }
    const lobes = (to - from) * RADIANS * this.aperture;
    const count =
      Math.ceil(Math.min(Math.max(16 * lobes, 1500), MOST_DIRECT_TERMS / this.terms, 2e5));
    const nulls = cut.marks.flatMap((mark) => mark.points.map(([angle]) => angle));
    const angles = Array.from({length: count + 1}, (_, i) => from + ((to - from) * i) / count)
                     .concat(nulls.filter((angle) => angle > from && angle < to))
                     .sort((a, b) => a - b);
    const powers = angles.map((angle) => this.power(onCut(cut, angle)));
    return {angles, powers, isResolved: count >= 2 * lobes};
  }

  wholeCut(cut) {
    this.cuts ??= new Map();
    if (!this.cuts.has(cut)) this.cuts.set(cut, this.sampleCut(cut, -cut.reach, cut.reach));
    return this.cuts.get(cut);
  }

  // Powers over (u, v), row by row from v = -1.
  map(side) {
    this.maps ??= {};
    if (this.maps[side]) return this.maps[side];
    const affordable =
      Math.sqrt((this.isFlat ? MOST_GRID_TERMS : MOST_DIRECT_TERMS / 2) / this.terms);
    const size = Math.floor(Math.min(Math.max(10 * this.aperture, 241), 601, affordable)) | 1;
    const axis = Float64Array.from({length: size}, (_, i) => (2 * i) / (size - 1) - 1);
    const powers = this.isFlat ? this.flatFactor(axis) : new Float64Array(size * size);
    for (let i = 0; i < powers.length && (this.gains || !this.isFlat); i++) {
      const direction = this.above(axis[i % size], axis[Math.floor(i / size)], side);
      powers[i] = this.isFlat ? powers[i] * this.gain(direction) : this.power(direction);
    }
    return (this.maps[side] = {axis, powers, isResolved: size > 2.7 * this.aperture});
  }

  // On a flat array each term is a row phasor times a column phasor, so the loop has no sines.
  flatFactor(axis) {
    const size = axis.length, powers = new Float64Array(size * size);
    for (const sources of this.sources) {
      const re = new Float64Array(size * size), im = new Float64Array(size * size);
      for (let i = 0; i < sources.length; i += 5) {
        const cos = axis.map((u) => Math.cos(sources[i] * u)),
              sin = axis.map((u) => Math.sin(sources[i] * u));
        for (let row = 0, at = 0; row < size; row++) {
          const phase = sources[i + 1] * axis[row] + sources[i + 3];
          const a = sources[i + 4] * Math.cos(phase), b = sources[i + 4] * Math.sin(phase);
          for (let column = 0; column < size; column++, at++) {
            re[at] += a * cos[column] - b * sin[column];
            im[at] += a * sin[column] + b * cos[column];
          }
        }
      }
      for (let at = 0; at < powers.length; at++) powers[at] += re[at] ** 2 + im[at] ** 2;
    }
    return powers;
  }

  findPeak() {
    let peak = most(this.view.cuts.map((cut) => most(this.wholeCut(cut).powers)));
    if (this.view.maps.length) peak = Math.max(peak, this.power(this.view.beam));
    for (const {side} of this.view.maps) {
      const {axis, powers} = this.map(side);
      const place = (i) => [axis[i % axis.length], axis[Math.floor(i / axis.length)]];
      let best = powers.length >> 1;
      powers.forEach((power, i) => {
        if (power > powers[best] && Math.hypot(...place(i)) <= 1) best = i;
      });
      const [u, v] = place(best), step = (axis[1] - axis[0]) / 8;
      for (let i = -4; i <= 4; i++) {
        for (let j = -4; j <= 4; j++) {
          peak = Math.max(peak, this.power(this.above(u + i * step, v + j * step, side)));
        }
      }
    }
    return peak || 1;
  }

  level(power) {
    this.peak ??= this.findPeak();
    return 10 * Math.log10(Math.max(power / this.peak, 1e-30));
  }
}
