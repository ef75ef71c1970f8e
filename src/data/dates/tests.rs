use crate::data::Calendar;
use fastrand::Rng;
use jiff::Timestamp;
use jiff::fmt::strtime;
use jiff::tz::{Offset, TimeZone};

use super::*;

/// 2012-01-31T00:00:00Z.
const JANUARY_31: i64 = 1_327_968_000;

fn in_seconds(date: Date) -> i64 {
    Calendar::default().resolve(date).0.div_euclid(SECOND)
}

fn parse_alone(text: &str) -> Result<i64, Unreadable> {
    super::parse_alone(text).map(in_seconds)
}

fn read_as(format: &str, text: &str) -> Result<Date, Unreadable> {
    Format::new(format)?.parse(text, None)
}

fn parse_as(format: &str, text: &str) -> Result<i64, Unreadable> {
    read_as(format, text).map(in_seconds)
}

#[test]
fn common_spellings_mean_the_same_day() {
    let spellings = [
        "2012-01-31",
        "2012/01/31",
        "2012.1.31",
        "20120131",
        "31.01.2012",
        "31/1/2012",
        "1/31/2012",
        "31-01-2012",
        "Jan 31 2012",
        "January 31st, 2012",
        "31 Jan 2012",
        "31-JAN-2012",
        "Tuesday, 31 January 2012",
        "2012 Jan 31",
        "31. Jan. 2012",
        "2012-01-30T24:00:00",
        "1/31/2012 12:00 AM",
    ];
    for text in spellings {
        assert_eq!(parse_alone(text), Ok(JANUARY_31), "{text}");
    }
}

#[test]
fn common_spellings_mean_the_same_time() {
    let spellings = [
        "2012-01-31T21:30:00Z",
        "2012-01-31 21:30",
        "2012-01-31t21:30:00.999z",
        "2012-01-31 21:30:00,5 UTC",
        "1/31/2012 9:30 PM",
        "1/31/2012 9:30:00\u{202f}p.m.",
        "2012-02-01T03:00+05:30",
        "2012-01-31 16:30:00 -0500",
        "2012-01-31 22:30:00+01",
        "20120131T213000Z",
        "Tue, 31 Jan 2012 21:30:00 GMT",
        "Tue Jan 31 21:30:00 UTC 2012",
        "31/Jan/2012:21:30:00 +0000",
    ];
    for text in spellings {
        assert_eq!(parse_alone(text), Ok(JANUARY_31 + 21 * 3600 + 1800), "{text}");
    }
}

#[test]
fn doubtful_dates_are_refused() {
    let doubtful = [
        "",
        "5",
        "2012",
        "2012-01",
        "40939",
        "1327968000",
        "03/04/2020",
        "1/31/12",
        "2012-02-30",
        "2011-02-29",
        "13/13/2012",
        "2012-01-31 25:00",
        "2012-01-31 13:00 PM",
        "2012-01-31 09:30 CST",
        "2012-01-31-05:00",
        "2012-01-31 09:30 +25:00",
        "2012-01-31 9",
        "2012-01-31 09:3",
        "-2012-01-31",
        "Jan Feb 2012",
        "2012-01-31 x",
    ];
    for text in doubtful {
        assert!(parse_alone(text).is_err(), "{text}");
    }
}

#[test]
fn a_format_decides() {
    assert_eq!(parse_as("%m/%d/%y", "1/31/12"), Ok(JANUARY_31));
    assert_eq!(parse_as("%d.%m.%Y %H:%M %z", "31.01.2012 01:00 +0100"), Ok(JANUARY_31));
    assert_eq!(parse_as("%Y-%m", "2012-01"), Ok(JANUARY_31 - 30 * 86_400));
    assert_eq!(parse_as("%s", "1327968000.75"), Ok(JANUARY_31));
    assert_eq!(parse_as("%s", "-0.5"), Ok(-1));
    assert!(parse_as("%d/%m/%Y", "1/31/2012").is_err());
}

#[test]
fn any_time_reads_back_from_any_spelling() {
    let mut rng = Rng::with_seed(1);
    let formats = [
        ("%Y-%m-%dT%H:%M:%S%:z", None),
        ("%a, %-d %b %Y %H:%M:%S %z", None),
        ("%B %-d, %Y %-I:%M:%S %p %:z", None),
        ("%Y%m%dT%H%M%S%z", None),
        ("%d.%m.%Y %H:%M:%S.123 %z", Some(Order::DayFirst)),
        ("%-m/%-d/%Y %I:%M:%S %P %z", Some(Order::MonthFirst)),
    ];
    for _ in 0..2000 {
        let seconds = rng.i64(-20_000_000_000..200_000_000_000);
        let zone = TimeZone::fixed(Offset::from_seconds(rng.i32(-48..=56) * 900).unwrap());
        let time = Timestamp::from_second(seconds).unwrap().to_zoned_datetime(zone);
        for (format, order) in formats {
            let text = strtime::format(format, &time).unwrap();
            let read = match parse(&text) {
                Ok(Reading::Plain(read)) => read,
                Ok(Reading::Only(found, read)) if Some(found) == order => read,
                Ok(Reading::Either { day_first, .. }) if order == Some(Order::DayFirst) => day_first,
                Ok(Reading::Either { month_first, .. }) if order == Some(Order::MonthFirst) => month_first,
                other => panic!("{text}: {other:?}"),
            };
            assert_eq!(in_seconds(read), seconds, "{text}");
        }
    }
}

#[test]
fn fractions_of_a_second_and_offsets_are_kept() {
    let expected = Date { local: JANUARY_31 * SECOND + 250_001, offset: Some(-3600) };
    assert_eq!(super::parse_alone("2012-01-31T00:00:00.2500019-01:00"), Ok(expected));
    assert_eq!(read_as("%F %T%.f %z", "2012-01-31 00:00:00.250001 -0100"), Ok(expected));
    assert_eq!(read_as("%s", "-0.5").unwrap().local, -SECOND / 2);
    assert_eq!(super::parse_alone("2012-01-31 00:00:00").unwrap().offset, None);
}

#[test]
fn scrambled_dates_are_refused_or_within_the_calendar() {
    let mut rng = Rng::with_seed(3);
    let pieces = [
        "2012",
        "01",
        "31",
        "9",
        "20120131",
        "99999999999",
        "-",
        "/",
        ".",
        ":",
        " ",
        "T",
        "Z",
        "+",
        "pm",
        "Jan",
        "é",
        "−",
    ];
    for _ in 0..50_000 {
        let text: String = (0..rng.usize(..14)).map(|_| rng.choice(pieces).unwrap()).collect();
        for seconds in parse_alone(&text).into_iter().chain(parse_as("%Y-%m-%d %H:%M", &text)) {
            assert!(seconds.abs() < 400_000_000_000, "{text}");
        }
    }
}
