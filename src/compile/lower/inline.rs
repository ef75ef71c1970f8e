//! Puts the clauses of an on-demand predicate in place of its calls, where that is simpler than passing it demands.

use std::collections::HashMap;

use super::clock::is_bare_clock;
use super::formula::{Formula, Kind, Source};
use super::predicates::Predicate;
use super::state::Lowering;
use super::traits::{Risk, risk_of_term};
use super::translate::Clause;
use crate::language::{PredicateId, Term};

/// The most nodes that a call may turn into. Without a limit, layers of calls would grow exponentially.
const LARGEST_INLINED: usize = 256;

impl Lowering<'_> {
    /// Also makes a clause of each alternative of a body.
    pub fn inline_into(&mut self, id: PredicateId) {
        let mut clauses = Vec::new();
        for clause in self.predicate(id).clauses.iter() {
            let body = self.inlined(&clause.body);
            clauses.extend(body.alternatives().iter().map(|body| Clause { body: body.clone(), ..clause.clone() }));
        }
        self.predicates[id.0].clauses = clauses.into();
    }

    /// Also drops the operators that change nothing, which takes knowing what is rigid.
    pub fn inlined(&self, formula: &Formula) -> Formula {
        match formula.kind() {
            Kind::Atom(Source::Predicate(id), arguments)
                if is_worth_inlining(self.predicate(*id)) || self.needs_guards(*id) =>
            {
                Formula::or(self.predicate(*id).clauses.iter().map(|clause| self.resolved(clause, arguments)))
            }
            Kind::Unary(operator, operand) => {
                let operand = self.inlined(operand);
                let simpler = self.simpler(*operator, &operand);
                simpler
                    .or_else(|| self.clock_read_outside(*operator, &operand))
                    .unwrap_or_else(|| operand.under(*operator))
            }
            _ => formula.map(|operand| self.inlined(operand)),
        }
    }

    fn needs_guards(&self, id: PredicateId) -> bool {
        let [Clause { head, body, .. }] = &self.predicate(id).clauses[..] else { return false };
        let may_fail = || self.risk(body) == Risk::Grave || head.iter().any(|term| risk_of_term(term) == Risk::Grave);
        self.is_streaming() && is_bare_clock(body) && !may_fail()
    }

    /// The body of a clause, for a call with these arguments.
    fn resolved(&self, clause: &Clause, arguments: &[Term]) -> Formula {
        let mut passed = HashMap::new();
        let mut matched = Vec::new();
        for (parameter, argument) in clause.head.iter().zip(arguments) {
            match parameter {
                Term::Variable(variable) if !passed.contains_key(variable) && !argument.has_arithmetic() => {
                    passed.insert(*variable, argument.clone());
                }
                _ => matched.push((parameter, argument)),
            }
        }
        let mut rename = self.variables.renaming(passed);
        let body = clause.body.substitute(&mut rename);
        let equations = matched
            .into_iter()
            .map(|(parameter, argument)| Formula::equal(argument.clone(), parameter.substitute(&mut rename)));
        Formula::and(equations.chain([body])).showing(&arguments.iter().flat_map(Term::variables).collect::<Vec<_>>())
    }
}

/// Arithmetic stays in its own rule, which an error should name, unless the context is needed at other instants.
fn is_worth_inlining(predicate: &Predicate) -> bool {
    if predicate.group.is_none_or(|group| group.recursive) {
        return false;
    }
    let (mut size, mut computes) = (0, false);
    for clause in predicate.clauses.iter() {
        computes |= clause.head.iter().any(Term::has_arithmetic);
        clause.body.visit(&mut |part| {
            size += 1;
            computes |= part.terms().into_iter().any(Term::has_arithmetic);
        });
    }
    size <= LARGEST_INLINED && (predicate.traits.timed || !computes)
}
