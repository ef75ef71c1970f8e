//! The program for one level. Predicates keep their ids, and each has a rigid *twin* with the class as its first argument.

use std::sync::Arc;

use super::downward::Downward;
use super::levels::{Direction, Levels, atom, declare, mark_on_demand, obstacle};
use crate::data::{Window, Word};
use crate::diagnostic::{Result, Span};
use crate::language::core::Notation;
use crate::language::{
    Atom, Clause, Formula, FormulaKind, Input, Modes, Operator, PredicateId, Program, Query, Rule, Steps, Term,
    Variable,
};

/// The inputs that describe the graph.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    /// `(Class)`: that of the present moment, along a path.
    pub here: PredicateId,
    /// `(Class)`.
    pub class: PredicateId,
    /// `(Class, Branch)`: the one that leads to it, which the root lacks.
    pub branch: PredicateId,
    /// `(Class, Branch, Child)`.
    pub step: PredicateId,
    /// `(Class, Position, Child)`, within `#tree`. A class with any child has every position, by repeating a child.
    pub child: PredicateId,
}

pub(crate) struct Stage {
    pub program: Program,
    /// It is linear, and reads [`Shape::here`]. Otherwise it is rigid.
    pub is_upward: bool,
    pub shape: Shape,
    /// The twins that later levels read, and a query for each. In an upward stage that lacks the class.
    pub twins: Vec<PredicateId>,
    pub queries: Vec<Query>,
}

impl Levels {
    pub fn twin(&self, id: PredicateId) -> PredicateId {
        PredicateId(self.program.predicates.len() + id.0)
    }

    /// The input that has the twin's rows of the round before.
    pub fn earlier(&self, id: PredicateId) -> PredicateId {
        PredicateId(2 * self.program.predicates.len() + id.0)
    }

    /// `width` is the most children that a moment has within `#tree`.
    pub fn stage(&self, level: usize, width: usize) -> Result<Stage> {
        let (source, direction) = (&self.program, Direction::of_level(level));
        let is_own = |id: PredicateId| match self.placed[id.0] {
            Some((own, needs)) if source.predicate(id).on_demand => {
                own <= level && needs.is_none_or(|it| it == direction)
            }
            placed => placed.is_some_and(|(own, _)| own == level),
        };
        let mut program =
            Program { tree: None, rules: Vec::new(), outputs: Vec::new(), goals: Vec::new(), ..source.clone() };
        let mut input = |name: &str, arity, span: &Span, timed: bool| {
            let id = declare(&mut program, name, arity, span, !timed);
            program.predicates[id.0].input = Some(Input::new(timed, None));
            id
        };
        source
            .predicates
            .iter()
            .chain(&source.predicates)
            .for_each(|it| _ = input(&it.name, it.arity + 1, &it.span, false));
        let span = &source.predicate(self.in_tree).span;
        let [here, class, branch, step, child] = [(1, true), (1, false), (2, false), (3, false), (3, false)]
            .map(|(arity, timed)| input("the tree", arity, span, timed));
        let shape = Shape { here, class, branch, step, child };

        for id in source.ids().filter(|&id| !source.predicate(id).rigid) {
            let (predicate, twin) = (&mut program.predicates[id.0], self.twin(id));
            let has_rigid_facts = is_own(id) && predicate.input.as_ref().is_some_and(|input| !input.timed);
            let row = Term::columns(predicate.arity + 1);
            let [plain, with_class] =
                [(id, &row[1..]), (twin, &row[..])].map(|(predicate, row)| Atom { predicate, arguments: row.to_vec() });
            predicate.input.take_if(|_| !has_rigid_facts);
            predicate.rigid = direction == Direction::Down;
            let (head, guard, read) = match direction {
                Direction::Up => (plain, here, with_class),
                Direction::Down if has_rigid_facts => (with_class, class, plain),
                Direction::Down => continue,
            };
            let span = predicate.span.clone();
            let body = Formula::all(
                vec![atom(guard, row[..1].to_vec(), &span), Formula::new(FormulaKind::Atom(read), &span)],
                &span,
            );
            let clause = Arc::new(Clause { variables: vec![String::new(); row.len()], span: span.clone() });
            program.rules.push(Rule { head, head_span: span, body, clause });
        }
        for rule in &source.rules {
            let id = rule.head.predicate;
            if is_own(id)
                && rule.body.atoms().iter().any(|it| source.reads_rows(it) && !source.predicate(it.predicate).rigid)
            {
                return Err(obstacle(source.predicate(id), "counts the rows of a file with paths").into());
            }
            match direction {
                _ if source.predicate(id).rigid => program.rules.push(rule.clone()),
                _ if !is_own(id) => {}
                Direction::Up => program.rules.push(along_a_path(rule, shape)),
                Direction::Down => Downward::translate(self, &mut program, shape, width, rule),
            }
        }
        mark_on_demand(&mut program);

        let is_read_later = |id: &PredicateId| {
            let mut readers =
                source.ids().filter(|reader| self.placed[reader.0].is_some() && self.reads[reader.0].contains(id));
            self.roots().contains(id)
                || self.in_rounds.contains_key(id)
                || readers.any(|reader| !is_own(reader) || source.predicate(reader).on_demand)
        };
        let given: Vec<_> =
            source.ids().filter(|&id| is_own(id) && !source.predicate(id).on_demand).filter(is_read_later).collect();
        let twins: Vec<_> = given.iter().map(|&id| self.twin(id)).collect();
        let listed = if direction == Direction::Up { &given } else { &twins };
        check_safety(&program, listed)?;
        let queries = listed.iter().map(|&id| program.query_for(id, &program.predicate(id).span)).collect();
        Ok(Stage { program, is_upward: direction == Direction::Up, shape, twins, queries })
    }
}

/// An operator that has become a predicate can no longer trade bindings with its context in both directions.
fn check_safety(program: &Program, listed: &[PredicateId]) -> Result<()> {
    let modes = Modes::new(program);
    let is_unsafe = |rule: &&Rule| {
        let given = vec![!listed.contains(&rule.head.predicate); rule.head.arguments.len()];
        rule.unbound(&given, &mut |call| modes.accepts(call)).is_some()
    };
    let culprit = program.rules.iter().find(is_unsafe).map(|rule| program.predicate(rule.head.predicate));
    culprit.map_or(Ok(()), |culprit| {
        Err(obstacle(culprit, "has an operator and a context that bind each other's variables").into())
    })
}

/// The rule on a line, where the branches that were taken are facts.
fn along_a_path(rule: &Rule, shape: Shape) -> Rule {
    let (mut body, mut variables) = (rule.body.clone(), rule.clause.variables.clone());
    body.visit_mut(&mut |part| {
        let span = part.span.clone();
        let mut taken = |branch: &Term, operator| {
            let class = Variable(variables.len());
            variables.push(String::new());
            let parts = vec![
                atom(shape.here, vec![Term::Variable(class)], &span),
                atom(shape.branch, vec![Term::Variable(class), branch.clone()], &span),
            ];
            let now = Formula::new(FormulaKind::Exists(vec![class], Formula::all(parts, &span).into()), &span);
            if operator == Operator::Prev(0) {
                now
            } else {
                Formula::new(FormulaKind::Unary(operator, now.into()), &span)
            }
        };
        part.notation = Notation::Plain;
        part.kind = match &part.kind {
            FormulaKind::Via(Steps::Next(0)) => FormulaKind::And(Vec::new()),
            FormulaKind::Via(Steps::Next(count)) => {
                taken(&Term::Constant(Word::small(0)), Operator::Historically(Window::new(0, count - 1))).kind
            }
            FormulaKind::Via(Steps::Branch(steps)) => FormulaKind::And(
                (0..).zip(steps.iter().rev()).map(|(back, step)| taken(step, Operator::Prev(back))).collect(),
            ),
            _ => return,
        };
    });
    Rule { body, clause: Arc::new(Clause { variables, span: rule.clause.span.clone() }), ..rule.clone() }
}
