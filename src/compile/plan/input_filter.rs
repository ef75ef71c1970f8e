//! Tests by which a reader can drop the rows of an input that no rule could use.

use std::collections::HashMap;

use crate::compile::Compiled;
use crate::compile::lower::{LookAhead, Lowered};
use crate::compile::normal::{Definition, Literal, RelationId, Rule};
use crate::data::{Store, Word};
use crate::language::{Builtin, Failure, PredicateId, Term, Tuple};

/// A comparison of a column with a constant, in either order.
struct Test {
    builtin: Builtin,
    /// The constant is in both places, and the column's value goes into one.
    sides: Tuple,
    side: usize,
    column: usize,
}

impl Test {
    /// A row on which the test goes wrong is kept, so that its rule can raise the fault.
    #[inline]
    fn may_hold(&self, store: &Store, row: &[Word]) -> bool {
        let mut sides = self.sides;
        sides[self.side] = row[self.column];
        self.builtin.test(store, sides).unwrap_or_else(|failure| failure != Failure::Missing)
    }
}

/// For each use of a relation, the tests that its rows must all pass there.
#[derive(Default)]
pub(crate) struct InputFilter(Vec<Vec<Test>>);

impl InputFilter {
    /// With more uses than this, testing a row costs more than keeping it.
    const MOST_USES: usize = 8;

    #[inline]
    pub fn admits(&self, store: &Store, row: &[Word]) -> bool {
        self.0.iter().any(|tests| tests.iter().all(|test| test.may_hold(store, row)))
    }
}

/// For the inputs that have one, a filter that passes every row on which the answers depend.
pub(crate) fn input_filters(compiled: &Compiled) -> HashMap<PredicateId, InputFilter> {
    // Every fact in a tree names a moment. And a program that cannot be lowered fails later, when it is evaluated.
    let lowered = compiled.program.tree.is_none().then(|| compiled.lowered(0, LookAhead::Unbounded).ok()).flatten();
    lowered.as_deref().map(filters_of).unwrap_or_default()
}

/// The same for one lowering.
pub(crate) fn filters_of(Lowered { program, inputs, answers, .. }: &Lowered) -> HashMap<PredicateId, InputFilter> {
    let mut filters: HashMap<RelationId, InputFilter> = HashMap::new();
    let mut note = |id, tests| filters.entry(id).or_default().0.push(tests);
    answers.iter().for_each(|&id| note(id, Vec::new()));
    for relation in &program.relations {
        let Definition::Rules(rules) = &relation.definition else {
            relation.definition.reads().into_iter().for_each(|read| note(read, Vec::new()));
            continue;
        };
        for (rule, literal) in rules.iter().flat_map(|rule| rule.body.iter().map(move |literal| (rule, literal))) {
            literal.relation().into_iter().for_each(|read| note(read, tests(rule, literal.terms())));
        }
    }
    filters
        .retain(|_, filter| filter.0.len() <= InputFilter::MOST_USES && filter.0.iter().all(|tests| !tests.is_empty()));
    inputs.iter().filter_map(|(predicate, input)| Some((*predicate, filters.remove(input)?))).collect()
}

fn tests(rule: &Rule, arguments: &[Term]) -> Vec<Test> {
    let constants = arguments.iter().enumerate().filter_map(|(column, argument)| match argument {
        Term::Constant(constant) => Some(Test { builtin: Builtin::Equal, sides: [*constant; 3], side: 0, column }),
        _ => None,
    });
    let comparisons = rule.body.iter().filter_map(|literal| {
        let Literal::Builtin(builtin, sides) = literal else { return None };
        let (side, constant) = match sides[..] {
            [Term::Variable(_), Term::Constant(constant)] if builtin.is_infix() => (0, constant),
            [Term::Constant(constant), Term::Variable(_)] if builtin.is_infix() => (1, constant),
            _ => return None,
        };
        let column = arguments.iter().position(|argument| *argument == sides[side])?;
        Some(Test { builtin: *builtin, sides: [constant; 3], side, column })
    });
    constants.chain(comparisons).collect()
}
