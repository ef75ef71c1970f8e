//! What Soufflé demands of a program: strata by predicate, and one type for each column.

use std::collections::HashMap;

use crate::compile::normal::RelationId;
use crate::diagnostic::{Result, Span};
use crate::graph::components;
use crate::language::{Reduction, Term};
use crate::tools::export::Target;
use crate::tools::export::flat::{Content, Flat, Goal, Rule};
use crate::tools::export::kinds::Sorts;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Type {
    /// An integer or a float, which convert into each other.
    Number,
    Symbol,
}

/// Something that has a type.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Slot {
    Known(Type),
    Column(RelationId, usize),
    Variable { relation: RelationId, rule: usize, variable: usize },
}

/// Slots that must have the same type, as a forest. A known type is the root of its tree.
#[derive(Default)]
pub(super) struct Types(HashMap<Slot, Slot>);

impl Types {
    pub fn of(flat: &Flat) -> Result<Self> {
        let mut types = Self::default();
        for id in flat.used() {
            let relation = &flat[id];
            for (at, kinds) in relation.kinds.iter().enumerate() {
                let Sorts { integers, double, missing, text, compound } = kinds.outer;
                if compound {
                    return Err(refusal(&format!("a compound term or list, in `{}`,", relation.owner), &relation.span));
                }
                for (_, known) in [(integers.is_some() || double, Type::Number), (missing || text, Type::Symbol)]
                    .iter()
                    .filter(|it| it.0)
                {
                    types.unite(Slot::Column(id, at), Slot::Known(*known), &relation.span)?;
                }
            }
        }
        for id in flat.used() {
            flat[id].rules().iter().enumerate().try_for_each(|(position, rule)| types.rule(id, position, rule))?;
            if let Content::Aggregate { reduction, of } = flat[id].content {
                let (group, place) = (flat[id].width() - 1, &flat[id].span);
                (0..group).try_for_each(|at| types.unite(Slot::Column(id, at), Slot::Column(of, at), place))?;
                let numbers = [Slot::Column(id, group), Slot::Column(of, group)];
                for slot in &numbers[..if reduction == Reduction::Count { 1 } else { 2 }] {
                    let refuse = |_| refusal(&format!("`{}` of text", reduction.name()), place);
                    types.unite(*slot, Slot::Known(Type::Number), place).map_err(refuse)?;
                }
            }
        }
        Ok(types)
    }

    /// A column that never has a row may have any type.
    pub fn column(&self, id: RelationId, at: usize) -> Type {
        if let Slot::Known(known) = self.root(Slot::Column(id, at)) { known } else { Type::Number }
    }

    fn root(&self, mut slot: Slot) -> Slot {
        while let Some(&parent) = self.0.get(&slot) {
            slot = parent;
        }
        slot
    }

    fn unite(&mut self, a: Slot, b: Slot, place: &Span) -> Result<()> {
        match (self.root(a), self.root(b)) {
            (a, b) if a == b => {}
            (Slot::Known(_), Slot::Known(_)) => return Err(refusal("a mix of numbers and text in one place", place)),
            (a, b) => _ = self.0.insert(a.max(b), a.min(b)),
        }
        Ok(())
    }

    fn rule(&mut self, id: RelationId, position: usize, rule: &Rule) -> Result<()> {
        let (number, symbol) = (Slot::Known(Type::Number), Slot::Known(Type::Symbol));
        let slot = |term: &Term| match term {
            Term::Variable(variable) => Ok(Slot::Variable { relation: id, rule: position, variable: variable.0 }),
            Term::Constant(word) if word.is_text() => Ok(symbol),
            Term::Constant(word) if word.is_number() => Ok(number),
            Term::Apply(..) => Ok(number),
            _ => Err(refusal("a compound term or list", &rule.span)),
        };
        let columns = |id, terms: &[Term]| -> Vec<_> {
            terms.iter().cloned().zip((0..).map(|at| Slot::Column(id, at))).collect()
        };
        let (mut demands, mut goals) = (columns(id, &rule.head), Vec::from_iter(&rule.body));
        while let Some(goal) = goals.pop() {
            let all = |slot| goal.terms().into_iter().map(move |term| (term, slot));
            match goal {
                Goal::Not(inner) => goals.extend(inner),
                Goal::Atom(atom) => demands.extend(columns(atom.relation, &atom.terms)),
                Goal::Call(builtin, terms) if builtin.is_infix() => demands.extend(all(slot(&terms[0])?)),
                Goal::Call(builtin, _) if builtin.entry().on_text => demands.extend(all(symbol)),
                _ => demands.extend(all(number)),
            }
        }
        while let Some((term, demanded)) = demands.pop() {
            self.unite(slot(&term)?, demanded, &rule.span)?;
            if let Term::Apply(_, parts) = term {
                demands.extend(parts.into_iter().map(|part| (part, number)));
            }
        }
        Ok(())
    }
}

/// Soufflé does not see that a cycle steps back in time.
pub(super) fn check_strata(flat: &Flat) -> Result<()> {
    for stratum in components(flat.used(), |id| flat[id].reads()) {
        let is_member = |id: RelationId| stratum.binary_search(&id).is_ok();
        for relation in stratum.iter().map(|&id| &flat[id]) {
            let recursion = |through| format!("the recursion of `{}` through {through}", relation.owner);
            if matches!(relation.content, Content::Aggregate { of, .. } if is_member(of)) {
                return Err(refusal(&recursion("an aggregate"), &relation.span));
            }
            let negates =
                |goal: &Goal| matches!(goal, Goal::Not(_)) && goal.atoms().iter().any(|it| is_member(it.relation));
            if let Some(rule) = relation.rules().iter().find(|rule| rule.body.iter().any(negates)) {
                return Err(refusal(&recursion("negation"), &rule.span));
            }
        }
    }
    Ok(())
}

fn refusal(what: &str, place: &Span) -> crate::Error {
    Target::Souffle.refusal(what, place).into()
}
