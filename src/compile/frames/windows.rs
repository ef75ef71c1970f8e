//! Finds the plain aggregates that are frames by another spelling.
//!
//! `sum { V, T : once[0,9] (p(K, V), now(T)) }` has a tuple for each value at each instant of a window. That is
//! `over last 10`, except that equal rows count once. For `min` and `max` the instant need not be in the tuple. The
//! window or the clock may also stand in a helper predicate.

use super::meaning::Builder;
use super::stands_alone;
use crate::data::Window;
use crate::language::core::{
    Aggregate, Atom, Bound, Formula, FormulaKind, Frame, Modes, Operator, Over, Program, Query, Rule, Term, Variable,
};
use crate::language::{Builtin, Fails, Reduction};

/// Helpers within helpers are followed this deep.
const DEEPEST_HELPER: usize = 3;

/// The program and the queries with a frame for each such aggregate; `None` if there is none.
pub(super) fn as_frames(source: &Program, queries: &[Query]) -> Option<(Program, Vec<Query>)> {
    let is_plain = |formula: &Formula| formula.aggregate().is_some_and(|it| it.over.is_none() && !it.recursive);
    let bodies = source.bodies_with(queries);
    bodies.clone().any(|body| body.any(&is_plain)).then_some(())?;
    bodies
        .clone()
        .any(|body| {
            body.any(&|part| matches!(part.kind, FormulaKind::Unary(Operator::Once(_) | Operator::Eventually(_), _)))
        })
        .then_some(())?;

    let (mut program, mut queries, mut found) = (source.clone(), queries.to_vec(), false);
    let finder = Finder { source, modes: Modes::new(source) };
    let mut respell = |body: &mut Formula, variables: &mut Vec<String>| {
        let has_rigid_guard = finder.has_rigid_guard(body);
        body.visit_mut(&mut |part| {
            let mut builder = Builder { store: &source.store, variables, span: part.span.clone() };
            if let Some(framed) = part
                .aggregate()
                .filter(|_| is_plain(part))
                .and_then(|it| finder.framed(it, has_rigid_guard, &mut builder))
            {
                (part.kind, found) = (FormulaKind::Aggregate(framed.into()), true);
            }
        });
        body.visit_mut(&mut drop_witness);
    };
    program.rewrite_rules(is_plain, |rule, variables| {
        if !source.predicate(rule.head.predicate).on_demand {
            respell(&mut rule.body, variables);
        }
    });
    queries.iter_mut().for_each(|query| respell(&mut query.body, &mut query.variables));
    found.then_some((program, queries))
}

struct Finder<'a> {
    source: &'a Program,
    modes: Modes<'a>,
}

/// A conjunction, with the variables that are local to it.
#[derive(Default)]
struct Opened {
    literals: Vec<Formula>,
    locals: Vec<Variable>,
}

impl Finder<'_> {
    fn framed(&self, aggregate: &Aggregate, has_rigid_guard: bool, builder: &mut Builder) -> Option<Aggregate> {
        let mut outer = Opened::default();
        self.open(&aggregate.body, DEEPEST_HELPER, builder, &mut outer);
        let [Formula { kind: FormulaKind::Unary(operator, operand), .. }] = &outer.literals[..] else { return None };
        let (frame, shift) = match *operator {
            Operator::Once(Window { near, far: None }) => (Frame::Past, Operator::Prev(near)),
            Operator::Once(Window { near, far: Some(far) }) => (Frame::Last(far - near + 1), Operator::Prev(near)),
            Operator::Eventually(Window { near, far: Some(far) }) => {
                (Frame::Next(far - near + 1), Operator::Next(near))
            }
            _ => return None,
        };
        let counts_repeats = aggregate.reduction.entry().counts_repeats;
        // Helpers are opened only as far as it takes to find the clock.
        let (inner, mut tuple) = (0..=DEEPEST_HELPER).find_map(|depth| {
            let mut inner = Opened { literals: Vec::new(), locals: [&aggregate.locals[..], &outer.locals].concat() };
            let mut tuple = aggregate.tuple.clone();
            self.open(operand, depth, builder, &mut inner);
            (take_out_instant(&mut inner, &mut tuple, aggregate.reduction) || !counts_repeats).then_some((inner, tuple))
        })?;

        let mut body = Formula::all(inner.literals, &builder.span);
        self.fails_alike(&body, &tuple, has_rigid_guard).then_some(())?;
        if shift.distances().near > 0 {
            body = builder.under(shift, body);
        }
        let ways = tuple.split_off(tuple.len().min(1)).into_iter().filter(|_| counts_repeats).collect();
        let over = Some(Over { frame, ways, rows: 0, start: None });
        let framed = Aggregate { tuple, body, locals: inner.locals, over, ..aggregate.clone() };
        stands_alone(&self.modes, &framed).then_some(framed)
    }

    /// Takes a conjunction apart. The atom of a helper that reads the clock or a window gives way to its body.
    fn open(&self, formula: &Formula, depth: usize, builder: &mut Builder, opened: &mut Opened) {
        match &formula.kind {
            FormulaKind::And(_) | FormulaKind::Exists(..) => {
                opened.locals.extend(if let FormulaKind::Exists(locals, _) = &formula.kind {
                    &locals[..]
                } else {
                    &[]
                });
                formula.operands().into_iter().for_each(|part| self.open(part, depth, builder, opened));
            }
            FormulaKind::Atom(atom) if let Some(rule) = self.helper(atom).filter(|_| depth > 0) => {
                let own = rule.body.free_variables();
                let (mut body, renamed) = builder.copy(&rule.body, own.clone());
                let argument = |new: Variable| {
                    let mut pairs = rule.head.arguments.iter().zip(&atom.arguments);
                    pairs
                        .find(
                            |(parameter, _)| matches!(parameter, Term::Variable(old) if renamed.get(old) == Some(&new)),
                        )
                        .map(|it| it.1.clone())
                };
                opened.locals.extend(own.iter().map(|old| renamed[old]).filter(|&new| argument(new).is_none()));
                body.substitute(&mut |variable| argument(variable).unwrap_or(Term::Variable(variable)));
                self.open(&body, depth - 1, builder, opened);
            }
            _ => opened.literals.push(formula.clone()),
        }
    }

    /// The only rule of the atom's predicate, if that can stand in its place and has what this module looks for.
    fn helper(&self, atom: &Atom) -> Option<&Rule> {
        let (predicate, mut rules) = (
            self.source.predicate(atom.predicate),
            self.source.rules.iter().filter(|rule| rule.head.predicate == atom.predicate),
        );
        let rule =
            rules.next().filter(|_| rules.next().is_none() && predicate.input.is_none() && !predicate.on_demand)?;
        let head = &rule.head.arguments;
        let is_parameter = |(at, term): (usize, &Term)| matches!(term, Term::Variable(_)) && !head[..at].contains(term);
        let is_wanted = |part: &&Formula| {
            matches!(
                part.kind,
                FormulaKind::Now(_) | FormulaKind::Unary(Operator::Once(_) | Operator::Eventually(_), _)
            )
        };
        let is_simple = head.iter().enumerate().all(is_parameter) && !atom.arguments.iter().any(Term::has_arithmetic);
        (is_simple && rule.body.conjuncts().iter().any(is_wanted) && !rule.body.any(&|part| part.aggregate().is_some()))
            .then_some(rule)
    }

    /// Whether something that holds at every instant may keep the rule from reading some groups.
    fn has_rigid_guard(&self, body: &Formula) -> bool {
        body.conjuncts().iter().any(|literal| match &literal.kind {
            FormulaKind::Atom(atom) => self.source.predicate(atom.predicate).rigid,
            FormulaKind::Builtin(builtin, _) => matches!(builtin, Builtin::Equal | Builtin::Between),
            _ => false,
        })
    }

    /// A kernel evaluates its body for all groups, and a window only for those that rigid literals allow, or that
    /// the rule asks about if the body could divide by zero. So neither may make a difference to which errors count.
    fn fails_alike(&self, body: &Formula, tuple: &[Term], has_rigid_guard: bool) -> bool {
        let is_grave = |term: &Term| matches!(term, Term::Apply(function, _) if function.entry().fails != Fails::Never);
        let is_risky = |term: &Term| term.any(&is_grave) || has_rigid_guard && term.has_arithmetic();
        let may_fail = |part: &Formula| match &part.kind {
            FormulaKind::Atom(atom) if self.source.predicate(atom.predicate).on_demand => true,
            FormulaKind::Builtin(builtin, _) if builtin.entry().can_fail && has_rigid_guard => true,
            _ => part.aggregate().is_some() || part.terms().into_iter().any(is_risky),
        };
        !body.any(&may_fail) && !tuple.iter().any(Term::has_arithmetic)
    }
}

/// Tells whether the tuple has the instant. Takes that out of both, unless it is needed for more than to tell the
/// instants apart.
fn take_out_instant(body: &mut Opened, tuple: &mut Vec<Term>, reduction: Reduction) -> bool {
    let mut is_dated = false;
    for position in (0..body.literals.len()).rev() {
        let FormulaKind::Now(instant @ Term::Variable(variable)) = body.literals[position].kind.clone() else {
            continue;
        };
        let is_value = tuple.first() == Some(&instant) && reduction != Reduction::Count;
        let is_within = |term: &Term| *term != instant && term.variables().contains(&variable);
        let uses = body.literals.iter().filter(|literal| literal.free_variables().contains(&variable)).count();
        is_dated |= tuple.contains(&instant);
        if body.locals.contains(&variable) && uses == 1 && !is_value && !tuple.iter().any(is_within) {
            body.literals.remove(position);
            body.locals.retain(|local| *local != variable);
            tuple.retain(|term| *term != instant);
        }
    }
    is_dated
}

/// In `once[0,9] p(K, _), S = sum { V : p(K, V) } over last 10` the first says only that the frame is not empty, which
/// its kernel knows anyway.
fn drop_witness(conjunction: &mut Formula) {
    let FormulaKind::And(parts) = &mut conjunction.kind else { return };
    let witnesses = |frame: usize| {
        let aggregate = parts[frame].aggregate()?;
        Some((frame, parts.iter().position(|part| says_inhabited(part, aggregate))?))
    };
    if let Some((frame, witness)) = (0..parts.len()).find_map(witnesses)
        && let FormulaKind::Aggregate(aggregate) = &mut parts[frame].kind
    {
        aggregate.inhabited = true;
        parts.remove(witness);
    }
}

fn says_inhabited(witness: &Formula, aggregate: &Aggregate) -> bool {
    let [Formula { kind: FormulaKind::Unary(Operator::Once(window), operand), .. }] = witness.conjuncts()[..] else {
        return false;
    };
    let frame = window.far.map_or(Frame::Past, |far| Frame::Last(far + 1));
    let group = aggregate.group();
    // The atom, with nothing in place of each variable that is its own.
    let pattern = |formula: &Formula| {
        let [Formula { kind: FormulaKind::Atom(atom), .. }] = formula.conjuncts()[..] else { return None };
        let argument = |term: &Term| match term {
            Term::Variable(variable) if !group.contains(variable) => {
                (atom.arguments.iter().filter(|other| *other == term).count() == 1).then_some(None)
            }
            Term::Variable(_) | Term::Constant(_) => Some(Some(term.clone())),
            _ => None,
        };
        Some((atom.predicate, atom.arguments.iter().map(argument).collect::<Option<Vec<_>>>()?))
    };
    let has_same_group = Bound::from_iter(witness.free_variables()) == Bound::from_iter(group.iter().copied());
    window.near == 0
        && aggregate.frame() == Some(frame)
        && has_same_group
        && pattern(operand).is_some_and(|own| Some(own) == pattern(&aggregate.body))
}
