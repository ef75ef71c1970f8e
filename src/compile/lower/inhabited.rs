//! Finds the aggregates whose groups the rest of the rule shows to have a row.
//!
//! In `c(P, N) <- q(P, _), N = count { X : q(P, X) }` no count is 0, and `q(P, _)` says no more than that the group
//! exists. The rule is then the plain aggregate, with no join.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::formula::{Aggregate, Formula, Kind};
use super::state::Lowering;
use super::traits::is_pattern;
use crate::language::{Term, Variable};

/// The search for a match is exponential in the number of atoms of an aggregate's body.
const MOST_ATOMS: usize = 5;

/// Atoms of the rule that are an instance of an aggregate's body.
#[derive(Clone, Default)]
struct Witness {
    positions: BTreeSet<usize>,
    /// What stands for each variable of the body.
    values: HashMap<Variable, Term>,
}

impl Lowering<'_> {
    pub fn with_inhabited_aggregates(&self, head: &[Term], body: &Formula) -> Formula {
        if !body.any(&|part| matches!(part.kind(), Kind::Aggregate(_))) {
            return body.clone();
        }
        let mut parts = self.variables.open(body).parts;
        let mut needless = BTreeSet::new();
        for position in 0..parts.len() {
            let Kind::Aggregate(aggregate) = parts[position].kind().clone() else { continue };
            let Some(witness) = self.witness(&aggregate, &parts) else { continue };
            if needless.is_empty() && says_nothing_else(&witness, &aggregate, head, &parts) {
                needless = witness.positions;
            }
            parts[position] = Formula::new(Kind::Aggregate(Aggregate { inhabited: true, ..aggregate }));
        }
        Formula::and(parts.into_iter().enumerate().filter(|(at, _)| !needless.contains(at)).map(|(_, part)| part))
    }

    fn witness(&self, aggregate: &Aggregate, parts: &[Formula]) -> Option<Witness> {
        let atoms = self.variables.open(&aggregate.body).parts;
        let is_simple = |atom: &Formula| {
            matches!(atom.kind(), Kind::Atom(_, terms) if !terms.iter().any(is_pattern)) && !self.is_call(atom)
        };
        let group = aggregate.group();
        let is_searched = atoms.len() <= MOST_ATOMS
            && atoms.iter().all(is_simple)
            && !aggregate.tuple.iter().any(is_pattern)
            && group.iter().all(|variable| aggregate.body.free().contains(variable));
        let values = group.into_iter().map(|variable| (variable, Term::Variable(variable))).collect();
        is_searched.then(|| extend(Witness { values, ..Witness::default() }, &atoms, parts))?
    }
}

fn extend(witness: Witness, atoms: &[Formula], parts: &[Formula]) -> Option<Witness> {
    let Some((Kind::Atom(source, pattern), rest)) = atoms.split_first().map(|(atom, rest)| (atom.kind(), rest)) else {
        return Some(witness);
    };
    parts.iter().enumerate().find_map(|(position, part)| {
        let Kind::Atom(other, terms) = part.kind() else { return None };
        let mut witness = (other == source).then(|| witness.clone())?;
        witness.positions.insert(position);
        let fits = pattern.iter().zip(terms).all(|(pattern, term)| match pattern {
            Term::Variable(variable) => witness.values.entry(*variable).or_insert_with(|| term.clone()) == term,
            _ => pattern == term,
        });
        fits.then(|| extend(witness, rest, parts))?
    })
}

/// Whether the witness is the body itself, under names that the rule uses nowhere else.
fn says_nothing_else(witness: &Witness, aggregate: &Aggregate, head: &[Term], parts: &[Formula]) -> bool {
    let others = parts.iter().enumerate().filter(|(position, _)| !witness.positions.contains(position));
    let mut taken: HashSet<_> = head.iter().flat_map(Term::variables).collect();
    taken.extend(others.flat_map(|(_, part)| part.free()));
    let group = aggregate.group();
    let mut locals = witness.values.iter().filter(|(variable, _)| !group.contains(variable));
    locals.all(|(_, value)| matches!(value, Term::Variable(name) if taken.insert(*name)))
}
