//! Hands cases to the binary as files, and compares the intervals that it writes with the reference's.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::path::Path;

use crate::ast::*;
use crate::common::{Outcome, Scratch};
use crate::reference::{Facts, Timeline};
use crate::search::Fault;
use crate::value::{applied, joined};

/// A folder with the program, and a file for each input.
pub fn written(case: &Case) -> Scratch {
    let scratch = Scratch::with_program(&case.source());
    let inputs = case.program.predicates.iter().enumerate().filter(|(_, predicate)| predicate.role == Role::Input);
    for (position, predicate) in inputs {
        let times: &[&str] = match case.program.time {
            _ if predicate.rigid => &[],
            Time::Tree(_) => &["path"],
            _ => &["start", "end"],
        };
        let columns = (0..predicate.columns.len()).map(|column| format!("c{column}"));
        let mut file = csv::Writer::from_path(scratch.path(&format!("{}.csv", predicate.name))).unwrap();
        file.write_record(["row"].iter().chain(times).map(|name| name.to_string()).chain(columns)).unwrap();
        for (row, edit) in case.commits[0].iter().enumerate().filter(|(_, edit)| edit.predicate == position) {
            let mut cells = vec![row.to_string()];
            match (&edit.during, times.len()) {
                (During::Instants(Window { from, to }), _) => cells.extend([from.to_string(), joined(to, "")]),
                (During::Path(path), _) => cells.push(format!("/{}", joined(path, "/"))),
                (During::Always, 0) => {}
                (During::Always, _) => cells.extend(["0".to_owned(), String::new()]),
            }
            file.write_record(cells.into_iter().chain(edit.arguments.iter().map(ToString::to_string))).unwrap();
        }
    }
    scratch
}

/// Each fact with the first and last instants of its maximal intervals, in order.
#[derive(Default)]
pub struct Intervals(BTreeMap<String, Vec<(usize, usize)>>);

impl Intervals {
    /// What holds at some instants of a timeline, counted from the first of them.
    pub fn of(facts: &Facts, time: Timeline, instants: RangeInclusive<usize>) -> Self {
        let mut intervals = Self::default();
        for fact in facts.iter().map(|(_, fact)| fact).collect::<BTreeSet<_>>() {
            let holds: Vec<bool> = (0..time.stored).map(|instant| facts.contains(&(instant, fact.clone()))).collect();
            let mut runs = Vec::new();
            for (count, _) in instants.clone().enumerate().filter(|&(_, instant)| holds[time.fold(instant)]) {
                match runs.last_mut() {
                    Some((_, last)) if *last + 1 == count => *last = count,
                    _ => runs.push((count, count)),
                }
            }
            intervals.0.insert(fact.clone(), runs);
        }
        intervals
    }

    /// Adds the rows of an output file, as facts of the given name with the given columns.
    fn read(&mut self, file: &Path, name: &str, columns: &[String], horizon: usize) {
        let mut reader = csv::Reader::from_path(file).unwrap();
        let header = reader.headers().unwrap().clone();
        if &header[0] == "yes" {
            self.0.insert(name.to_owned(), vec![(0, horizon)]);
        }
        let places: Vec<_> = columns.iter().map(|column| header.iter().position(|it| it == column).unwrap()).collect();
        for row in reader.records().map(Result::unwrap) {
            let timed = &header[0] == "from";
            let interval = if timed { (row[0].parse().unwrap(), row[1].parse().unwrap()) } else { (0, horizon) };
            let arguments = places.iter().map(|&at| if row[at].is_empty() { "\"\"" } else { &row[at] });
            self.0.entry(applied(name, arguments)).or_default().push(interval);
        }
    }

    fn compare(&self, what: &str, expected: &Self) -> Result<(), Fault> {
        for fact in self.0.keys().chain(expected.0.keys()) {
            let [found, due] = [self, expected].map(|side| side.0.get(fact).map_or(&[][..], Vec::as_slice));
            if found != due {
                let agreed = found.iter().zip(due).take_while(|(found, due)| found == due).count();
                let (found, due) = (found.get(agreed), due.get(agreed));
                return Err(Fault::Differs(format!("{what} has {fact} at {found:?} where {due:?} is due")));
            }
        }
        Ok(())
    }
}

fn answer(folder: &Scratch, command: &str, horizon: usize) -> Result<Outcome, Fault> {
    let outcome =
        folder.run(&format!("{command} --horizon {horizon} --lookahead 500 --exact --format intervals --out out"));
    // The first line tells one failure from another while a case is shrunk.
    let error = outcome.stderr.find("error").map_or(&outcome.stderr[..], |at| &outcome.stderr[at..]);
    match outcome.status {
        Some(0) => Ok(outcome),
        Some(3) => Err(Fault::Declined(error.to_owned())),
        status => Err(Fault::Failed(format!("{error}status {status:?} from {command}"))),
    }
}

/// Checks the outputs of `tidelog run`, and gives its profile.
pub fn run(folder: &Scratch, case: &Case, expected: &Intervals) -> Result<String, Fault> {
    let outcome = answer(folder, "run p.tl --profile", case.horizon)?;
    let mut found = Intervals::default();
    for Predicate { name, columns, .. } in case.program.outputs().into_iter().map(|at| &case.program.predicates[at]) {
        let columns: Vec<_> = (1..=columns.len()).map(|column| format!("arg{column}")).collect();
        found.read(&folder.path(&format!("out/{name}.csv")), name, &columns, case.horizon);
    }
    found.compare("run", expected).map(|()| outcome.stderr)
}

/// Checks what `tidelog query` says of a goal at some instants. It is not asked about any others.
pub fn query(
    folder: &Scratch,
    goal: &str,
    answers: &[Variable],
    instants: RangeInclusive<usize>,
    expected: &Intervals,
) -> Result<(), Fault> {
    let (first, last) = instants.into_inner();
    let command =
        if first == 0 { format!("query p.tl '{goal}'") } else { format!("query p.tl 'next^{first} ({goal})'") };
    answer(folder, &command, last - first)?;
    let (mut found, columns) = (Intervals::default(), Vec::from_iter(answers.iter().map(Variable::to_string)));
    found.read(&folder.path("out/answer.csv"), "answer", &columns, last - first);
    found.compare(&command, expected)
}
