// @ts-check
// Step lines within a timeline, as `chart.rs` draws them. The value axis fits what is in view.

/**
 * @typedef {object} Line
 * @property {string} label
 * @property {number} colour
 * @property {string[]} around what stands before and after the value in a fact
 * @property {BigUint64Array} edges the start and the end of each step, by turns
 * @property {Float64Array} offsets the same, counted from the origin
 * @property {Float64Array} values
 * @property {string[]} spelled
 *
 * @typedef {(value: number) => number} Scale gives a pixel
 * @typedef {{ group: { lines: Line[] }, lines: Line[], yOf: Scale }} Chart drawing it sets `yOf`
 * @typedef {{ x: number, y: number }} Point
 */

const CHART_ROWS = 8, CHART_PADDING = 8, COLOURS = 8, VALUE_AXIS = 56;

/**
 * Drawing goes by doubles, which are fast. Hovering goes by the exact edges.
 * @param {Line} line @param {string} values @param {bigint} origin
 */
function prepare(line, values, origin) {
  line.spelled = values.split(' ');
  line.values = Float64Array.from(line.spelled, Number);
  line.offsets = Float64Array.from(line.edges, edge => Number(edge - origin));
}

/**
 * Round values from at most the least to at least the greatest.
 * @param {number} least @param {number} greatest
 */
function valueMarks(least, greatest) {
  const quarter = greatest / 4 - least / 4, isFlat = !(quarter > Math.max(Math.abs(greatest) * 1e-11, 1e-300));
  const rough = isFlat ? Math.max(Math.abs(greatest) / 10, 1) : quarter;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5].map(digit => digit * power).find(step => step >= rough) ?? 10 * power;
  const margin = Number(isFlat), found = [];
  for (let count = Math.floor(least / step) - margin; count <= Math.ceil(greatest / step) + margin; count++) {
    found.push(clamp(Number((count * step).toPrecision(13)), -Number.MAX_VALUE, Number.MAX_VALUE));
  }
  return found;
}

/** @param {number} value */
function spellValue(value) {
  const isPlain = value === 0 || (Math.abs(value) >= 1e-4 && Math.abs(value) < 1e9);
  return isPlain ? String(value) : value.toExponential().replace('+', '');
}

/**
 * The first of a line's steps that is in view, and the first after those.
 * @param {Line} line
 */
const stepsInView = line => [edgesUpTo(line, from / UNIT) >> 1, (edgesUpTo(line, (from + span - 1n) / UNIT) + 1) >> 1];

/**
 * The line, and the pale one that bridges its gaps. Steps within one pixel are drawn as the range that they cover.
 * @param {Line} line @param {Scale} xOf @param {Scale} yOf
 */
function pathsOf(line, xOf, yOf) {
  const [{ offsets, values }, [first, end]] = [line, stepsInView(line)];
  /** @param {number} value */
  const y = value => yOf(value).toFixed(1);
  let path = '', gaps = '', reached = null;
  for (let at = first; at < end;) {
    const start = xOf(offsets[2 * at]), opening = at;
    let low = values[at], high = low;
    for (at++; at < end && Math.floor(xOf(offsets[2 * at])) === Math.floor(start); at++) {
      low = Math.min(low, values[at]);
      high = Math.max(high, values[at]);
    }
    const isJoined = reached !== null && start - reached < 1;
    if (reached !== null && !isJoined) {
      gaps += `M${reached.toFixed(1)} ${y(values[opening - 1])}H${start.toFixed(1)}V${y(values[opening])}`;
    }
    path += `${isJoined ? 'V' : `M${start.toFixed(1)} `}${y(values[opening])}`;
    if (at - opening > 1) path += `V${y(low)}V${y(high)}V${y(values[at - 1])}`;
    reached = xOf(offsets[2 * at - 1]);
    path += `H${Math.max(reached, start + 1).toFixed(1)}`;
  }
  return [path, gaps];
}

/**
 * Draws the area, the value axis, the lines and the legend.
 * @param {Node} parent @param {Chart} chart @param {number} top @param {number[]} plot its left edge and its width
 */
function drawChart(parent, chart, top, [x, width]) {
  const { group, lines } = chart, height = CHART_ROWS * ROW - 2 * CHART_PADDING;
  let least = Infinity, greatest = -Infinity;
  for (const line of lines) {
    for (let [at, end] = stepsInView(line); at < end; at++) {
      least = Math.min(least, line.values[at]);
      greatest = Math.max(greatest, line.values[at]);
    }
  }
  const ticks = least <= greatest ? valueMarks(least, greatest) : [];
  const [low, high] = [ticks[0] / 2, ticks.at(-1) / 2];
  /** @type {Scale} */
  const yOf = chart.yOf = value => top + CHART_PADDING + height * ((high - value / 2) / (high - low));
  const [shift, perInstant] = [Number(from - ORIGIN * UNIT) / Number(UNIT), width * Number(UNIT) / Number(span)];
  /** @type {Scale} */
  const xOf = offset => x + clamp((offset - shift) * perInstant, 0, width);

  const sheet = add(parent, 'g', { class: 'chart' });
  add(sheet, 'rect', { class: 'area', x, y: top + CHART_PADDING, width, height });
  add(sheet, 'path', { class: 'grid', d: ticks.map(value => `M${x} ${yOf(value).toFixed(1)}h${width}`).join('') });
  for (const value of ticks) {
    add(sheet, 'text', { class: 'value', 'text-anchor': 'end', x: x - 6, y: yOf(value) + 4 }, spellValue(value));
  }
  /** @param {string} colour @param {string[][]} paths */
  const stroke = (colour, paths) => {
    const drawn = add(sheet, 'g', { class: colour });
    add(drawn, 'path', { class: 'gap', d: paths.map(([, gaps]) => gaps).join('') });
    add(drawn, 'path', { class: 'line', d: paths.map(([path]) => path).join('') });
    return drawn;
  };
  // The legend has a row for each colour. If that is too few, its last row stands for all further lines.
  const named = lines.length > CHART_ROWS ? CHART_ROWS - 1 : lines.length;
  /** @param {Node} drawn @param {number} row @param {string} label */
  const legend = (drawn, row, label) => {
    add(drawn, 'path', { class: 'line', d: `M${MARGIN + 10} ${top + row * ROW + 13}h12` });
    const text = fitted(label, x - VALUE_AXIS - 18);
    add(drawn, 'text', { class: 'label legend', x: MARGIN + 28, y: top + row * ROW + 17 }, text);
  };
  const others = lines.slice(named).map(line => pathsOf(line, xOf, yOf));
  if (others.length) legend(stroke('others', others), named, `${others.length} more`);
  lines.slice(0, named).forEach((line, row) => {
    // Among many lines, a filter may bring together some that have the same colour.
    const colour = group.lines.length > COLOURS ? row : line.colour;
    legend(stroke(`c${colour}`, [pathsOf(line, xOf, yOf)]), row, line.label);
  });
}

/**
 * The step that is nearest to the pointer, among those under it or within a few pixels.
 * @param {Chart} chart @param {Point} point
 */
function stepNear({ lines, yOf }, { x, y }) {
  const [xOf, reach] = [scale(), [instantAt(x - 8), instantAt(x + 8)]];
  let best = null;
  for (const line of lines) {
    for (let at = edgesUpTo(line, reach[0]) >> 1; line.edges[2 * at] <= reach[1]; at++) {
      const [x0, x1] = [xOf(line.edges[2 * at] * UNIT), xOf(line.edges[2 * at + 1] * UNIT)];
      const distance = Math.hypot(4 * (x - clamp(x, x0, x1)), y - yOf(line.values[at]));
      if (!best || distance < best.distance) best = { line, at, x0, x1, distance };
    }
  }
  return best;
}

/** @param {Chart} chart @param {number} part the row of the chart @param {Point} point */
function describeChart(chart, part, point) {
  if (point.x < left() - 3) {
    const line = chart.lines.length > CHART_ROWS && part === CHART_ROWS - 1 ? null : chart.lines[part];
    return line ? [line.around.join('_'), `${line.values.length} value${line.values.length > 1 ? 's' : ''}`] : null;
  }
  const step = stepNear(chart, point);
  if (!step) return null;
  const { line, at, x0, x1 } = step;
  surround({ x: x0 - 3, y: chart.yOf(line.values[at]) - 3, width: x1 - x0 + 6, height: 6 });
  return [line.around.join(line.spelled[at]), spellInterval(line.edges[2 * at], line.edges[2 * at + 1])];
}
