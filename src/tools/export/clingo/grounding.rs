//! clingo grounds a recursion before it decides the negations in it, so those cannot be what ends it.

use crate::compile::normal::RelationId;
use crate::diagnostic::Result;
use crate::graph::components;
use crate::language::{Builtin, Function, Term};
use crate::tools::export::Target;
use crate::tools::export::flat::{Content, Flat, Goal, Rule};

/// Refuses a loop within one instant that builds new values, and negates or aggregates part of its own stratum.
pub(super) fn check_that_it_ends(flat: &Flat) -> Result<()> {
    for stratum in components(flat.used(), |id| flat[id].reads()) {
        let is_member = |id: RelationId| stratum.binary_search(&id).is_ok();
        let is_undecided = |&id: &RelationId| {
            let negations = flat[id].rules().iter().flat_map(|rule| &rule.body).filter(|it| matches!(it, Goal::Not(_)));
            matches!(flat[id].content, Content::Aggregate { of, .. } if is_member(of))
                || negations.flat_map(Goal::atoms).any(|atom| is_member(atom.relation))
        };
        for members in components(stratum.iter().copied(), |id| flat[id].reads_in_loop()) {
            let mut rules = members.iter().flat_map(|&id| flat[id].rules());
            if let Some(rule) = rules.find(|rule| builds_in_loop(rule)).filter(|_| members.iter().any(is_undecided)) {
                let what = "a recursion that builds new values, and that only its own negation or aggregate may end,";
                return Err(Target::Clingo.refusal(what, &rule.span).into());
            }
        }
    }
    Ok(())
}

fn builds_in_loop(rule: &Rule) -> bool {
    let atoms = || rule.body.iter().filter_map(|goal| if let Goal::Atom(atom) = goal { Some(atom) } else { None });
    let is_read = |term: &Term| atoms().any(|atom| atom.terms.contains(term));
    let is_new = |term: &Term| match term {
        Term::Apply(Function::Modulo | Function::Remainder, _) => false,
        _ => matches!(term, Term::Compound(..) | Term::Apply(..)) && !is_read(term),
    };
    let builds = |goal: &Goal| match goal {
        Goal::Is(result, value) => is_new(value) && !is_read(result),
        Goal::Call(Builtin::Equal, sides) => sides.iter().any(is_new) && !sides.iter().any(is_read),
        _ => false,
    };
    atoms().any(|atom| atom.looping) && (rule.head.iter().any(is_new) || rule.body.iter().any(builds))
}
