//! The main examples under `data`, against results computed here by plain loops over their files.

use std::collections::{BTreeSet, HashMap};
use std::fs;

use jiff::civil::{Date, date};
use jiff::{Timestamp, ToSpan};

use crate::common::{Scratch, repository};

type Rows = BTreeSet<String>;

/// The cells of a file's rows. The examples' files have no quotes.
fn cells(file: &str) -> Vec<Vec<String>> {
    let text = fs::read_to_string(repository("data").join(file)).unwrap();
    text.lines().skip(1).map(|line| line.split(',').map(String::from).collect()).collect()
}

/// The rows of an output, one for each instant.
fn output(example: &str, options: &str, predicate: &str) -> Rows {
    let program = repository("data").join(example).join("program.tl");
    let scratch = Scratch::new();
    let quoted = shlex::try_quote(program.to_str().unwrap()).unwrap();
    let outcome = scratch.run(&format!("run {quoted} --out out {options}"));
    assert!(!outcome.stderr.contains("warning"), "{}", outcome.stderr);
    outcome.success();
    scratch.read(&format!("out/{predicate}.csv")).lines().skip(1).map(String::from).collect()
}

#[test]
fn fire_risk_is_three_hot_days_after_two_dry_weeks() {
    let days = cells("fire-risk/seattle-weather.csv");
    let number = |cell: &String| cell.parse::<f64>().unwrap();
    let risky = days.windows(15).filter(|fortnight| {
        fortnight.iter().all(|day| number(&day[1]) == 0.0) && fortnight[12..].iter().all(|day| number(&day[2]) >= 28.0)
    });
    let expected: Rows = risky.map(|fortnight| fortnight[14][0].replace('/', "-")).collect();
    assert_eq!(expected.len(), 10);
    assert_eq!(output("fire-risk", "", "fire_risk"), expected);
}

#[test]
fn a_knock_on_delay_follows_a_late_departure() {
    let mut flights = cells("flight-delays/flights-2013-01.csv");
    flights.sort_by(|one, other| one[5].cmp(&other[5]));
    let mut previous = HashMap::new();
    let mut expected = Rows::new();
    for flight in &flights {
        let [carrier, number, plane, _, _, departed, _, delay] = &flight[..] else { panic!("{flight:?}") };
        let (second, late) = (departed.parse::<Timestamp>().unwrap().as_second(), delay.parse::<i64>().unwrap() >= 120);
        let before = previous.insert(plane, (second, late));
        if late && before.is_some_and(|(earlier, was_late)| was_late && second - earlier <= 8 * 3600) {
            expected.insert(format!("{departed},{plane},{carrier},{number},{delay}"));
        }
    }
    assert!(expected.len() > 20);
    assert_eq!(output("flight-delays", "", "knock_on"), expected);
}

/// Each user with each resource that they can use on the day.
fn rights(day: Date) -> Rows {
    let valid = |file: &str| {
        let mut rows = cells(&format!("access-rights/{file}.csv"));
        rows.retain(|row| (&row[row.len() - 2]..=&row[row.len() - 1]).contains(&&day.to_string()));
        rows
    };
    let (members, grants, suspended) = (valid("member"), valid("grant"), valid("suspended"));
    let mut rights = Rows::new();
    for user in cells("access-rights/user.csv").concat() {
        let mut pending = Vec::from_iter(suspended.iter().all(|row| row[0] != user).then_some(&user));
        while let Some(inner) = pending.pop() {
            rights.extend(grants.iter().filter(|row| row[0] == *inner).map(|row| format!("{user},{}", row[1])));
            pending.extend(members.iter().filter(|row| row[0] == *inner).map(|row| &row[1]));
        }
    }
    rights
}

#[test]
fn access_follows_nested_groups() {
    let (mut can, mut lost, mut yesterday) = (Rows::new(), Rows::new(), Rows::new());
    for day in date(2024, 1, 1).series(1.day()).take(366) {
        let today = rights(day);
        can.extend(today.iter().map(|right| format!("{day},{right}")));
        lost.extend(yesterday.difference(&today).map(|right| format!("{day},{right}")));
        yesterday = today;
    }
    assert!(lost.contains("2024-07-01,cy,repository"));
    assert_eq!(output("access-rights", "", "can"), can);
    assert_eq!(output("access-rights", "", "lost"), lost);
}

#[test]
fn the_glider_follows_the_rules_of_life() {
    let seed = cells("life/seed.csv");
    let mut alive: BTreeSet<(u32, u32)> =
        seed.iter().map(|row| (row[0].parse().unwrap(), row[1].parse().unwrap())).collect();
    let mut expected = Rows::new();
    for generation in 0..=40 {
        assert_eq!(alive.len(), 5);
        expected.extend(alive.iter().map(|(x, y)| format!("{generation},{x},{y}")));
        let lives = |&(x, y): &(u32, u32)| {
            let block = (0..9).filter(|cell| alive.contains(&((x + 7 + cell / 3) % 8, (y + 7 + cell % 3) % 8))).count();
            block == 3 || block == 4 && alive.contains(&(x, y))
        };
        alive = (0..64).map(|cell| (cell / 8, cell % 8)).filter(lives).collect();
    }
    assert_eq!(output("life", "--horizon 40", "alive"), expected);
}
