//! The part of a rule that is handed to one of its conjuncts, to bind its variables and to guard its arithmetic.

use crate::compile::lower::binding::Split;
use crate::compile::lower::clock::reads_clock;
use crate::compile::lower::formula::{Formula, Kind, Traits};
use crate::compile::lower::lowered::LookAhead;
use crate::compile::lower::state::{Conjunction, Lowering};
use crate::compile::lower::traits::Risk;
use crate::data::Window;
use crate::language::{Bound, Operator, Variable};

/// Literals that the rule implies.
#[derive(Default)]
pub(super) struct Context {
    /// Self-sufficient, and without a variable in common. Each becomes a relation, so no product of them is built.
    pub pieces: Vec<Formula>,
    pub bound: Bound,
}

/// Which of a rule's literals a context may take.
#[derive(Clone, Copy)]
pub(super) struct Supply {
    pub timing: Timing,
    /// The riskiest that it takes.
    pub risk: Risk,
    /// It also takes the literals that say nothing about the variables, as conditions.
    pub with_guards: bool,
}

/// What a context does with the literals that change over time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Timing {
    /// It leaves them out.
    Rigid,
    /// It leaves them out, and also every literal that depends on the rule.
    RigidAndIndependent,
    /// It reads them at the present, and leaves out every literal that depends on the rule.
    Present,
    /// It reads them all at the present.
    Whole,
    /// It reads them through this operator, which leads from the operand's instant to the rule's.
    Shifted { by: Operator, operand_is_unsettled: bool },
    /// It takes the values that they have at any instant.
    Ever { even_if_unsettled: bool },
}

impl Timing {
    pub fn up_to(self, risk: Risk) -> Supply {
        Supply { timing: self, risk, with_guards: false }
    }

    pub fn with_guards(self, risk: Risk) -> Supply {
        Supply { timing: self, risk, with_guards: true }
    }
}

/// How far a context may look ahead in literals that never settle, all of which must be evaluated that far.
const FURTHEST_IN_UNSETTLED: u64 = 10_000;

impl Lowering<'_> {
    /// The first of the supplies, given cheapest first, whose context binds enough of the variables.
    pub(super) fn cheapest(
        &self,
        rule: &Conjunction,
        about: &[Variable],
        supplies: &[Supply],
        suffices: impl Fn(&Bound) -> bool,
    ) -> Option<Context> {
        supplies.iter().map(|&supply| self.supply(rule, about, supply)).find(|context| suffices(&context.bound))
    }

    /// What the supply says about the variables.
    pub(super) fn supply(&self, rule: &Conjunction, about: &[Variable], supply: Supply) -> Context {
        let admits =
            |literal: &Formula| self.risk(literal) <= supply.risk && self.can_read(self.traits(literal), supply.timing);
        let mut context = self.context(rule, about, supply.with_guards, admits);
        for piece in &mut context.pieces {
            *piece = match supply.timing {
                Timing::Shifted { by, .. } if !self.is_rigid(piece) => piece.under(by),
                Timing::Ever { .. } => piece.under(Operator::Eventually(Window::UNBOUNDED)).under(Operator::First),
                _ => continue,
            };
        }
        context
    }

    fn can_read(&self, literal: Traits, timing: Timing) -> bool {
        let may_look =
            |far: Option<u64>| self.task.look_ahead >= far.map_or(LookAhead::Unbounded, |_| LookAhead::Bounded);
        match timing {
            Timing::Whole => true,
            Timing::Present => !literal.recursive,
            Timing::RigidAndIndependent => !literal.timed && !literal.recursive,
            _ if !literal.timed => true,
            Timing::Rigid => false,
            _ if literal.recursive => false,
            Timing::Ever { even_if_unsettled } => may_look(None) && (even_if_unsettled || !literal.unsettled),
            Timing::Shifted { by: Operator::Eventually(Window { far, .. }), .. } => {
                may_look(far) && (!literal.unsettled || far.is_some_and(|far| far <= FURTHEST_IN_UNSETTLED))
            }
            // Remembering for ever what never settles would keep an operand that does settle from being exact.
            Timing::Shifted { by: Operator::Once(Window { far: None, .. }), operand_is_unsettled } => {
                !literal.unsettled || operand_is_unsettled && !self.may_open_domain()
            }
            Timing::Shifted { .. } => true,
        }
    }

    /// What the placed literals that `admits` accepts say about the variables.
    pub(super) fn context(
        &self,
        rule: &Conjunction,
        about: &[Variable],
        with_guards: bool,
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
        let pieces = linked.iter().map(|piece| piece.showing(about));
        let pieces: Vec<_> = pieces.filter(|piece| with_guards || !piece.free().is_empty()).collect();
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
