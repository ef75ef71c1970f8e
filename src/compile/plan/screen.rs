//! Tests by which a reader can drop the rows of an input that no rule could use.

use std::collections::HashMap;

use crate::compile::normal::{Definition, Literal, Program, RelationId, Rule};
use crate::data::value::{Store, Word};
use crate::language::builtins::{Builtin, Failure, Tuple};
use crate::language::core::Term;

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
pub(crate) struct Screen(Vec<Vec<Test>>);

impl Screen {
    /// With more uses than this, testing a row costs more than keeping it.
    const MOST_USES: usize = 8;

    #[inline]
    pub fn admits(&self, store: &Store, row: &[Word]) -> bool {
        self.0.iter().any(|tests| tests.iter().all(|test| test.may_hold(store, row)))
    }
}

/// The screen of each relation that has one, other than the wanted ones.
pub(crate) fn screens(program: &Program, wanted: &[RelationId]) -> HashMap<RelationId, Screen> {
    let mut screens: HashMap<RelationId, Screen> = HashMap::new();
    let mut note = |id, tests| screens.entry(id).or_default().0.push(tests);
    wanted.iter().for_each(|&id| note(id, Vec::new()));
    for relation in &program.relations {
        let Definition::Rules(rules) = &relation.definition else {
            relation.definition.reads().into_iter().for_each(|read| note(read, Vec::new()));
            continue;
        };
        for (rule, literal) in rules.iter().flat_map(|rule| rule.body.iter().map(move |literal| (rule, literal))) {
            literal.relation().into_iter().for_each(|read| note(read, tests(rule, literal.terms())));
        }
    }
    screens.retain(|_, screen| screen.0.len() <= Screen::MOST_USES && screen.0.iter().all(|tests| !tests.is_empty()));
    screens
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
