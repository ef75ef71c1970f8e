// Acts on a plot's page as a user would, through events, and reports what the page then shows.

const seen = [];
const see = value => seen.push(String(value));
const $ = selector => document.querySelector(selector);
const $$ = selector => [...document.querySelectorAll(selector)];
const texts = selector => $$(selector).map(element => element.textContent).join('|');

function fire(type, x, y, more = {}) {
  const Kind = type === 'wheel' ? WheelEvent : PointerEvent;
  document.elementFromPoint(x, y).dispatchEvent(new Kind(type, { clientX: x, clientY: y, bubbles: true, ...more }));
}

// The point so far across an element.
function across(element, fraction) {
  const box = element.getBoundingClientRect();
  return [box.left + box.width * fraction, box.top + box.height / 2];
}

function hover(element, fraction = 0.5) {
  fire('pointermove', ...across(element, fraction));
  return $('#tip').hidden ? 'nothing' : texts('#tip div');
}

function drag(element, start, end) {
  fire('pointerdown', ...across(element, start));
  const point = across(element, end);
  fire('pointermove', ...point);
  fire('pointerup', ...point);
}

function search(text) {
  $('#filter').value = text;
  $('#filter').dispatchEvent(new Event('input'));
}

function report(steps) {
  try {
    steps();
  } catch (error) {
    see(error);
  }
  document.documentElement.textContent = `REPORT ${JSON.stringify(seen).replace(/[^ -~]|[<>&]/g,
    unit => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)} END`;
}
