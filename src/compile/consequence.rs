//! One application of T_P, the immediate consequence operator, as a program of its own.
//!
//! Each predicate gets two namesakes: an input that holds the *last* iterate, and the *next* one, whose rules read
//! those inputs. What is read negatively must be complete. So it is the last iterate of a lower stratum, or, where a
//! recursion goes through negation and time, the model itself.

use crate::graph::components;
use crate::language::{Atom, Formula, FormulaKind, Input, Predicate, PredicateId, Program, Query, Rule};

pub(crate) struct Consequence {
    pub program: Program,
    /// The predicates that can be listed, stratum by stratum.
    pub strata: Vec<Vec<PredicateId>>,
    count: usize,
}

/// Visits each atom, and says whether it is read negatively.
fn visit_atoms(formula: &mut Formula, is_negative: bool, visit: &mut impl FnMut(&mut Atom, bool)) {
    let first_negative = match &mut formula.kind {
        FormulaKind::Atom(atom) => return visit(atom, is_negative),
        FormulaKind::Not(_) | FormulaKind::Aggregate(_) => 0,
        FormulaKind::After(..) => 1,
        _ => usize::MAX,
    };
    for (position, operand) in formula.operands_mut().into_iter().enumerate() {
        visit_atoms(operand, is_negative || position >= first_negative, visit);
    }
}

impl Consequence {
    pub fn of(source: &Program) -> Self {
        let count = source.predicates.len();
        let mut reads = vec![Vec::new(); count];
        for Rule { head, mut body, .. } in source.rules.iter().cloned() {
            visit_atoms(&mut body, false, &mut |atom, is_negative| {
                reads[head.predicate.0].push((atom.predicate, is_negative))
            });
        }
        let mut level = vec![0; count];
        for members in components(source.ids(), |id| reads[id.0].iter().map(|read| read.0)) {
            let below =
                members.iter().flat_map(|id| &reads[id.0]).filter(|(read, _)| members.binary_search(read).is_err());
            let own = below.map(|&(read, is_negative)| level[read.0] + usize::from(is_negative)).max().unwrap_or(0);
            members.iter().for_each(|id| level[id.0] = own);
        }
        let mut strata = vec![Vec::new(); level.iter().max().map_or(0, |top| top + 1)];
        source.ids().filter(|&id| !source.predicate(id).on_demand).for_each(|id| strata[level[id.0]].push(id));

        let mut this = Self { program: source.clone(), strata, count };
        let last =
            |it: &Predicate| Predicate { input: Some(Input::new(!it.rigid, None)), on_demand: false, ..it.clone() };
        this.program.predicates.extend(source.predicates.iter().map(last).chain(source.predicates.iter().cloned()));
        for mut rule in source.rules.iter().cloned() {
            let own = level[rule.head.predicate.0];
            visit_atoms(&mut rule.body, false, &mut |atom, is_negative| {
                let (id, is_on_demand) = (atom.predicate, source.predicate(atom.predicate).on_demand);
                atom.predicate = match is_negative {
                    true if is_on_demand || level[id.0] == own || source.reads_rows(atom) => id,
                    false if is_on_demand => this.next(id),
                    _ => this.last(id),
                };
            });
            rule.head.predicate = this.next(rule.head.predicate);
            this.program.rules.push(rule);
        }
        this
    }

    pub fn last(&self, id: PredicateId) -> PredicateId {
        PredicateId(self.count + id.0)
    }

    pub fn next(&self, id: PredicateId) -> PredicateId {
        PredicateId(2 * self.count + id.0)
    }

    /// For a predicate's next iterate, and for what that adds to the last.
    pub fn queries(&self, id: PredicateId) -> [Query; 2] {
        let span = &self.program.predicate(id).span;
        let [next, last] = [self.next(id), self.last(id)].map(|id| self.program.query_for(id, span));
        let body = Formula::all(vec![next.body.clone(), Formula::new(FormulaKind::Not(last.body.into()), span)], span);
        [next.clone(), Query { body, ..next }]
    }
}
