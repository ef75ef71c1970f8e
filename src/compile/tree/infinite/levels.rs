//! Sorts the predicates into levels. Even ones look towards the root, and odd ones look down.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::compile::tree::desugar::MOST_STEPS;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::graph::{components, reachable};
use crate::language::{
    Atom, Call, Clause, Formula, FormulaKind, Modes, Operator, PathOperator, Predicate, PredicateId, Program, Query,
    Rule, Term,
};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Direction {
    Up,
    Down,
}

impl Direction {
    pub fn of_level(level: usize) -> Self {
        if level.is_multiple_of(2) { Self::Up } else { Self::Down }
    }

    /// That of a formula's own operator. `first` can be read in both.
    fn of(formula: &Formula) -> Option<Self> {
        match &formula.kind {
            FormulaKind::Unary(Operator::First, _) => None,
            FormulaKind::Unary(operator, _) if operator.is_future() => Some(Self::Down),
            FormulaKind::Branch(..) | FormulaKind::Path(..) | FormulaKind::Until(..) => Some(Self::Down),
            _ => (formula.is_temporal() || formula.head_steps().is_some()).then_some(Self::Up),
        }
    }
}

pub(crate) struct Levels {
    /// No predicate's rules have operators of both directions.
    pub program: Program,
    /// The predicate for each query.
    pub answers: Vec<PredicateId>,
    /// It holds at the moments that `#tree` allows.
    pub in_tree: PredicateId,
    /// Those that are wanted at the root alone.
    pub(super) at_root: Vec<PredicateId>,
    /// For each predicate that changes and is needed: its level, and the direction that it cannot do without.
    pub(super) placed: Vec<Option<(usize, Option<Direction>)>>,
    pub(super) reads: Vec<Vec<PredicateId>>,
    /// The predicates that recurse down the tree through negation. They are found in rounds, each of which reads the
    /// children from the round before. With each, whether the recursion may step outside `#tree`.
    pub in_rounds: BTreeMap<PredicateId, bool>,
}

pub(super) fn declare(program: &mut Program, name: &str, arity: usize, span: &Span, rigid: bool) -> PredicateId {
    program.predicates.push(Predicate {
        name: name.to_owned(),
        arity,
        span: span.clone(),
        input: None,
        rigid,
        on_demand: false,
    });
    PredicateId(program.predicates.len() - 1)
}

pub(super) fn atom(predicate: PredicateId, arguments: Vec<Term>, span: &Span) -> Formula {
    Formula::new(FormulaKind::Atom(Atom { predicate, arguments }), span)
}

pub(super) fn mark_on_demand(program: &mut Program) {
    let modes = Modes::new(program);
    let needs_arguments = |id| !modes.accepts(&Call::uniform(id, program.predicate(id).arity, false));
    let found: Vec<_> = program.ids().map(needs_arguments).collect();
    program.predicates.iter_mut().zip(found).for_each(|(predicate, found)| predicate.on_demand = found);
}

pub(super) fn obstacle(predicate: &Predicate, what: &str) -> Diagnostic {
    Diagnostic::limit(format!("`{}` {what}", predicate.name)).at(&predicate.span)
}

impl Levels {
    /// Fails with a limit if the directions cannot take turns. There must be a query.
    pub fn new(source: &Program, queries: &[Query]) -> Result<Self> {
        let mut program = source.clone();
        let mut define = |name: &str, head: Vec<Term>, body: Formula, variables: &[String]| {
            let (span, predicate) = (body.span.clone(), declare(&mut program, name, head.len(), &body.span, false));
            let clause = Arc::new(Clause { variables: variables.to_vec(), span: span.clone() });
            program.rules.push(Rule { head: Atom { predicate, arguments: head }, head_span: span, body, clause });
            predicate
        };
        let columns = |query: &Query| query.columns.iter().map(|column| Term::Variable(column.1)).collect();
        let answers: Vec<_> =
            queries.iter().map(|it| define("the goal", columns(it), it.body.clone(), &it.variables)).collect();
        let (span, tree) = (&queries[0].body.span, source.tree.as_ref().and_then(|tree| tree.moments));
        let in_tree = define(
            "the tree",
            Vec::new(),
            Formula::all(Vec::from_iter(tree.map(|id| atom(id, Vec::new(), span))), span),
            &[],
        );
        let at_root: Vec<_> =
            answers.iter().zip(queries).filter(|(_, query)| !query.timed).map(|(id, _)| *id).collect();

        let directions = take_turns(&mut program, &at_root);
        mark_on_demand(&mut program);
        let reads = reads(&program, Some(in_tree));
        let mut levels = Self {
            placed: vec![None; reads.len()],
            program,
            answers,
            in_tree,
            at_root,
            reads,
            in_rounds: BTreeMap::new(),
        };
        levels.place(&directions).map(|()| levels)
    }

    pub fn count(&self) -> usize {
        self.placed.iter().flatten().map(|(level, _)| level + 1).max().unwrap_or(0)
    }

    pub(super) fn roots(&self) -> Vec<PredicateId> {
        [&self.answers[..], &[self.in_tree]].concat()
    }

    fn place(&mut self, own: &[Option<Direction>]) -> Result<()> {
        let (program, reads) = (&self.program, |id: PredicateId| self.reads[id.0].clone());
        let needed = reachable(self.roots(), reads).into_iter().filter(|&id| !program.predicate(id).rigid);
        for members in components(needed, reads) {
            let (first, below) =
                (program.predicate(members[0]), BTreeSet::from_iter(members.iter().flat_map(|&id| reads(id))));
            // A predicate on demand is evaluated with its caller.
            let of_calls =
                below.iter().filter(|&&id| program.predicate(id).on_demand).filter_map(|id| self.placed[id.0]?.1);
            let mut directions: BTreeSet<_> = members.iter().filter_map(|id| own[id.0]).chain(of_calls).collect();
            let direction = directions.pop_first();
            if !directions.is_empty() {
                return Err(obstacle(first, "looks both up and down the tree within one recursion or call").into());
            }
            let walks_tree = below.contains(&self.in_tree);
            if members.contains(&self.in_tree) && walks_tree {
                return Err(obstacle(first, "says where the tree ends by a path operator").into());
            }
            let least = |&id: &PredicateId| Some(self.placed[id.0]?.0 + usize::from(id == self.in_tree));
            let least = below.iter().filter_map(least).max().unwrap_or(0);
            let level = least + usize::from(direction.is_some_and(|direction| direction != Direction::of_level(least)));
            let has = |test: &dyn Fn(&Formula) -> bool| {
                program.rules.iter().any(|rule| members.contains(&rule.head.predicate) && rule.body.any(&test))
            };
            let recurs = |part: &Formula| part.atoms().iter().any(|atom| members.contains(&atom.predicate));
            if has(&|part| matches!(part.kind, FormulaKind::Unary(Operator::Next(steps), _) if steps > MOST_STEPS)) {
                return Err(obstacle(first, &format!("takes more than {MOST_STEPS} steps at once")).into());
            } else if has(&|part| matches!(part.kind, FormulaKind::Path(_, PathOperator::Always, _)) && recurs(part)) {
                return Err(obstacle(first, "recurses through `always`").into());
            } else if Direction::of_level(level) == Direction::Down
                && has(&|part| matches!(part.kind, FormulaKind::Not(_) | FormulaKind::Aggregate(_)) && recurs(part))
            {
                if direction.is_none() || members.iter().any(|&id| program.predicate(id).on_demand) {
                    return Err(obstacle(
                        first,
                        "recurses through negation, and needs its arguments or reads the root",
                    )
                    .into());
                }
                let may_leave_tree = has(&|part| part.is_step() && recurs(part));
                self.in_rounds.extend(members.iter().map(|&id| (id, may_leave_tree)));
            }
            members.iter().for_each(|id| self.placed[id.0] = Some((level, direction)));
        }
        Ok(())
    }
}

/// For each predicate, those in its rules. A path operator also reads `in_tree`.
fn reads(program: &Program, in_tree: Option<PredicateId>) -> Vec<Vec<PredicateId>> {
    let mut reads = vec![Vec::new(); program.predicates.len()];
    for Rule { head, body, .. } in &program.rules {
        let tree = in_tree.filter(|_| body.any(&|part| matches!(part.kind, FormulaKind::Path(..))));
        reads[head.predicate.0].extend(body.atoms().iter().map(|atom| atom.predicate).chain(tree));
    }
    reads
}

/// Gives each predicate one direction, and each operator of the other a predicate of its own.
fn take_turns(program: &mut Program, at_root: &[PredicateId]) -> Vec<Option<Direction>> {
    let (reads, mut cycle_of) = (reads(program, None), vec![0; program.predicates.len()]);
    for (number, members) in components(program.ids(), |id| reads[id.0].clone()).into_iter().enumerate() {
        members.iter().for_each(|id| cycle_of[id.0] = number);
    }
    let mut rules = std::mem::take(&mut program.rules);
    // An operator that the recursion passes through cannot be taken out, so it decides.
    let mut wishes: Vec<_> = program.ids().map(|id| at_root.contains(&id).then_some((true, Direction::Down))).collect();
    for Rule { head, body, .. } in &mut rules {
        // A head `first` looks everywhere for its body, which a fact need not.
        body.visit_mut(&mut |part| {
            if let FormulaKind::Unary(Operator::Eventually(_), operand) = &part.kind
                && operand.is_timeless(&program.predicates)
            {
                *part = (**operand).clone();
            }
        });
        let (mut pending, own) = (vec![&*body], head.predicate.0);
        while let Some(part) = pending.pop() {
            match Direction::of(part) {
                None => pending.extend(part.operands()),
                Some(direction) => {
                    let recurs = part.atoms().iter().any(|atom| cycle_of[atom.predicate.0] == cycle_of[own]);
                    wishes[own] = wishes[own].max(Some((recurs, direction)));
                }
            }
        }
    }
    let mut directions: Vec<_> = wishes.into_iter().map(|wish| wish.map(|(_, direction)| direction)).collect();
    while let Some(mut rule) = rules.pop() {
        let (own, mut pending) = (rule.head.predicate, vec![&mut rule.body]);
        while let Some(part) = pending.pop() {
            let Some(other) = Direction::of(part).filter(|&other| Some(other) != directions[own.0]) else {
                pending.extend(part.operands_mut());
                continue;
            };
            let (arguments, span) =
                (Vec::from_iter(part.free_variables().into_iter().map(Term::Variable)), part.span.clone());
            let predicate = declare(program, &program.predicate(own).name.clone(), arguments.len(), &span, false);
            let body = std::mem::replace(part, atom(predicate, arguments.clone(), &span));
            rules.push(Rule {
                head: Atom { predicate, arguments },
                head_span: span,
                body,
                clause: rule.clause.clone(),
            });
            directions.push(Some(other));
        }
        program.rules.push(rule);
    }
    directions
}
