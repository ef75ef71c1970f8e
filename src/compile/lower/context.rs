//! The part of a rule that is handed to one of its conjuncts, to bind its variables and to guard its arithmetic.

use super::Lowering;
use super::binding::Split;
use super::clock::reads_clock;
use super::conjunction::Conjunction;
use super::formula::{Formula, Kind};
use super::traits::Risk;
use crate::language::core::{Bound, Variable};

/// Literals that the rule implies.
#[derive(Default)]
pub(super) struct Context {
    /// Self-sufficient, and without a variable in common. Each becomes a relation, so no product of them is built.
    pub pieces: Vec<Formula>,
    pub bound: Bound,
}

impl Lowering<'_> {
    /// What the placed literals that `admits` accepts say about the variables.
    pub fn context(&self, rule: &Conjunction, about: &[Variable], admits: impl Fn(&Formula) -> bool) -> Context {
        let mut context = self.context_with_guards(rule, about, admits);
        context.pieces.retain(|piece| !piece.free().is_empty());
        context
    }

    /// The same, with the literals that say nothing about the variables as conditions.
    pub fn context_with_guards(
        &self,
        rule: &Conjunction,
        about: &[Variable],
        admits: impl Fn(&Formula) -> bool,
    ) -> Context {
        let Split { core, .. } = self.split(&rule.placed, admits);
        let mut linked: Vec<Formula> = Vec::new();
        for literal in core {
            let touches = |piece: &Formula| piece.free().iter().any(|variable| literal.free().contains(variable));
            let (touched, apart): (Vec<_>, Vec<_>) = linked.into_iter().partition(touches);
            linked = apart;
            linked.push(Formula::and(touched.into_iter().chain([literal])));
        }
        self.guard_clock(&mut linked, about);
        let pieces: Vec<_> = linked.iter().map(|piece| piece.showing(about)).collect();
        Context { bound: pieces.iter().flat_map(Formula::free).copied().collect(), pieces }
    }

    /// The clock alone would change at every instant. Joined with a timed piece, it does only while that has rows.
    fn guard_clock(&self, pieces: &mut Vec<Formula>, about: &[Variable]) {
        let is_timed_atom = |part: &Formula| matches!(part.kind(), Kind::Atom(..)) && !self.is_rigid(part);
        let is_guard = |piece: &Formula| piece.conjuncts().iter().any(is_timed_atom);
        let is_shown = |piece: &Formula| piece.free().iter().any(|variable| about.contains(variable));
        let is_bare = |piece: &Formula| reads_clock(piece) && is_shown(piece) && !is_guard(piece);
        let guard = pieces.iter().filter(|piece| is_guard(piece)).min_by_key(|piece| !is_shown(piece)).cloned();
        if let Some(guard) = guard.filter(|_| pieces.iter().any(is_bare)) {
            let joined = pieces.extract_if(.., |piece| *piece == guard || is_bare(piece)).collect::<Vec<_>>();
            pieces.push(Formula::and(joined));
        }
    }

    /// The riskiest literal that a context for the formula takes without need. Taken from its own guards, a literal
    /// may fail where the rule would not, so it must guard against something worse.
    pub fn tolerance(&self, formula: &Formula) -> Risk {
        if self.risk(formula) == Risk::Grave { Risk::Slight } else { Risk::None }
    }

    /// The rigid tests of the rule that wait for the formula's own variables, and guard its arithmetic.
    pub fn waiting_guards(&self, rule: &Conjunction, formula: &Formula, about: &[Variable]) -> Formula {
        let is_guard = |test: &&Formula| {
            let is_test = matches!(test.kind(), Kind::Builtin(..) | Kind::Not(_)) && self.is_plain_literal(test);
            is_test
                && self.is_rigid(test)
                && self.risk(test) < Risk::Grave
                && test.free().iter().all(|variable| about.contains(variable))
        };
        let tests = rule.pending.iter().filter(|_| self.risk(formula) == Risk::Grave);
        Formula::and(tests.filter(is_guard).cloned())
    }
}
