//! The functions that are called by name.

use crate::value::Value;

/// The instants at which January, February and March 2024 begin.
const MONTHS: [isize; 3] = [-25, 6, 35];

/// Instant 0 is a Friday.
fn days_since_monday(instant: isize) -> isize {
    (instant + 4) % 7
}

/// The first instant of the day, week or month that an instant is in.
pub fn start_of(instant: isize, unit: &str) -> isize {
    match unit {
        "week" => instant - days_since_monday(instant),
        "month" => MONTHS.into_iter().rfind(|&start| start <= instant).unwrap(),
        _ => instant,
    }
}

/// `None` if the function fails.
pub fn call(name: &str, arguments: &[Value]) -> Option<Value> {
    let (number, text) = (|at: usize| arguments[at].as_number(), |at: usize| arguments[at].as_text());
    let instant = || number(0).map(|instant| instant as isize);
    let whole = |number: isize| Value::number(number as f64);
    Some(match name {
        "pow" => Value::number(number(0)?.powi(number(1)? as i32)),
        "ceil" => Value::number(number(0)?.ceil()),
        "round" => {
            let scale = 10_f64.powi(number(1)? as i32);
            Value::number((number(0)? * scale).round() / scale)
        }
        "length" => Value::whole(text(0).chars().count()),
        "upper" => Value::text(&text(0).to_uppercase()),
        "lower" => Value::text(&text(0).to_lowercase()),
        "substring" => {
            Value::text(&text(0).chars().skip(number(1)? as usize - 1).take(number(2)? as usize).collect::<String>())
        }
        "replace" => Value::text(&text(0).replace(&text(1), &text(2))),
        "text" => Value::text(&text(0)),
        "number" => Value::number(text(0).parse().ok()?),
        "weekday" => whole(days_since_monday(instant()?) + 1),
        "day" => whole(instant()? - start_of(instant()?, "month") + 1),
        "month" => {
            let instant = instant()?;
            Value::whole(MONTHS.iter().filter(|&&start| start <= instant).count())
        }
        "start_of" => whole(start_of(instant()?, &text(1))),
        _ => unreachable!("no program calls `{name}`"),
    })
}
