// Spells instants and finds round ones for the axis. Instants are BigInts, since they go up to 2^62.

const DAY = 86400;
const MEAN_MONTH = 2629746;
const SECOND_STEPS = [1, 5, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 10800, 21600, 43200, DAY, 2 * DAY, 7 * DAY, 14 * DAY];
const YEAR_10000 = 253402300800;
// The calendar repeats after 400 years, which lets dates be spelled that `Date` cannot hold.
const CYCLE = 146097n * BigInt(DAY);

// Positions on the axis count in these fractions of an instant, so that panning is smooth at any zoom.
const UNIT = 1n << 16n;

function spell(calendar, instant) {
  if (!calendar?.tick) return calendar?.names.get(instant) ?? String(instant);
  const seconds = calendar.start + instant * calendar.tick;
  const within = ((seconds % CYCLE) + CYCLE) % CYCLE;
  const iso = new Date(Number(within) * 1000).toISOString();
  const year = BigInt(iso.slice(0, 4)) + 400n * ((seconds - within) / CYCLE);
  const date = (year > 9999n ? '+' : '') + String(year).padStart(4, '0') + iso.slice(4, 10);
  const wholeDays = calendar.tick % BigInt(DAY) === 0n && calendar.start % BigInt(DAY) === 0n;
  return wholeDays ? date : `${date}${iso.slice(10, 19)}Z`;
}

// The least of 1, 2, 5, 10, 20, … that is at least `least`.
function roundStep(least) {
  const power = 10n ** BigInt(String(least).length - 1);
  return [1n, 2n, 5n, 10n].map(digit => digit * power).find(step => step >= least);
}

// Marks { at, label } from `from` to `to`, whose labels fit side by side in so many pixels.
function marks(calendar, from, to, pixels) {
  if (calendar?.names) return namedMarks(calendar.names, from, to, pixels);
  const most = Math.max(1, Math.floor(pixels / Math.max(64, spell(calendar, to / UNIT).length * 6.5 + 24)));
  const found = (calendar && dateMarks(calendar, from, to, most)) || instantMarks(calendar, from, to, most);
  return found.filter(({ at }) => from <= at && at < to);
}

// For a calendar that is given as the names of some instants, in order.
function namedMarks(names, from, to, pixels) {
  const visible = [...names].filter(([instant]) => from <= instant * UNIT && instant * UNIT < to);
  // Midnights read best, and then whole hours, if there are a few in view.
  const ending = pattern => visible.filter(([, label]) => pattern.test(label))
    .map(([instant, label]) => [instant, label.replace(pattern, '$1').replace('T', ' ')]);
  const round = [/()T00:00:00[^.].*/, /(T\d\d:00):00[^.].*/].map(ending).find(list => list.length >= 3);
  const found = [];
  let free = from;
  for (const [instant, label] of round ?? visible) {
    const at = instant * UNIT;
    if (at < free) continue;
    found.push({ at, label });
    free = at + (to - from) * BigInt(Math.ceil(label.length * 6.5 + 24)) / BigInt(Math.max(1, Math.floor(pixels)));
  }
  return found;
}

function instantMarks(calendar, from, to, most) {
  const step = roundStep((to - from) / UNIT / BigInt(most) + 1n);
  const found = [];
  for (let instant = from / UNIT / step * step; instant * UNIT < to; instant += step) {
    found.push({ at: instant * UNIT, label: spell(calendar, instant) });
  }
  return found;
}

function dateMarks({ start, tick }, from, to, most) {
  const [first, last] = [from, to].map(position => Number(start + position * tick / UNIT));
  if (last >= YEAR_10000) return null;
  const least = Math.max((last - first) / most, Number(tick));
  const found = [];
  const mark = (seconds, length) => found.push({
    at: (BigInt(seconds) - start) * UNIT / tick,
    label: new Date(seconds * 1000).toISOString().slice(0, length).replace('T', ' '),
  });

  const step = SECOND_STEPS.find(seconds => seconds >= least);
  if (step) {
    for (let time = Math.floor(first / step) * step; time <= last; time += step) {
      mark(time, step >= DAY ? 10 : step >= 60 ? 16 : 19);
    }
    return found;
  }
  const months = [1, 2, 3, 6].find(count => count * MEAN_MONTH >= least)
    ?? 12 * Number(roundStep(BigInt(Math.ceil(least / (12 * MEAN_MONTH)))));
  const monthStart = month => new Date(0).setUTCFullYear(0, month, 1) / 1000;
  const year = new Date(first * 1000).getUTCFullYear();
  for (let month = Math.floor(12 * year / months) * months; monthStart(month) <= last; month += months) {
    mark(monthStart(month), months < 12 ? 7 : 4);
  }
  return found;
}
