use fastrand::Rng;
use jiff::{Timestamp, ToSpan};

use super::*;
use crate::data::dates;

const HOUR: u128 = 3600 * SECOND as u128;

fn calendar(tick: Tick, zone: Option<&str>, start: &str) -> Calendar {
    let mut calendar = Calendar { tick: Some(tick), zone: zone.and_then(zone_named), ..Calendar::default() };
    calendar.begin_at(calendar.resolve(dates::parse_alone(start).unwrap()).0);
    calendar
}

#[test]
fn an_instant_reads_back_from_its_spelling() {
    let mut rng = Rng::with_seed(2);
    let fixed = [1, 100_000, 1_500_000, HOUR / 40, HOUR, 24 * HOUR, 168 * HOUR].map(Tick::Fixed);
    let ticks = [&fixed[..], &[1, 3, 5, 12].map(Tick::Months)].concat();
    let zones = ["Europe/Berlin", "America/Sao_Paulo", "Asia/Kolkata", "Australia/Lord_Howe", "none"];
    for _ in 0..5000 {
        let (tick, zone) = (rng.choice(&ticks).copied(), zone_named(rng.choice(zones).unwrap()));
        let mut calendar = Calendar { tick, zone, ..Calendar::default() };
        calendar.begin_at(rng.i64(0..4_000_000_000 * SECOND));
        let instant = rng.u64(..5000);
        assert_eq!(calendar.parse(&calendar.spell(instant)), Ok(instant), "{}", calendar.spell(instant));
    }
    assert_eq!(calendar(Tick::Fixed(24 * HOUR), None, "1970-01-01").spell(146_097 * 100), "+41970-01-01");
    assert_eq!(calendar(Tick::Months(3), None, "2024-05-17").spell(4 * 8000), "+10024-04-01");
}

#[test]
fn hours_run_on_through_both_changes_of_the_clocks() {
    let spring = calendar(Tick::Fixed(HOUR), Some("Europe/Berlin"), "2024-03-31 01:00");
    assert_eq!([0, 1].map(|hour| spring.spell(hour)), ["2024-03-31T01:00:00+01:00", "2024-03-31T03:00:00+02:00"]);
    assert_eq!(spring.instants_around(0, Unit::Day), Some([-1, 22]));

    let autumn = calendar(Tick::Fixed(HOUR), Some("Europe/Berlin"), "2024-10-27 02:00");
    assert_eq!([0, 1].map(|hour| autumn.spell(hour)), ["2024-10-27T02:00:00+02:00", "2024-10-27T02:00:00+01:00"]);
    assert_eq!(autumn.instants_around(1, Unit::Day), Some([-2, 23]));
    assert_eq!(autumn.instants_around(1, Unit::Hour), Some([1, 2]));

    let doubt = |text| spring.resolve(dates::parse_alone(text).unwrap()).1;
    let doubts = ["2024-03-31 02:30", "2024-10-27 02:30", "2024-10-27 02:30+01:00", "2024-10-27 03:00"].map(doubt);
    assert_eq!(doubts, [Some(Doubt::Never), Some(Doubt::Twice), None, None]);
}

#[test]
fn local_days_begin_where_jiff_says() {
    // In São Paulo, summer time used to begin at midnight.
    for zone in ["America/Sao_Paulo", "Europe/London", "Australia/Lord_Howe"] {
        let days = calendar(Tick::Fixed(24 * HOUR), Some(zone), "2017-01-01");
        let first =
            Timestamp::from_microsecond(days.start.unwrap()).unwrap().to_zoned_datetime(days.zone.clone().unwrap());
        for day in 0..800 {
            let expected = first.checked_add(day.days()).unwrap().start_of_day().unwrap();
            assert_eq!(days.beginning(day.into()), Some(expected.timestamp().as_microsecond().into()), "{zone} {day}");
            assert_eq!(days.spell(day as u64), expected.date().to_string());
        }
    }
}

#[test]
fn the_times_of_the_data_grow_only_at_the_end() {
    let mut calendar = Calendar { tick: Some(Tick::Data), ..Calendar::default() };
    assert_eq!(["2024-01-05", "2024-01-08", "2024-01-05"].map(|day| calendar.parse(day).unwrap()), [0, 1, 0]);
    assert!(calendar.parse("2024-01-06").is_err());
    assert_eq!(calendar.parse_option("time", "2024-01-06").unwrap(), 0);

    let mut trial = calendar.clone();
    assert_eq!((trial.parse("2024-02-01"), calendar.parse("2024-01-09")), (Ok(2), Ok(2)));
    assert_eq!((trial.spell(2), calendar.spell(2)), ("2024-02-01".into(), "2024-01-09".into()));
}
