// Buttons, keys, pointer and tooltip, for either kind of picture. The user's text only ever becomes `textContent`.

const byId = id => document.getElementById(id);
const stage = byId('stage');
const picture = byId('picture');

function showTip(lines, event) {
  const tip = byId('tip');
  tip.hidden = !lines;
  if (!lines) return;
  tip.replaceChildren(...lines.map(line => Object.assign(document.createElement('div'), { textContent: line })));
  tip.style.left = '0';
  tip.style.left = `${Math.max(4, Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 8))}px`;
  const below = event.clientY + 18;
  const top = below + tip.offsetHeight < innerHeight ? below : event.clientY - tip.offsetHeight - 10;
  tip.style.top = `${Math.max(4, top)}px`;
}

// Connects a view: { zoom(factor, point), pan(dx, dy), reset(), filter(matches), describe(point, target), draw() }.
// A point is in pixels within the stage. `scrolls()` says whether the plain wheel is needed for scrolling.
function control(view) {
  const pointOf = event => {
    const box = stage.getBoundingClientRect();
    return { x: event.clientX - box.left, y: event.clientY - box.top };
  };
  const change = action => {
    action();
    showTip(null);
    view.draw();
  };
  const zoomIn = () => view.zoom(2);
  const zoomOut = () => view.zoom(0.5);
  const keys = {
    '+': zoomIn, '=': zoomIn, '-': zoomOut, '0': view.reset,
    ArrowLeft: () => view.pan(80, 0), ArrowRight: () => view.pan(-80, 0),
    ArrowUp: () => view.pan(0, 80), ArrowDown: () => view.pan(0, -80),
  };

  byId('zoom-in').onclick = () => change(zoomIn);
  byId('zoom-out').onclick = () => change(zoomOut);
  byId('reset').onclick = () => change(view.reset);
  byId('filter').oninput = ({ target }) => {
    const words = target.value.toLowerCase().split(/\s+/);
    change(() => view.filter(text => words.every(word => text.toLowerCase().includes(word))));
  };
  document.onkeydown = event => {
    if (event.target === byId('filter') || event.ctrlKey || event.metaKey || event.altKey || !keys[event.key]) return;
    event.preventDefault();
    change(keys[event.key]);
  };
  stage.addEventListener('wheel', event => {
    const sideways = Math.abs(event.deltaX) > Math.abs(event.deltaY);
    if (!sideways && !event.ctrlKey && !event.metaKey && view.scrolls()) return;
    event.preventDefault();
    const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30;
    const doublings = Math.max(-1, Math.min(1, -event.deltaY * pixels / 200));
    change(() => (sideways ? view.pan(-event.deltaX * pixels, 0) : view.zoom(2 ** doublings, pointOf(event))));
  }, { passive: false });
  stage.ondblclick = event => change(() => view.zoom(2, pointOf(event)));

  let grip = null;
  picture.onpointerdown = event => {
    grip = pointOf(event);
    showTip(view.describe(grip, event.target), event);
  };
  document.onpointerup = document.onpointercancel = () => (grip = null);
  document.onpointermove = event => {
    const point = pointOf(event);
    if (grip) {
      change(() => view.pan(point.x - grip.x, point.y - grip.y));
      grip = point;
    } else {
      showTip(view.describe(point, event.target), event);
    }
  };
  stage.onscroll = window.onresize = () => change(() => {});
  view.filter(() => true);
  change(view.reset);
}
