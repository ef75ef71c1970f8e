//! Tests that cross reading and writing, or use what only the library can ask for.

use std::cell::RefCell;
use std::fmt::Write;
use std::fs;

use fastrand::Rng;
use tempfile::TempDir;

use super::Folder;
use super::input::{Loaded, Request, Share, Summary, load};
use super::output::{Answer, Format, Writer};
use crate::data::{Calendar, Changes, Interval, Number, Store, Table, Word};
use crate::diagnostic::Result;
use crate::language::{PredicateId, Program, check};

/// A program with the one input `p`.
struct Fixture {
    directory: TempDir,
    program: Program,
    input: PredicateId,
}

impl Fixture {
    fn new(program: &str) -> Self {
        let directory = TempDir::new().unwrap();
        let path = directory.path().join("program.tl");
        fs::write(&path, program).unwrap();
        let folder = Folder::new(directory.path());
        let program = check::program(&folder.source(&path).unwrap(), None, &folder, Default::default()).unwrap();
        let input = PredicateId(program.predicates.iter().position(|predicate| predicate.name == "p").unwrap());
        Self { directory, program, input }
    }

    fn load(&self, content: impl AsRef<[u8]>, request: Request<'_>) -> Result<Loaded> {
        fs::write(self.directory.path().join("p.csv"), content).unwrap();
        load(&self.program, &Folder::new(self.directory.path()), request)
    }

    fn table(&self, content: impl AsRef<[u8]>, request: Request<'_>) -> Table {
        Table::clone(&self.load(content, request).unwrap().inputs[&self.input])
    }
}

/// The same facts as maximal intervals, in one order.
fn canonical(table: &Table) -> Table {
    let mut changes = Changes::new(table.width());
    table.iter().for_each(|(row, interval)| changes.push_interval(row, interval, 1));
    Table::from_changes(&changes)
}

fn awkward_text(rng: &mut Rng, store: &Store) -> Word {
    let pieces =
        ["a", "Z", "é", "7", ",", ";", "\"", "'", "=", "-", "@", " ", "\t", "\n", "\r", "\r\n", "\u{a0}", "(", "NA"];
    store.text(&(0..rng.usize(..4)).map(|_| rng.choice(pieces).unwrap()).collect::<String>())
}

fn awkward_number(rng: &mut Rng, store: &Store) -> Word {
    let double = match rng.u8(..4) {
        0 => return store.integer(rng.i64(..) >> rng.u8(..64)),
        1 => f64::from_bits(rng.u64(..)),
        2 => f64::from(rng.i32(-9999..9999)) / 1000.0,
        _ => f64::NAN,
    };
    Number::from_f64(double).map_or(Word::MISSING, |number| store.number(number))
}

fn awkward_term(rng: &mut Rng, store: &Store) -> Word {
    let parts = [awkward_text(rng, store), awkward_number(rng, store)];
    if rng.bool() { store.list(&parts, Word::NIL) } else { store.compound(store.text("f"), &parts) }
}

#[test]
fn what_is_written_reads_back() {
    let mut rng = Rng::with_seed(1);
    for (time, format) in [("", Format::Slices), ("at time", Format::Slices), ("from from to to", Format::Intervals)] {
        let fixture = Fixture::new(&format!("#input p(a: text, b, c: term) {time}.\n#output p."));
        let (program, store) = (&fixture.program, &fixture.program.store);
        for _ in 0..100 {
            let mut table = Table::new(3);
            for _ in 0..rng.usize(..20) {
                let term = if rng.bool() { awkward_term(&mut rng, store) } else { Word::MISSING };
                let first = rng.u64(..10);
                let interval =
                    if time.is_empty() { Interval::ALWAYS } else { Interval::inclusive(first, rng.u64(first..10)) };
                table.push(&[awkward_text(&mut rng, store), awkward_number(&mut rng, store), term], interval);
            }
            let (table, mut written) = (canonical(&table), Vec::new());
            let writer = Writer { program, calendar: &Calendar::default(), horizon: 9, format, raw: false };
            writer.table(Answer { query: &program.outputs[0], table: &table }, &mut written).unwrap();
            let read = canonical(&fixture.table(&written, Request::default()));
            assert_eq!(read, table, "{}", String::from_utf8_lossy(&written));
        }
    }
}

/// Rows that span several chunks, some with a line break in a cell. Only the last date shows that days come first.
fn large_file() -> String {
    let mut text = "when,id,note\n".to_owned();
    for row in 0..16_000 {
        let note = if row % 7 == 0 { "\"two\nlines, and \"\"quotes\"\"\"" } else { "a 5\" nail" };
        writeln!(text, "{:02}/03/2020,{row},{note}{}", row % 12 + 1, " ".repeat(30)).unwrap();
    }
    text + "31/03/2020,16000,last\n"
}

const LARGE_PROGRAM: &str = "#tick 1d.\n#input p(id: number, note) at when.\n#output p.";

#[test]
fn threads_change_neither_rows_nor_lines() {
    let (fixture, text) = (Fixture::new(LARGE_PROGRAM), large_file());
    for workers in [1, 3] {
        let loaded = fixture.load(&text, Request { workers, origins: true, ..Request::default() }).unwrap();
        let (table, lines) = (&loaded.inputs[&fixture.input], &loaded.origins[&fixture.input].lines);
        assert_eq!((table.len(), loaded.last_named), (16_001, Some(30)));
        for (row, (values, interval)) in (0..16_000).zip(table.iter()) {
            let note =
                fixture.program.store.text(if row % 7 == 0 { "two\nlines, and \"quotes\"" } else { "a 5\" nail" });
            assert_eq!((values, interval), (&[Word::small(row), note][..], Interval::at((row % 12).into())));
            assert_eq!(lines[row as usize], u64::from(2 + row + row.div_ceil(7)));
        }
    }
}

#[test]
fn the_first_of_several_errors_is_reported() {
    let fixture = Fixture::new(LARGE_PROGRAM);
    let text = large_file().replace(",7001,", ",first,").replace(",9001,", ",second,");
    for workers in [1, 3] {
        let error = fixture.load(&text, Request { workers, ..Request::default() }).unwrap_err().to_string();
        assert!(error.contains("`first` is not a number") && error.contains("p.csv:8004:12"), "{error}");
    }
}

#[test]
fn filtered_rows_still_count_for_the_start_and_the_horizon() {
    let fixture = Fixture::new(LARGE_PROGRAM);
    let filter = |row: &[Word]| row[0] == Word::small(2);
    let request = Request { filters: &[(fixture.input, &filter)], ..Request::default() };
    let loaded = fixture.load("when,id,note\n2020-01-01,1,\n2020-01-03,2,\n2020-01-09,3,\n", request).unwrap();
    let rows: Vec<_> = loaded.inputs[&fixture.input].iter().collect();
    assert_eq!(rows, [(&[Word::small(2), Word::MISSING][..], Interval::at(2))]);
    assert_eq!(loaded.last_named, Some(8));
}

#[test]
fn shares_add_up_to_the_whole_file() {
    let (fixture, text) = (Fixture::new(LARGE_PROGRAM), large_file());
    // Each share sees what the other found in the pass of the same number, as it would come over a network.
    let sent: [RefCell<Vec<String>>; 2] = Default::default();
    let mut tables = [Table::new(2), Table::new(2)];
    for index in [0, 1].repeat(3) {
        sent[index].borrow_mut().clear();
        let merge = |mut summary: Summary| {
            let pass = sent[index].borrow().len();
            sent[index].borrow_mut().push(serde_json::to_string(&summary).unwrap());
            if let Some(other) = sent[1 - index].borrow().get(pass) {
                summary.merge(serde_json::from_str(other).unwrap());
            }
            Ok(summary)
        };
        let request = Request { share: Some(Share { index, count: 2, merge: &merge }), ..Request::default() };
        if let Ok(loaded) = fixture.load(&text, request) {
            tables[index] = Table::clone(&loaded.inputs[&fixture.input]);
        }
    }
    let [mut both, second] = tables;
    assert!(!both.is_empty() && !second.is_empty());
    both.append(&second);
    let whole = fixture.table(&text, Request::default());
    assert_eq!((both.len(), canonical(&both)), (whole.len(), canonical(&whole)));
}

#[test]
fn scrambled_files_give_rows_or_an_error_that_names_the_file() {
    let fixture = Fixture::new("#input p(a, b: term) from s until e.\n#output p.");
    let mut rng = Rng::with_seed(2);
    let pieces: [&[u8]; 14] =
        [b",", b",", b"\n", b"\r", b"\"", b"1", b"1,2,3,4\n", b".", b"-", b" ", b"\xe9", b"\xc3\xa9", b"[", b"\0"];
    for _ in 0..2000 {
        let mut content = b"a,b,s,e\n"[..if rng.u8(..10) == 0 { rng.usize(..8) } else { 8 }].to_vec();
        (0..rng.usize(..16)).for_each(|_| content.extend(rng.choice(pieces).unwrap()));
        match fixture.load(&content, Request::default()) {
            Ok(loaded) => assert!(loaded.inputs[&fixture.input].iter().all(|(_, interval)| !interval.is_empty())),
            Err(error) => assert!(error.to_string().contains("p.csv"), "{error}"),
        }
    }
}
