//! A cyclic join of operands that change, such as the triangles of a graph. It stores only the operands.
//!
//! Updates are taken one at a time, and each gives the matches that it makes or breaks: a *delta join*. An operand may
//! stand for several atoms, and one row may then match several at once. So the atoms take turns: the earlier ones see
//! the row's new count, and the later ones its old.
//!
//! For edits of the past, each row has a log of how its count changes over time, and a match counts the product.

mod search;

use smallvec::SmallVec;

use self::search::{Indexes, Match};
use super::hold::Hold;
use super::{Context, Kernel};
use crate::compile::plan::Cycle;
use crate::data::{Batch, Changes, Diff, Instant, Rows, Word};
use crate::engine::state::{Counts, RowMap};

/// Steps and differences, in order.
type Log = SmallVec<[(Instant, Diff); 2]>;

pub(super) struct Multijoin {
    cycle: Cycle,
    /// Once there is a past, these count 1 for each row that has a log.
    indexes: Indexes,
    arrived: Batch,
    partial: Match,
    past: Option<Past>,
}

struct Past {
    /// By the row as it arrives. Empty until the first edit is kept.
    logs: RowMap<Log>,
    is_loaded: bool,
    /// The updates of the current edit.
    edit: Changes,
    /// What they change at later steps.
    later: Hold,
}

fn operand_of(row: &[Word]) -> usize {
    row[row.len() - 1].as_narrow().unwrap_or(0) as usize
}

fn append(log: &mut Log, step: Instant, diff: Diff) {
    match log.binary_search_by_key(&step, |entry| entry.0) {
        Ok(at) if log[at].1 + diff == 0 => _ = log.remove(at),
        Ok(at) => log[at].1 += diff,
        Err(at) => log.insert(at, (step, diff)),
    }
}

/// Visits each change in the product of some counts.
fn product(logs: &[Log], mut change: impl FnMut(Instant, Diff)) {
    let mut entries: Vec<_> =
        logs.iter().enumerate().flat_map(|(at, log)| log.iter().map(move |&(step, diff)| (step, at, diff))).collect();
    entries.sort_unstable();
    let (mut counts, mut before) = (vec![0; logs.len()], 0);
    for at_once in entries.chunk_by(|a, b| a.0 == b.0) {
        at_once.iter().for_each(|&(_, at, diff)| counts[at] += diff);
        let now: Diff = counts.iter().product();
        if now != before {
            change(at_once[0].0, now - std::mem::replace(&mut before, now));
        }
    }
}

impl Cycle {
    /// The row that an atom has in a match, as it would arrive.
    fn row_of(&self, atom: usize, found: &Match) -> SmallVec<[Word; 4]> {
        let (atom, tag) = (&self.atoms[atom], Word::small(self.atoms[atom].operand as u32));
        (0..self.input).map(|column| atom.variables.get(column).map_or(tag, |&at| found.variables[at])).collect()
    }

    /// Visits the matches that have a row, with the atom that has it.
    fn matches(&self, indexes: &Indexes, row: &[Word], partial: &mut Match, mut found: impl FnMut(usize, &Match)) {
        for (driver, atom) in self.atoms.iter().enumerate().filter(|(_, atom)| atom.operand == operand_of(row)) {
            atom.variables.iter().zip(row).for_each(|(&variable, &word)| partial.variables[variable] = word);
            indexes.complete(1 << driver, partial, &mut |complete| found(driver, complete));
        }
    }
}

impl Multijoin {
    pub fn new(cycle: &Cycle, revisable: bool) -> Self {
        let (logs, edit, later) = (RowMap::new(cycle.input), Changes::new(cycle.input), Hold::new(cycle.variables));
        let past = revisable.then_some(Past { logs, is_loaded: false, edit, later });
        let partial = Match { variables: vec![Word::MISSING; cycle.variables], counts: vec![0; cycle.atoms.len()] };
        Self { cycle: cycle.clone(), indexes: Indexes::new(cycle), arrived: Batch::new(cycle.input), partial, past }
    }

    /// The indexes have the greater of the row's two counts meanwhile, so that every match is found.
    fn update(&mut self, row: &[Word], diff: Diff, partial: &mut Match, out: &mut Batch) {
        let Self { cycle, indexes, .. } = self;
        if diff > 0 {
            indexes.update(operand_of(row), row, diff);
        }
        cycle.matches(indexes, row, partial, |driver, found| {
            let count = |atom: usize| match found.counts[atom] {
                _ if atom == driver => diff,
                count if (atom > driver) == (diff > 0) && cycle.row_of(atom, found)[..] == *row => count - diff.abs(),
                count => count,
            };
            let count: Diff = (0..cycle.atoms.len()).map(count).product();
            if count != 0 {
                out.push(&found.variables, count);
            }
        });
        if diff < 0 {
            indexes.update(operand_of(row), row, diff);
        }
    }

    /// Like [`Self::update`], against all that ever holds.
    fn revise(&mut self, row: &[Word], diff: Diff, partial: &mut Match, context: &Context) {
        let (Self { cycle, indexes, past: Some(past), .. }, step) = (self, context.step.get()) else { return };
        let (slot, mut dated) = (past.slot_of(row, indexes), Batch::new(cycle.variables + 1));
        cycle.matches(indexes, row, partial, |driver, found| {
            let log = |atom: usize| {
                let own = cycle.row_of(atom, found);
                let mut log = past.logs.get(&own).filter(|_| atom != driver).cloned().unwrap_or_default();
                if atom <= driver && own[..] == *row {
                    append(&mut log, step, diff);
                }
                log
            };
            let logs: Vec<Log> = (0..cycle.atoms.len()).map(log).collect();
            product(&logs, |step, diff| dated.push_words(found.variables.iter().copied().chain([Word(step)]), diff));
        });
        append(&mut past.logs[slot], step, diff);
        past.later.absorb(dated.rows(), context);
    }
}

impl Past {
    /// Gives the row a log, and its place in the indexes, if it has none.
    fn slot_of(&mut self, row: &[Word], indexes: &mut Indexes) -> u32 {
        if self.logs.get(row).is_none() {
            indexes.update(operand_of(row), row, 1);
        }
        self.logs.entry(row).0
    }
}

impl Kernel for Multijoin {
    /// The last column of a row is the number of its operand, which also fills the columns that the operand lacks.
    fn absorb(&mut self, rows: Rows<'_>, _: &Context) {
        self.arrived.extend(rows);
    }

    fn emit(&mut self, out: &mut Batch, context: &Context) {
        let (mut arrived, mut partial) = (std::mem::take(&mut self.arrived), std::mem::take(&mut self.partial));
        Counts::consolidate(&mut arrived);
        // No count may be negative for a while.
        let with_sign = |sign: Diff| arrived.rows().iter().filter(move |(_, diff)| diff.signum() == sign);
        for (row, diff) in with_sign(1).chain(with_sign(-1)) {
            match &self.past {
                Some(past) if past.is_loaded => self.revise(row, diff, &mut partial, context),
                _ => self.update(row, diff, &mut partial, out),
            }
        }
        if let Some(past) = &mut self.past {
            past.edit.extend(arrived.rows(), context.step.get());
            past.later.emit(out, context);
        }
        arrived.clear();
        (self.arrived, self.partial) = (arrived, partial);
    }

    fn due(&self) -> Instant {
        if self.arrived.is_empty() { self.past.as_ref().map_or(Instant::MAX, |past| past.later.due()) } else { 0 }
    }

    fn held(&self) -> usize {
        self.indexes.len() + self.arrived.len()
    }

    fn collect_words(&self, words: &mut Vec<Word>) {
        self.indexes.collect_words(words);
    }

    fn outlasts_edit(&mut self, keep: bool) -> bool {
        let Self { cycle, indexes, arrived, past: Some(past), .. } = self else { return false };
        let edit = std::mem::replace(&mut past.edit, Changes::new(cycle.input));
        (*arrived, past.later) = (Batch::new(cycle.input), Hold::new(cycle.variables));
        if !past.is_loaded {
            *indexes = Indexes::new(cycle);
        }
        // The first edit is not in the logs yet, and any other is.
        let sign = Diff::from(keep) - Diff::from(past.is_loaded);
        for (row, step, diff) in edit.iter().filter(|_| sign != 0) {
            let slot = past.slot_of(row, indexes);
            append(&mut past.logs[slot], step, sign * diff);
        }
        for (row, ..) in edit.iter() {
            if let Some(slot) = past.logs.rows().find(row).filter(|&slot| past.logs[slot].is_empty()) {
                past.logs.remove(slot);
                indexes.update(operand_of(row), row, -1);
            }
        }
        past.is_loaded |= keep;
        true
    }
}
