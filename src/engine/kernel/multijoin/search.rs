//! Finds the matches of a cyclic join that have a given row.
//!
//! Of the atoms that are left, it always goes through the one with the fewest rows for what is bound so far, and
//! looks the others up. That bounds the work by the worst case of the result, where any fixed order is quadratic on
//! a graph with hubs.

use smallvec::SmallVec;

use crate::compile::plan::Cycle;
use crate::data::{Diff, Word};
use crate::engine::state::{Index, Matches};

type Words = SmallVec<[Word; 4]>;

#[inline(always)]
fn picked(words: &[Word], positions: &[usize]) -> Words {
    match *positions {
        [only] => Words::from_buf_and_len([words[only]; 4], 1),
        [a, b] => Words::from_buf_and_len([words[a], words[b], words[a], words[a]], 2),
        _ => positions.iter().map(|&position| words[position]).collect(),
    }
}

/// The rows of one operand, with some of its columns first, as the key.
struct View {
    operand: usize,
    columns: Vec<usize>,
    key: usize,
    rows: Index,
}

/// A way to go on: an atom that shares a variable with those before.
struct Way {
    atom: usize,
    view: usize,
    /// Its variables that are bound, and the others.
    key: Vec<usize>,
    values: Vec<usize>,
    /// The other ways that it leaves with nothing to bind, by their positions.
    decides: Vec<usize>,
}

pub(super) struct Indexes {
    views: Vec<View>,
    /// The ways to go on, for each set of atoms that are joined, as bits.
    ways: Vec<Vec<Way>>,
}

/// A match in the making.
#[derive(Default)]
pub(super) struct Match {
    pub variables: Vec<Word>,
    /// For each atom, the count of its row.
    pub counts: Vec<Diff>,
}

impl Indexes {
    pub fn new(cycle: &Cycle) -> Self {
        let mut indexes = Self { views: Vec::new(), ways: Vec::new() };
        indexes.ways = (0..1 << cycle.atoms.len()).map(|joined| indexes.ways_after(cycle, joined)).collect();
        indexes
    }

    fn ways_after(&mut self, cycle: &Cycle, joined: usize) -> Vec<Way> {
        let atoms = || cycle.atoms.iter().enumerate();
        let is_bound =
            |variable: &usize| atoms().any(|(at, atom)| joined >> at & 1 == 1 && atom.variables.contains(variable));
        let mut ways = Vec::new();
        for (position, atom) in atoms().filter(|(at, _)| joined >> at & 1 == 0) {
            let (key, rest): (Vec<_>, Vec<_>) =
                (0..atom.variables.len()).partition(|&at| is_bound(&atom.variables[at]));
            // An atom with nothing left to bind has been decided on the way here.
            if !key.is_empty() && !rest.is_empty() {
                let view = self.view(atom.operand, [&key[..], &rest].concat(), key.len());
                let [key, values] = [key, rest].map(|columns| columns.iter().map(|&at| atom.variables[at]).collect());
                ways.push(Way { atom: position, view, key, values, decides: Vec::new() });
            }
        }
        for at in 0..ways.len() {
            let is_decided =
                |&other: &usize| other != at && ways[other].values.iter().all(|it| ways[at].values.contains(it));
            ways[at].decides = (0..ways.len()).filter(is_decided).collect();
        }
        ways
    }

    fn view(&mut self, operand: usize, columns: Vec<usize>, key: usize) -> usize {
        let known =
            self.views.iter().position(|view| (view.operand, &view.columns, view.key) == (operand, &columns, key));
        known.unwrap_or_else(|| {
            self.views.push(View { operand, key, rows: Index::new(key, columns.len()), columns });
            self.views.len() - 1
        })
    }

    pub fn update(&mut self, operand: usize, row: &[Word], diff: Diff) {
        for view in self.views.iter_mut().filter(|view| view.operand == operand) {
            view.rows.update_row(&picked(row, &view.columns), diff);
        }
    }

    pub fn len(&self) -> usize {
        self.views.iter().map(|view| view.rows.len()).max().unwrap_or(0)
    }

    pub fn collect_words(&self, words: &mut Vec<Word>) {
        self.views.iter().for_each(|view| view.rows.collect_words(words));
    }

    /// Visits each way to complete a match of the atoms that are `joined`.
    pub fn complete(&self, joined: usize, partial: &mut Match, found: &mut impl FnMut(&Match)) {
        if joined == self.ways.len() - 1 {
            return found(partial);
        }
        let words = |variables: &[usize], partial: &Match| picked(&partial.variables, variables);
        let (ways, mut rows) = (&self.ways[joined], SmallVec::<[Matches; 4]>::new());
        for way in ways {
            let Some(matches) = self.views[way.view].rows.matches(&words(&way.key, partial)) else { return };
            rows.push(matches);
        }
        let Some((way, fewest)) = ways.iter().zip(&rows).min_by_key(|(_, rows)| rows.len()) else { return };
        let joined = way.decides.iter().fold(joined | 1 << way.atom, |joined, &other| joined | 1 << ways[other].atom);
        for (row, count) in fewest.iter() {
            way.values.iter().zip(row).for_each(|(&variable, &word)| partial.variables[variable] = word);
            let has_row = |&other: &usize| {
                let count = match ways[other].values[..] {
                    [only] => rows[other].count(&[partial.variables[only]]),
                    _ => rows[other].count(&words(&ways[other].values, partial)),
                };
                count.map(|count| partial.counts[ways[other].atom] = count).is_some()
            };
            if way.decides.iter().all(has_row) {
                partial.counts[way.atom] = count;
                self.complete(joined, partial, found);
            }
        }
    }
}
