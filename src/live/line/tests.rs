//! Seeded properties of reading and writing lines.

use fastrand::Rng;

use super::*;
use crate::io::Folder;
use crate::language::check;

const DECLARATIONS: &str = "#input p(a, b) at time.  #input q(a: number) at time.  #input r at time.
    #input arc(a, b).  #input mod(a) at time.  #input first at time.  d(X) <- p(X, _).";

#[rustfmt::skip]
const VALUES: &[&str] = &[
    "a", "ann_B2", "0", "31", "-7", "-0", "007", "1.5", "-0.25", "20.0", "-0.0", "1e300", "5.", "999999999999999999",
    "9223372036854775807", "-9223372036854775808", "9223372036854775808", "0.1234567890123456789", "mod", "next", "not",
    "true", "first", "count", "next0", "for", "inf", "\"\"", "\"a b\"", "\"a@b%c\"", "\"a\"\"b\"", "\"e\u{301}\"", "'it''s'",
    "\"a\\nb\"", "\"\\u{1}\"", "\"[]\"", "\"“\"", "\"12\"", "é", "X", "_", "f(a)", "min(1,2)", "\"+\"(1,2)", "\"not\"(a)", "[]",
    "[1,[2]|t]", "1+2", "- 3", "",
];

#[rustfmt::skip]
const TIMES: &[&str] = &[
    "", "@5", " @ 0", " @ 007", " @ 3..9", " @ 9..3", " @ 4..", " @ 0..", " @ 5.", " @ 5 % why", " @ ..4", " @", " @ /0/1",
    " @ 4611686018427387904", " @ 4611686018427387905", " @ 2020-02-03", " @ 2020-02-03T10:00:00Z", " @ 2019-01-01",
    " @ 2020-02-03..2020-03-01", " @ 2020-13-01", " @ -1", ".",
];

fn programs() -> [(Arc<Program>, Calendar); 2] {
    ["", "#tick 1h. #start \"2020-01-01\"."].map(|directives| {
        let source = Source::new("test", format!("{directives} {DECLARATIONS}"));
        let program = check::program(&source, None, &Folder::new("no such folder"), Default::default()).unwrap();
        let calendar = program.calendar().unwrap();
        (Arc::new(program), calendar)
    })
}

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

fn random_edit(random: &mut Rng) -> String {
    let (name, arity) =
        pick(random, &[("p", 2), ("q", 1), ("r", 0), ("arc", 2), ("mod", 1), ("first", 0), ("d", 1), ("p", 1)]);
    let values: Vec<&str> = (0..arity).map(|_| pick(random, VALUES)).collect();
    let arguments = if arity == 0 { String::new() } else { format!("({})", values.join(pick(random, &[",", " , "]))) };
    format!("{}{name}{arguments}{}", pick(random, &["+ ", "- ", "+"]), pick(random, TIMES))
}

fn mutated(random: &mut Rng, line: String) -> Vec<u8> {
    let mut bytes = line.into_bytes();
    for _ in 0..random.usize(..3) {
        let at = random.usize(..bytes.len());
        match random.u8(..3) {
            0 => bytes[at] = random.u8(..),
            1 => bytes.insert(at, pick(random, b" .,()@%\"'\\-/0e{}[]")),
            _ => bytes.truncate(at + 1),
        }
    }
    bytes
}

#[test]
fn the_fast_path_agrees_with_the_full_parser() {
    let mut random = Rng::with_seed(1);
    for (program, mut calendar) in programs() {
        let reader = Reader::new(&program, Notation::Text, "test");
        let mut taken = 0;
        for _ in 0..20_000 {
            let line = random_edit(&mut random);
            let Ok(text) = String::from_utf8(mutated(&mut random, line)) else { continue };
            let mut reading = Reading { reader: &reader, text: text.trim_end(), number: 1, calendar: &mut calendar };
            if let Some(edit) = reading.quickly() {
                assert_eq!(reading.as_text().map_err(|error| error.to_string()), Ok(Line::Edit(edit)), "{text}");
                taken += 1;
            }
        }
        assert!(taken > 500, "only {taken} lines took the fast path");
    }
}

#[test]
fn what_is_written_reads_back_and_what_is_damaged_is_placed() {
    let mut random = Rng::with_seed(2);
    for (program, mut calendar) in programs() {
        let text_reader = Reader::new(&program, Notation::Text, "test");
        let mut good = 0;
        for _ in 0..2_000 {
            let line = random_edit(&mut random);
            let Ok(Line::Edit(edit)) = text_reader.read(line.as_bytes(), 1, &mut calendar) else { continue };
            if calendar.has_dates() && edit.interval().start > 1_000_000 {
                continue;
            }
            good += 1;
            for notation in [Notation::Text, Notation::Json] {
                let (reader, mut written) = (Reader::new(&program, notation, "test"), String::new());
                Writer { program: &program, calendar: &calendar, notation }.edit(&mut written, &edit);
                let read = reader.read(written.as_bytes(), 1, &mut calendar).map_err(|error| error.to_string());
                assert_eq!(read, Ok(Line::Edit(edit.clone())), "{line} became {written}");

                let damaged = mutated(&mut random, written.trim_end().to_owned());
                if let Err(error) = reader.read(&damaged, 77, &mut calendar) {
                    assert!(damaged.contains(&b'\n') || error.to_string().contains("test:77:"), "{error}");
                }
            }
        }
        assert!(good > 200, "only {good} lines were edits");
    }
}

#[test]
fn json_gives_each_number_exactly_or_refuses_it() {
    let [(program, mut calendar), _] = programs();
    let mut read =
        |notation, line: String| Reader::new(&program, notation, "test").read(line.as_bytes(), 1, &mut calendar).ok();
    let in_json = |number: &str| format!(r#"{{"op":"+","predicate":"q","args":[{number}],"time":1}}"#);
    let mut random = Rng::with_seed(3);
    for number in (0..1000).map(|_| format!("{:?}", random.f64() * 100.0)).chain([i64::MIN.to_string()]) {
        let edit = read(Notation::Text, format!("+ q({number}) @ 1")).unwrap();
        assert_eq!(read(Notation::Json, in_json(&number)), Some(edit), "{number}");
    }
    for number in ["9223372036854775808", "18446744073709551617", "-9223372036854775809", "1e999"] {
        assert_eq!(read(Notation::Json, in_json(number)), None, "{number}");
    }
}

#[test]
fn a_null_in_json_never_means_always() {
    let [(program, mut calendar), _] = programs();
    let reader = Reader::new(&program, Notation::Json, "test");
    let mut interval = |time: &str| match reader.read(
        format!(r#"{{"op":"-","predicate":"r",{time}}}"#).as_bytes(),
        1,
        &mut calendar,
    ) {
        Ok(Line::Edit(edit)) => Some(edit.interval()),
        _ => None,
    };
    for field in ["time", "from", "to", "path"] {
        assert_eq!(interval(&format!(r#""{field}":null"#)), None, "{field}");
    }
    assert_eq!(interval(r#""from":3,"to":null"#), Some(Interval::inclusive(3, FOREVER)));
    assert_eq!(interval(r#""time":3,"path":null"#), Some(Interval::at(3)));
}
