//! Answers at the edge of the data. Nothing is known to happen after the last row, which `not eventually[0,30] p` takes
//! for knowing that nothing does.

use std::collections::HashMap;

use super::job::Job;
use crate::data::{Instant, Table};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::language::{Formula, FormulaKind, Operator, PredicateId, Program, Rule};

/// The warning for the first answer that looks past `last`, the last instant of the inputs.
pub(crate) fn past_the_data(job: &Job, tables: &[Table], last: Instant) -> Option<Diagnostic> {
    let program = &*job.program;
    let mut search = Search { program, rules: vec![Vec::new(); program.predicates.len()], known: HashMap::new() };
    program
        .rules
        .iter()
        .filter(|_| program.tree.is_none())
        .for_each(|rule| search.rules[rule.head.predicate.0].push(rule));
    job.queries.iter().zip(tables).filter(|(query, _)| query.timed).find_map(|(query, table)| {
        let Reach { distance, window } = search.formula(&query.body, Sense::default())?;
        let from = Instant::try_from((i128::from(last) + 1 - distance).max(0)).ok()?;
        let doubtful = table.iter().filter(|(_, held)| held.end > from && distance > 0).map(|(_, held)| held.start.max(from)).min()?;
        let [doubtful, last] = [doubtful, last].map(|instant| job.calendar.spell(instant));
        let message = format!("the answers from {doubtful} on rest on a window that reaches past the last input row, at {last}");
        let hint = format!("report an answer once its window has closed, as with a head `next^{distance}`; or lower --horizon by as much");
        Some(Diagnostic::coded(Code::PastTheData, message).label(window?, "the data may end too soon to tell").hint(hint))
    })
}

/// How a formula is read.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Sense {
    /// Fewer facts make the answer more true.
    is_negated: bool,
    /// It lies within a window that looks ahead.
    in_window: bool,
    /// It must hold at every instant of that window.
    is_throughout: bool,
}

/// The furthest that an answer looks for what is not there.
#[derive(Clone, Copy)]
struct Reach<'a> {
    distance: i128,
    window: Option<&'a Span>,
}

struct Search<'a> {
    program: &'a Program,
    rules: Vec<Vec<&'a Rule>>,
    known: HashMap<(PredicateId, Sense), Option<Reach<'a>>>,
}

impl<'a> Search<'a> {
    fn formula(&mut self, formula: &'a Formula, mut sense: Sense) -> Option<Reach<'a>> {
        let (distance, is_window) = match &formula.kind {
            FormulaKind::Atom(atom) => {
                return stacker::maybe_grow(1 << 20, 16 << 20, || self.predicate(atom.predicate, sense));
            }
            FormulaKind::Aggregate(_) | FormulaKind::Unary(Operator::First, _) => return None,
            FormulaKind::Unary(operator, _) => {
                (operator.offsets().latest?, operator.is_future() && operator.window().is_some())
            }
            FormulaKind::Until(window, ..) => (window.far?.cast_signed(), true),
            _ => (0, false),
        };
        sense.in_window |= is_window;
        sense.is_negated ^= matches!(formula.kind, FormulaKind::Not(_));
        sense.is_throughout |= matches!(formula.kind, FormulaKind::Unary(Operator::Always(_), _));
        let operands = formula.operands().into_iter().enumerate().filter_map(|(position, operand)| {
            let ends_it = position == 1 && matches!(formula.kind, FormulaKind::After(..));
            self.formula(operand, Sense { is_negated: sense.is_negated ^ ends_it, ..sense })
        });
        let inner = operands.max_by_key(|reach| reach.distance)?;
        Some(Reach {
            distance: inner.distance + i128::from(distance),
            window: inner.window.or(is_window.then_some(&formula.span)),
        })
    }

    fn predicate(&mut self, id: PredicateId, sense: Sense) -> Option<Reach<'a>> {
        if let Some(&known) = self.known.get(&(id, sense)) {
            return known;
        }
        // A recursion adds nothing to what its first round found.
        self.known.insert((id, sense), None);
        let is_timed_input = self.program.predicate(id).input.as_ref().is_some_and(|input| input.timed);
        let own = (is_timed_input && sense.in_window && (sense.is_negated || sense.is_throughout))
            .then_some(Reach { distance: 0, window: None });
        let rules = self.rules[id.0].clone();
        let reach = rules
            .into_iter()
            .filter_map(|rule| self.formula(&rule.body, sense))
            .chain(own)
            .max_by_key(|reach| reach.distance);
        self.known.insert((id, sense), reach);
        reach
    }
}
