//! Rewrites the normal form into one with the same answers that is cheaper to run.
//!
//! Unlike lowering, this may go by the data. Every relation keeps its id, and the wanted ones keep their rows.

mod copies;
mod frames;
mod guards;
mod implied;
mod latches;
mod ranges;

use super::Brief;
use super::timing::strata;
use crate::compile::normal::{Definition, Literal, Program, Relation, RelationId, Rule};
use crate::graph::reachable;
use crate::language::{Term, Variable};

pub(super) fn optimise(program: &Program, brief: &Brief) -> Program {
    let mut optimiser = Optimiser { program: program.clone(), brief };
    // Supports name the atoms that spare the rest of a rule far instants, so with them the rules stay as they are.
    let may_drop_atoms = brief.supports.is_empty();
    if may_drop_atoms {
        optimiser.drop_implied_literals();
        optimiser.remove_copies();
    }
    optimiser.merge_frames();
    if !brief.revisable {
        optimiser.find_latches();
    }
    optimiser.find_ranged_aggregates();
    if may_drop_atoms {
        optimiser.compare_with_extremes();
        optimiser.pass_guards();
        optimiser.remove_copies();
    }
    optimiser.program
}

struct Optimiser<'a> {
    program: Program,
    brief: &'a Brief<'a>,
}

/// Who reads whom, among the relations that are needed.
struct Uses {
    /// Those relations, by stratum.
    strata: Vec<Vec<RelationId>>,
    /// For each relation, the position of its stratum, whether that is recursive, and how often it is read or wanted.
    stratum: Vec<usize>,
    is_recursive: Vec<bool>,
    readers: Vec<usize>,
}

impl Uses {
    fn needed(&self) -> impl DoubleEndedIterator<Item = RelationId> {
        self.strata.iter().flatten().copied()
    }

    /// Whether the relation can be changed to suit its one reader.
    fn is_private(&self, id: RelationId) -> bool {
        self.readers.get(id.0) == Some(&1) && !self.is_recursive[id.0]
    }
}

impl Optimiser<'_> {
    fn uses(&self) -> Uses {
        let (count, wanted) = (self.program.relations.len(), self.brief.wanted.iter().map(|(id, _)| *id));
        let needed = reachable(wanted.clone().collect(), |id| self.definition(id).reads());
        let strata = strata(&self.program).into_iter().filter(|members| needed.contains(&members[0])).collect();
        let mut uses =
            Uses { strata, stratum: vec![0; count], is_recursive: vec![false; count], readers: vec![0; count] };
        for (position, members) in uses.strata.iter().enumerate() {
            let is_recursive = members.len() > 1 || self.definition(members[0]).reads().contains(&members[0]);
            members.iter().for_each(|id| (uses.stratum[id.0], uses.is_recursive[id.0]) = (position, is_recursive));
        }
        needed
            .iter()
            .flat_map(|&id| self.definition(id).reads())
            .chain(wanted)
            .for_each(|read| uses.readers[read.0] += 1);
        uses
    }

    fn definition(&self, id: RelationId) -> &Definition {
        &self.program.relation(id).definition
    }

    fn rules_mut(&mut self, id: RelationId) -> &mut [Rule] {
        if let Definition::Rules(rules) = &mut self.program.relations[id.0].definition { rules } else { &mut [] }
    }

    /// Adds a relation that helps to define `owner`.
    fn helper(&mut self, owner: RelationId, arity: usize, definition: Definition) -> RelationId {
        self.program.add(Relation { arity, depth: 0, ..self.program.relation(owner).redefined(definition) })
    }

    /// The same for one rule, with the variables and the place of another.
    fn helper_rule(&mut self, owner: RelationId, like: &Rule, head: Vec<Term>, body: Vec<Literal>) -> RelationId {
        self.helper(owner, head.len(), Definition::Rules(vec![Rule { head, body, ..like.clone() }]))
    }
}

/// The terms as variables, if they are that and all differ.
fn distinct_variables(terms: &[Term]) -> Option<Vec<Variable>> {
    let is_new = |(at, term): (usize, &Term)| match term {
        Term::Variable(variable) if !terms[..at].contains(term) => Some(*variable),
        _ => None,
    };
    terms.iter().enumerate().map(is_new).collect()
}

fn mentions(terms: &[Term], variable: Variable) -> bool {
    terms.iter().any(|term| term.variables().contains(&variable))
}

fn is_plain(term: &Term) -> bool {
    matches!(term, Term::Variable(_) | Term::Constant(_))
}
