//! Random input facts, and edits to them.

use super::Generator;
use crate::ast::*;

/// No input changes much after this instant, which lies past the usual horizon.
pub const LAST_INSTANT: usize = 14;

impl Generator {
    /// A load, then a few commits of insertions and retractions.
    pub(super) fn commits(&mut self) -> Vec<Vec<Edit>> {
        let inputs = self.inputs();
        let mut load = Vec::new();
        for &input in &inputs {
            let Predicate { columns, rigid, .. } = &self.program.predicates[input];
            let count = match (rigid, columns.len()) {
                _ if self.program.cut == Some(input) => 3,
                (true, arity) => 2 * arity,
                (false, arity) if self.family.is_tree() => 10 + 12 * arity,
                (false, arity) => 3 + 4 * arity,
            };
            load.extend((0..count).map(|_| self.insertion(input)));
        }
        let mut commits = vec![load];
        for _ in 0..3 {
            let earlier = commits.concat();
            commits.push((0..self.random.usize(1..=6)).map(|_| self.edit(&inputs, &earlier)).collect());
        }
        commits
    }

    /// The inputs that some clause reads.
    fn inputs(&self) -> Vec<usize> {
        let formulas = self.program.clauses.iter().flat_map(Clause::formulas);
        let read: Vec<usize> = formulas.flat_map(Formula::predicates).chain(self.program.cut).chain([1]).collect();
        let predicates = &self.program.predicates;
        (0..predicates.len()).filter(|at| predicates[*at].role == Role::Input && read.contains(at)).collect()
    }

    fn edit(&mut self, inputs: &[usize], earlier: &[Edit]) -> Edit {
        if self.chance(40) {
            let input = self.pick(inputs);
            return self.insertion(input);
        }
        let old = self.pick(earlier);
        let during = if self.chance(60) { old.during } else { self.during(old.predicate) };
        Edit { insert: !old.insert, during, ..old }
    }

    fn insertion(&mut self, predicate: usize) -> Edit {
        let columns = self.program.predicates[predicate].columns.clone();
        let value = |kind| if kind == Kind::Wide { self.early_instant() } else { self.value(kind) };
        let arguments = columns.into_iter().map(value).collect();
        Edit { insert: true, predicate, arguments, during: self.during(predicate) }
    }

    fn during(&mut self, predicate: usize) -> During {
        if self.program.predicates[predicate].rigid {
            return During::Always;
        }
        if let Time::Tree(branches) = self.family.time {
            let root = usize::from(self.program.cut != Some(predicate));
            let depth = self.weighted(&[(root, 0), (2, 1), (4, 2), (5, 3), (2, 4)]);
            return During::Path((0..depth).map(|_| self.random.usize(..branches)).collect());
        }
        let from = self.random.usize(..LAST_INSTANT + 2).saturating_sub(1);
        let length = self.weighted(&[(4, Some(0)), (2, Some(1)), (2, Some(2)), (2, Some(5)), (1, None)]);
        During::Instants(Window { from, to: length.map(|length| LAST_INSTANT.min(from + length)) })
    }
}
