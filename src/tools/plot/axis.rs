//! Round instants or dates to mark on a time axis. `assets/axis.js` does the same for a page as it zooms.

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::TimeZone;

use crate::data::{Calendar, Interval, Unit};

const HOUR: i64 = 3600;
const DAY: i64 = 24 * HOUR;
const MEAN_MONTH: i64 = 2_629_746;
const SECOND_STEPS: [i64; 18] =
    [1, 5, 15, 30, 60, 120, 300, 600, 900, 1800, HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR, DAY, 2 * DAY, 7 * DAY, 14 * DAY];

#[derive(Debug, PartialEq)]
pub(super) struct Mark {
    /// From 0 at the start of the range to 1 at its end.
    pub position: f64,
    pub label: String,
}

/// Marks whose labels fit side by side in so many pixels.
pub(super) fn marks(calendar: &Calendar, range: Interval, pixels: f64) -> Vec<Mark> {
    let label_width = calendar.spell(range.end).len() as f64 * 6.5 + 24.0;
    let most = (pixels / label_width.max(64.0)).max(1.0) as u64;
    date_marks(calendar, range, most as i64).unwrap_or_else(|| {
        let length = range.end - range.start;
        let step = round_step(length.div_ceil(most));
        let instants = (range.start.div_ceil(step)..range.end.div_ceil(step)).map(|count| count * step);
        let is_near = |round: &u64, instant: u64| *round >= range.start && instant - round <= step / 4;
        let instants = instants.map(|it| round_instants(calendar, it).find(|round| is_near(round, it)).unwrap_or(it));
        let mark =
            |instant| Mark { position: (instant - range.start) as f64 / length as f64, label: calendar.spell(instant) };
        instants.map(mark).collect()
    })
}

/// The first instants of the day and of the hour that an instant lies in, if it has a date.
pub(super) fn round_instants(calendar: &Calendar, instant: u64) -> impl Iterator<Item = u64> {
    let units = [Unit::Day, Unit::Hour].into_iter().filter(|_| calendar.has_dates());
    units.map(move |unit| calendar.stretch_around(instant, unit).start.min(instant))
}

/// The least of 1, 2, 5, 10, 20, … that is at least `least`.
fn round_step(least: u64) -> u64 {
    let power = 10u64.pow(least.max(1).ilog10());
    [1, 2, 5].map(|digit| digit * power).into_iter().find(|&step| step >= least).unwrap_or(10 * power)
}

/// `None` unless the instants are equal stretches of UTC, or past the year 9999.
fn date_marks(calendar: &Calendar, range: Interval, most: i64) -> Option<Vec<Mark>> {
    let (tick, origin) = calendar.in_seconds()?;
    let tick = i64::try_from(tick).ok()?;
    let seconds = |instant| i64::try_from(instant).ok()?.checked_mul(tick)?.checked_add(origin);
    let civil = |seconds| Some(TimeZone::UTC.to_datetime(Timestamp::from_second(seconds).ok()?));
    let (start, end) = (seconds(range.start)?, seconds(range.end)?);
    let (first, last) = (civil(start)?, civil(end)?);
    let least = ((end - start) / most).max(tick);

    let (times, format): (Vec<i64>, _) = if let Some(step) = SECOND_STEPS.into_iter().find(|&step| step >= least) {
        let format = if step >= DAY {
            "%F"
        } else if step >= 60 {
            "%F %H:%M"
        } else {
            "%F %T"
        };
        ((start.div_euclid(step)..=end.div_euclid(step)).map(|count| count * step).collect(), format)
    } else {
        let in_years = || 12 * round_step((least as u64).div_ceil(366 * DAY as u64)) as i64;
        let step = [1, 2, 3, 6].into_iter().find(|months| months * MEAN_MONTH >= least).unwrap_or_else(in_years);
        let month = |date: Date| (12 * i64::from(date.year()) + i64::from(date.month()) - 1).div_euclid(step);
        let months = (month(first.date())..=month(last.date())).filter_map(|count| month_start(count * step));
        (months.collect(), if step < 12 { "%Y-%m" } else { "%Y" })
    };
    let mark = |time| {
        Some(Mark {
            position: (time - start) as f64 / (end - start) as f64,
            label: civil(time)?.strftime(format).to_string(),
        })
    };
    times.into_iter().filter(|time| (start..end).contains(time)).map(mark).collect()
}

/// In seconds since 1970, for a month counted from the year 0.
fn month_start(month: i64) -> Option<i64> {
    let date = Date::new(month.div_euclid(12).try_into().ok()?, month.rem_euclid(12) as i8 + 1, 1).ok()?;
    Some(date.duration_since(Date::constant(1970, 1, 1)).as_secs())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(tick: Option<u64>, start: u64, end: u64) -> Vec<String> {
        let calendar = Calendar {
            tick: tick.map(|seconds| crate::data::Tick::Fixed(u128::from(seconds) * 1_000_000)),
            start: Some(1_325_376_000_000_000),
            ..Calendar::default()
        };
        marks(&calendar, Interval { start, end }, 400.0).into_iter().map(|mark| mark.label).collect()
    }

    #[test]
    fn marks_fall_on_round_numbers_and_dates() {
        assert_eq!(labels(None, 0, 21), ["0", "5", "10", "15", "20"]);
        assert_eq!(labels(None, (1 << 62) - 1, (1 << 62) + 1), ["4611686018427387903", "4611686018427387904"]);
        assert_eq!(labels(Some(86_400), 0, 1461), ["2012", "2013", "2014", "2015"]);
        assert_eq!(labels(Some(86_400), 10, 300), ["2012-04", "2012-07", "2012-10"]);
        assert_eq!(labels(Some(3600), 0, 24), ["2012-01-01 00:00", "2012-01-01 12:00"]);
    }
}
