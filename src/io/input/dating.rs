//! What the times of all files together say about the calendar, and what is doubtful about those of one.

use super::reading::Content;
use super::summary::Summary;
use super::times;
use crate::data::{Calendar, Doubt, Tick, dates};
use crate::diagnostic::{Code, Diagnostic, counted};
use crate::language::PredicateId;

/// Gives the calendar its start or, under `#tick data`, its instants. Those of an `earlier` one count too.
pub(super) fn settle(
    calendar: &mut Calendar,
    earlier: Option<&Calendar>,
    files: &[(PredicateId, String, Content)],
) -> Result<(), Diagnostic> {
    let summaries = || files.iter().map(|(.., content)| &content.summary);
    let earliest = summaries().filter_map(|summary| summary.earliest).filter(|&stamp| times::is_date(stamp)).min();
    // A column of the type `time` has a say only if no row has a time of its own.
    let all = || summaries().flat_map(|summary| if earliest.is_some() { &summary.times } else { &summary.time_values });
    if calendar.tick != Some(Tick::Data) {
        earliest
            .or_else(|| all().copied().filter(|&stamp| times::is_date(stamp)).min())
            .map(times::time)
            .into_iter()
            .chain(earlier.and_then(|earlier| earlier.start))
            .min()
            .into_iter()
            .for_each(|time| calendar.begin_at(time));
        return Ok(());
    }
    let numbered = summaries().find_map(|summary| summary.dates.numbered.first.as_ref());
    if let Some(place) =
        numbered.filter(|_| summaries().any(|summary| summary.dates.dated > 0) || calendar.start.is_some())
    {
        let fault = Diagnostic::fault("this time is a number, but others are dates").at(&place.span());
        return Err(fault.hint("if it stands for a date, give the `#input` a `format`, such as \"%s\" or \"%Y%m%d\""));
    }
    calendar.is_numbered = numbered.is_some() || earlier.is_some_and(|earlier| earlier.is_numbered);
    calendar.times = all()
        .map(|&stamp| times::time(stamp))
        .chain(earlier.iter().flat_map(|earlier| earlier.times.iter()))
        .filter(|&time| calendar.start.is_none_or(|start| start <= time))
        .collect();
    Ok(())
}

pub(super) fn warnings(calendar: &Calendar, file: &str, summary: &Summary) -> Vec<Diagnostic> {
    let mut warnings = Vec::from_iter(compact_dates(calendar, file, summary));
    let doubts = [
        (Doubt::Twice, "occurs twice", "taken as the earlier"),
        (Doubt::Never, "never occurs", "moved forward with the clocks"),
    ];
    for (doubt, how, remedy) in doubts {
        let tally = &summary.dates.doubtful[doubt as usize];
        warnings.extend(tally.first.iter().map(|first| {
            let message = format!(
                "{file} has {} like this, which {how} as the clocks change",
                counted(tally.count, "local time")
            );
            Diagnostic::coded(Code::LocalTime, message)
                .label(&first.span(), remedy)
                .hint("write its offset, as in `+02:00`; or check the `#zone`")
        }));
    }
    let moved = &summary.dates.on_another_day;
    warnings.extend(moved.first.iter().filter(|_| calendar.tick.is_some_and(Tick::is_days)).map(|first| {
        let message =
            format!("an offset puts {} of {file} on another day than is written", counted(moved.count, "row"));
        Diagnostic::coded(Code::NeedsAZone, message)
            .label(&first.span(), "days are those of UTC")
            .hint("name the zone of the data, as in `#zone \"Europe/London\".`")
    }));
    warnings
}

/// Without a tick, `20240131` is an instant, and 70 instants lie between it and the next day.
fn compact_dates(calendar: &Calendar, file: &str, summary: &Summary) -> Option<Diagnostic> {
    let (first, last) =
        (summary.earliest.filter(|_| calendar.tick.is_none())?.to_string(), summary.latest?.to_string());
    let (format, tick) = match first.len() {
        8 => ("%Y%m%d", "1d"),
        12 => ("%Y%m%d%H%M", "1m"),
        14 => ("%Y%m%d%H%M%S", "1s"),
        _ => return None,
    };
    let is_date = |text: &str| {
        text.len() == first.len()
            && ("19".."21").contains(&&text[..2])
            && dates::Format::new(format).is_ok_and(|format| format.parse(text, None).is_ok())
    };
    (is_date(&first) && is_date(&last)).then(|| {
        Diagnostic::coded(
            Code::NeedsATick,
            format!("the times of {file} look like dates, such as {first}, but are read as numbers"),
        )
        .hint(format!("add `#tick {tick}.`"))
    })
}
