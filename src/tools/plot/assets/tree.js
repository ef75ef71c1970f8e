// The tree, which is drawn already: zooming and panning move it, and the filter dims what does not match.

const SMALLEST_LEGIBLE = 0.7;

const marks = byId('marks');
const bounds = marks.getBBox();
// Each title holds a path and then its facts. Left in place, it would show a second tooltip.
const moments = new Map([...marks.querySelectorAll('.moment')].map(element => {
  const title = element.querySelector('title');
  title.remove();
  return [element, title.textContent.split('\n')];
}));
const root = [...moments].find(([, lines]) => lines[0] === '/')[0];

let zoom = 1, x = 0, y = 0;

const fittingZoom = () => Math.min((stage.clientWidth - 40) / bounds.width, (stage.clientHeight - 40) / bounds.height);

function centreOn(box) {
  x = stage.clientWidth / 2 - (box.x + box.width / 2) * zoom;
  y = stage.clientHeight / 2 - (box.y + box.height / 2) * zoom;
}

function isInView(element) {
  const [inner, outer] = [element, stage].map(each => each.getBoundingClientRect());
  return inner.right > outer.left && inner.left < outer.right && inner.bottom > outer.top && inner.top < outer.bottom;
}

byId('help').textContent = 'Drag to pan. Wheel, double-click or + and − to zoom.';
control({
  draw: () => marks.setAttribute('transform', `translate(${x} ${y}) scale(${zoom})`),
  describe: (_, target) => moments.get(target.closest?.('.moment')),
  scrolls: () => false,
  // Shows it all if that can be read, and else starts at the root.
  reset() {
    zoom = Math.max(SMALLEST_LEGIBLE, Math.min(1.4, fittingZoom()));
    centreOn(zoom <= fittingZoom() ? bounds : root.getBBox());
    if (zoom > fittingZoom()) x = 20 - bounds.x * zoom;
  },
  zoom(factor, point = { x: stage.clientWidth / 2, y: stage.clientHeight / 2 }) {
    const next = Math.max(Math.min(0.25, fittingZoom()), Math.min(8, zoom * factor));
    x = point.x - (point.x - x) * next / zoom;
    y = point.y - (point.y - y) * next / zoom;
    zoom = next;
  },
  pan(dx, dy) {
    x += dx;
    y += dy;
  },
  filter(matches) {
    const found = [];
    let [shown, total] = [0, 0];
    for (const [element, [path, ...facts]] of moments) {
      const kept = facts.map(fact => matches(`${path} ${fact}`));
      element.querySelectorAll('.fact').forEach((text, line) => text.classList.toggle('dimmed', !kept[line]));
      if (kept.includes(true)) found.push(element);
      shown += kept.filter(Boolean).length;
      total += facts.length;
    }
    if (found.length && shown < total && !found.some(isInView)) centreOn(found[0].getBBox());
    byId('status').textContent = `${shown} of ${total} facts`;
  },
});
