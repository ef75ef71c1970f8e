// The timeline. Only the rows and intervals in view are drawn, and bars that share a pixel are drawn as one.

const ROW = 26, BAR = 16, AXIS = 32, MARGIN = 20, CHARACTER_WIDTH = 7.3;

const data = JSON.parse(byId('data').textContent);
const calendar = data.names
  ? { names: new Map(data.names.map(([instant, name]) => [BigInt(instant), name])) }
  : data.calendar && { tick: BigInt(data.calendar.tick), start: BigInt(data.calendar.start) };
const ORIGIN = BigInt(data.start), END = BigInt(data.end) * UNIT;
const [lanes, lines] = ['lanes', 'lines'].map(kind => data.groups.flatMap(group => group[kind]));
// Starts and ends by turns, ends excluded.
for (const lane of [...lanes, ...lines]) lane.edges = BigUint64Array.from(lane.edges.split(' '), BigInt);
for (const line of lines) prepare(line, line.values, ORIGIN);

/** @type {bigint} */
let from;
/** @type {bigint} */
let span;
let rows, outline;

const left = () => Math.min(data.gutter, stage.clientWidth * 0.45);
const breadth = () => Math.max(1, stage.clientWidth - left() - MARGIN);
const scaled = (length, factor) => length * BigInt(Math.round(factor * 2 ** 32)) >> 32n;
const positionAt = x => from + scaled(span, (x - left()) / breadth());
const clamp = (value, least, most) => (value < least ? least : value > most ? most : value);
const instantAt = x => clamp(positionAt(x), from, from + span - 1n) / UNIT;
const topOf = index => AXIS + index * ROW - stage.scrollTop;

// The function from a position to its pixel, which stays within the plot.
function scale() {
  const [origin, perUnit] = [left(), breadth() / Number(span)];
  return position => origin + Number(clamp(position - from, 0n, span)) * perUnit;
}

// How many of a lane's edges lie at or before the instant. If that is odd, the fact holds then.
function edgesUpTo({ edges }, instant) {
  let [low, high] = [0, edges.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (edges[middle] <= instant) low = middle + 1; else high = middle;
  }
  return low;
}

function add(parent, name, attributes, text = '') {
  const element = document.createElementNS(picture.namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function barsOf(lane, xOf, y) {
  const pieces = [];
  for (let at = edgesUpTo(lane, from / UNIT) & ~1; lane.edges[at] < (from + span + UNIT - 1n) / UNIT; at += 2) {
    const start = xOf(lane.edges[at] * UNIT), end = Math.max(xOf(lane.edges[at + 1] * UNIT), start + lane.thinnest);
    if (pieces.length && start - pieces.at(-1).end < 0.25) pieces.at(-1).end = end; else pieces.push({ start, end });
  }
  return pieces.map(({ start, end }) => `M${start.toFixed(1)} ${y}H${end.toFixed(1)}v${BAR}H${start.toFixed(1)}z`).join('');
}

/**
 * As much of a label as has room left of a pixel.
 * @param {string} label @param {number} x
 */
function fitted(label, x) {
  const room = Math.max(2, Math.floor((x - 2 * MARGIN) / CHARACTER_WIDTH));
  const letters = [...label.slice(0, 2 * room + 2)];
  return letters.length > room ? `${letters.slice(0, room - 1).join('')}…` : letters.join('');
}

function drawRow(parent, { group, lane }, top, xOf, [x, width]) {
  const row = add(parent, 'g', { class: `row c${group.colour}${group.timed ? '' : ' untimed'}` });
  const isHeading = !lane || !group.heading;
  const label = fitted(lane ? lane.label : group.name, x);
  add(row, 'text', { class: isHeading ? 'label heading' : 'label', x: MARGIN + (isHeading ? 0 : 10), y: top + 17 }, label);
  if (!lane) return add(row, 'text', { class: 'note', x: x + 6, y: top + 17 }, group.note);
  const y = top + (ROW - BAR) / 2;
  add(row, 'rect', { class: 'track', x, y, width, height: BAR });
  add(row, 'path', { class: 'bar', d: barsOf(lane, xOf, y) });
}

function draw() {
  const [height, first, top] = [stage.clientHeight, Math.floor(stage.scrollTop / ROW), topOf(0)];
  const [xOf, plot, sheet] = [scale(), [left(), breadth()], new DocumentFragment()];
  const ticks = marks(calendar, from, from + span, breadth());
  const bottom = Math.min(height, topOf(rows.length) + 4);
  add(sheet, 'path', { class: 'grid', d: ticks.map(({ at }) => `M${xOf(at)} ${AXIS - 6}V${bottom}`).join('') });
  rows.slice(first, first + height / ROW + 1).forEach((row, at) => {
    if (!row.chart) drawRow(sheet, row, top + (first + at) * ROW, xOf, plot);
    else if (!row.part || !at) drawChart(sheet, row.chart, top + (first + at - row.part) * ROW, plot);
  });
  outline = add(sheet, 'rect', { class: 'hovered', rx: 2 });
  add(sheet, 'rect', { class: 'backdrop', width: '100%', height: AXIS - 4 });
  for (const { at, label } of ticks) {
    const anchor = xOf(at) + label.length * 3.3 > stage.clientWidth ? 'end' : 'middle';
    add(sheet, 'text', { class: 'tick', 'text-anchor': anchor, x: xOf(at), y: AXIS - 12 }, label);
  }
  picture.style.height = `${height}px`;
  picture.replaceChildren(sheet);
  const shown = count => rows.reduce((sum, row) => sum + count(row), 0);
  byId('status').textContent = [
    (lanes.length || !lines.length) && `${shown(row => (row.lane ? 1 : 0))} of ${lanes.length} facts`,
    lines.length && `${shown(row => (row.part === 0 ? row.chart.lines.length : 0))} of ${lines.length} lines`,
    spellInterval(from / UNIT, (from + span + UNIT - 1n) / UNIT),
  ].filter(Boolean).join(', ');
}

function spellInterval(start, end) {
  return end - start === 1n ? spell(calendar, start) : `${spell(calendar, start)} to ${spell(calendar, end - 1n)}`;
}

function spellLength(instants) {
  const units = calendar?.tick ? [[86400n, 'day'], [3600n, 'hour'], [60n, 'minute'], [1n, 'second']] : [[1n, 'instant']];
  const total = instants * (calendar?.tick ?? 1n);
  const [size, name] = units.find(([size]) => total % size === 0n);
  return `${total / size} ${name}${total === size ? '' : 's'}`;
}

// The index of the start of the interval under the pointer, or else of one within three pixels.
function intervalNear(lane, x) {
  const under = edgesUpTo(lane, instantAt(x));
  if (under % 2) return under - 1;
  if (lane.edges[under] <= instantAt(x + 3)) return under;
  return lane.edges[under - 1] > instantAt(x - 3) ? under - 2 : null;
}

/** @param {{ x: number, y: number, width: number, height: number }} box */
function surround(box) {
  for (const [key, value] of Object.entries(box)) outline.setAttribute(key, value);
}

function describe({ x, y }, target) {
  outline.removeAttribute('width');
  const index = Math.floor((y - topOf(0)) / ROW);
  if (y < AXIS || !rows[index] || !picture.contains(target)) return null;
  const { group, lane, chart, part } = rows[index];
  if (chart) return describeChart(chart, part, { x, y });
  if (!lane) return x < left() ? [group.name, group.note] : null;
  if (!group.timed) return [lane.label, 'not timed'];
  if (x < left() - 3) {
    const held = lane.edges.reduce((sum, edge, at) => (at % 2 ? sum + edge : sum - edge), 0n);
    return [lane.label, `${spellLength(held)} in ${lane.edges.length / 2} interval${lane.edges.length > 2 ? 's' : ''}`];
  }
  const at = intervalNear(lane, x);
  if (at === null) return null;
  const [start, end] = lane.edges.slice(at, at + 2);
  const [x0, x1] = [start * UNIT, end * UNIT].map(scale());
  const width = Math.max(lane.thinnest, x1 - x0) + 2;
  surround({ x: x0 - 1, y: topOf(index) + (ROW - BAR) / 2 - 1, width, height: BAR + 2 });
  return [lane.label, spellInterval(start, end), spellLength(end - start)];
}

byId('help').textContent = 'Drag to pan. Ctrl + wheel, double-click or + and − to zoom.';
control({
  draw,
  describe,
  scrolls: () => stage.scrollHeight > stage.clientHeight,
  reset() {
    from = ORIGIN * UNIT;
    span = END - from;
  },
  zoom(factor, point) {
    const fraction = point ? clamp((point.x - left()) / breadth(), 0, 1) : 0.5;
    const fixed = from + scaled(span, fraction);
    span = clamp(scaled(span, 1 / factor), UNIT, END);
    from = clamp(fixed - scaled(span, fraction), 0n, END - span);
  },
  pan(dx, dy) {
    from = clamp(from - scaled(span, dx / breadth()), 0n, END - span);
    stage.scrollTop -= dy;
  },
  filter(matches) {
    rows = data.groups.flatMap(group => {
      const isKept = ({ label }) => matches(`${group.name} ${label}`);
      const chart = { group, lines: group.lines.filter(isKept) };
      const parts = Array.from({ length: chart.lines.length && CHART_ROWS }, (_, part) => ({ chart, part }));
      const kept = [...parts, ...group.lanes.filter(isKept).map(lane => ({ group, lane }))];
      return group.heading && (kept.length || matches(group.name)) ? [{ group }, ...kept] : kept;
    });
    byId('extent').style.height = `max(100%, ${AXIS + rows.length * ROW + 8}px)`;
    stage.scrollTop = 0;
  },
});
