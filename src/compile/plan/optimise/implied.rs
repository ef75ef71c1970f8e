//! Drops the literals of a rule that its frames imply.
//!
//! In `pay(W, _), S = sum { A : pay(W, A) } over past` the frame is asked by `pay(W, _)`, and so has a row only where
//! that holds. Joining the two again would change nothing.

use std::collections::BTreeMap;
use std::mem::discriminant;

use super::{Optimiser, mentions};
use crate::compile::normal::{Definition, Literal, RelationId, Rule};
use crate::language::{Term, Variable};

/// What stands in a rule for each variable of the rule that asks.
type Renaming = BTreeMap<Variable, Term>;

impl Optimiser<'_> {
    pub(super) fn drop_implied_literals(&mut self) {
        let uses = self.uses();
        for id in uses.needed().filter(|id| !uses.is_recursive[id.0]) {
            for position in 0..self.definition(id).rules().len() {
                let rule = &self.definition(id).rules()[position];
                let implied = rule.body.iter().find_map(|literal| self.implied_by(literal, rule)).unwrap_or_default();
                let body = &mut self.rules_mut(id)[position].body;
                *body = body.drain(..).enumerate().filter(|(at, _)| !implied.contains(at)).map(|it| it.1).collect();
            }
        }
    }

    /// The positions of the literals that say just what asks for a frame.
    fn implied_by(&self, frame: &Literal, rule: &Rule) -> Option<Vec<usize>> {
        let Literal::Atom(read, terms) = frame else { return None };
        let Definition::Frame { asked: Some(asked), .. } = self.definition(*read) else { return None };
        let given = &terms[..self.program.relation(*asked).arity];
        let is_asker =
            |literal: &Literal| matches!(literal, Literal::Atom(read, terms) if read == asked && terms == given);
        rule.body
            .iter()
            .position(is_asker)
            .map(|position| vec![position])
            .or_else(|| self.instance_of(*asked, given, rule))
    }

    fn instance_of(&self, asked: RelationId, given: &[Term], rule: &Rule) -> Option<Vec<usize>> {
        let [asking] = self.definition(asked).rules() else { return None };
        // A test of the clock also says at which instants the frame is needed.
        asking.body.iter().all(|literal| !matches!(literal, Literal::Now(_))).then_some(())?;
        let mut renaming = Renaming::new();
        asking.head.iter().zip(given).all(|(own, term)| matches(own, term, &mut renaming)).then_some(())?;
        let find = |own: &Literal| {
            rule.body.iter().position(|literal| {
                let mut extended = renaming.clone();
                let fits = is_like(own, literal)
                    && own.terms().iter().zip(literal.terms()).all(|(a, b)| matches(a, b, &mut extended));
                fits.then(|| renaming = extended).is_some()
            })
        };
        let positions: Vec<usize> = asking.body.iter().map(find).collect::<Option<_>>()?;

        // The variables that the asking rule keeps to itself must be free to take any value here too.
        renaming.retain(|variable, _| !mentions(&asking.head, *variable));
        let others =
            rule.body.iter().enumerate().filter(|(at, _)| !positions.contains(at)).map(|(_, literal)| literal.terms());
        let elsewhere: Vec<Term> = others.chain([&rule.head[..]]).flatten().cloned().collect();
        let is_own = |term: &Term| {
            let is_unique = renaming.values().filter(|other| *other == term).count() == 1;
            matches!(term, Term::Variable(variable) if is_unique && !mentions(&elsewhere, *variable))
        };
        renaming.values().all(is_own).then_some(positions)
    }
}

/// Whether they differ in their terms alone.
fn is_like(one: &Literal, other: &Literal) -> bool {
    let builtin = |literal: &Literal| {
        if let Literal::Builtin(it, _) | Literal::NotBuiltin(it, _) = literal { Some(*it) } else { None }
    };
    discriminant(one) == discriminant(other) && one.relation() == other.relation() && builtin(one) == builtin(other)
}

/// Extends the renaming so that it turns `own` into `term`.
fn matches(own: &Term, term: &Term, renaming: &mut Renaming) -> bool {
    match own {
        Term::Variable(variable) => renaming.entry(*variable).or_insert_with(|| term.clone()) == term,
        _ => own.variables().is_empty() && own == term,
    }
}
