//! Translates bodies into goals, and refuses by name what is not Horn.

use super::terms::Functor;
use super::{Atom, Computed, Database, Fragment, Goal, Kind, Literal, Question, Range, Term, Terms, shifted};
use crate::data::{Window, Word};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::language::{Builtin, Formula, FormulaKind, Operator, Query, core};

/// How many instants one clause may spell out: the windows of `for` and its kin, and `next^n` in a tree.
const MOST_UNROLLED: u64 = 100_000;

/// Translates one clause or goal.
pub(super) struct Translator<'a, 'p> {
    pub database: &'a mut Database<'p>,
    pub terms: &'a mut Terms,
    /// The name of each variable made so far.
    pub variables: Vec<String>,
    /// What each variable of the source stands for. A local one is made anew whenever its scope is translated.
    scope: Vec<Term>,
    unrolled: u64,
}

impl<'a, 'p> Translator<'a, 'p> {
    pub fn new(database: &'a mut Database<'p>, terms: &'a mut Terms, names: &[String]) -> Self {
        let scope = (0..names.len()).map(Term::Variable).collect();
        Self { database, terms, variables: names.to_vec(), scope, unrolled: 0 }
    }

    /// A goal that leaves its time open asks about some instant or moment.
    pub fn question(mut self, query: &Query) -> Result<Question> {
        let open = query.timed && self.database.fragment == Fragment::Temporal;
        let moment = if open && self.database.is_branching() { self.fresh(Database::MOMENT) } else { Term::ROOT };
        let mut goal = self.body(&query.body, moment)?;
        match &self.database.program.tree {
            Some(tree) if open => goal.extend(tree.moments.map(|predicate| self.call(predicate, Vec::new(), moment))),
            None if open => goal = sometime(Range::FUTURE, goal),
            _ => {}
        }
        let columns = query.columns.iter().map(|(name, variable)| (name.clone(), Term::Variable(variable.0)));
        let (reported_names, reported) = columns.unzip();
        Ok(Question {
            goal,
            variables: self.variables,
            reported,
            reported_names,
            moment: Some(moment).filter(|moment| *moment != Term::ROOT),
        })
    }

    pub fn fresh(&mut self, name: &str) -> Term {
        self.variables.push(name.to_owned());
        Term::Variable(self.variables.len() - 1)
    }

    /// The formula read at offset 0, or in a tree at `moment`.
    pub fn body(&mut self, formula: &Formula, moment: Term) -> Result<Goal> {
        let span = &formula.span;
        let mut goal = Goal::new();
        match (&formula.kind, self.database.fragment) {
            (FormulaKind::Atom(atom), fragment) => {
                let input = &self.database.program.predicate(atom.predicate).input;
                if fragment == Fragment::Prolog && input.as_ref().is_some_and(|input| input.timed) {
                    return Err(self.refusal("a timed input", span).into());
                }
                let arguments = self.patterns(&atom.arguments, span, &mut goal);
                goal.push(self.call(atom.predicate, arguments, moment));
            }
            (FormulaKind::Builtin(builtin, arguments), _) => {
                let arguments = arguments.iter().map(|term| self.expression(term, span, &mut goal)).collect();
                goal.push(self.computed(*builtin, arguments, span));
            }
            (FormulaKind::And(parts), _) | (FormulaKind::Parallel(parts), Fragment::Temporal) => {
                goal.extend(self.bodies(parts, moment)?.into_iter().flatten());
            }
            (FormulaKind::Or(parts), _) if formula.derived().is_none() => {
                goal.push(Kind::Or(self.bodies(parts, moment)?).into())
            }
            (FormulaKind::Parallel(parts), _) => goal.push(Kind::Parallel(self.bodies(parts, moment)?).into()),
            (FormulaKind::Cut, Fragment::Prolog) => goal.push(Kind::Cut.into()),
            (FormulaKind::Exists(locals, inner), _) => {
                for local in locals {
                    self.scope[local.0] = self.fresh(&self.variables[local.0].clone());
                }
                return self.body(inner, moment);
            }
            (_, Fragment::Prolog) => return Err(self.refusal(&operator(formula), span).into()),
            _ if self.database.is_branching() => return self.in_tree(formula, moment),
            _ => return self.in_line(formula),
        }
        Ok(goal)
    }

    fn bodies(&mut self, parts: &[Formula], moment: Term) -> Result<Vec<Goal>> {
        parts.iter().map(|part| self.body(part, moment)).collect()
    }

    fn in_line(&mut self, formula: &Formula) -> Result<Goal> {
        let not_before = |instant: u64| (instant > 0).then(|| Kind::Clock(Range::onwards(instant.into())).into());
        let mut goal = Goal::new();
        match &formula.kind {
            FormulaKind::Now(term) => {
                let instant = self.pattern(term, &formula.span, &mut goal);
                goal.push(Kind::Now(instant).into());
            }
            FormulaKind::Unary(Operator::First, inner) => goal.push(Kind::First(self.body(inner, Term::ROOT)?).into()),
            FormulaKind::Unary(operator, inner) if !operator.is_universal() || operator.distances().far.is_some() => {
                let distances = Range::from(operator.distances());
                let offsets = if operator.is_future() { distances } else { distances.mirrored() };
                if operator.is_universal() || operator.window().is_none() {
                    goal.extend(not_before(operator.first_instant()));
                }
                match operator.window() {
                    None => goal.extend(shifted(self.body(inner, Term::ROOT)?, offsets.low)),
                    Some(_) if operator.is_universal() => self.throughout(offsets, inner, &formula.span, &mut goal)?,
                    Some(_) => goal = sometime(offsets, self.body(inner, Term::ROOT)?),
                }
            }
            _ => return Err(self.refusal(&operator(formula), &formula.span).into()),
        }
        Ok(goal)
    }

    /// A bounded window is a finite conjunction.
    fn throughout(&mut self, offsets: Range, inner: &Formula, span: &Span, goal: &mut Goal) -> Result<()> {
        for offset in offsets.low..=offsets.high {
            self.unroll(1, span)?;
            goal.extend(shifted(self.body(inner, Term::ROOT)?, offset));
        }
        Ok(())
    }

    fn unroll(&mut self, instants: u64, span: &Span) -> Result<()> {
        self.unrolled = self.unrolled.saturating_add(instants);
        if self.unrolled > MOST_UNROLLED {
            let refusal = Diagnostic::limit(format!("`prove` spells out at most {MOST_UNROLLED} instants in a clause"));
            return Err(refusal.at(span).hint("`query` answers goals over any distance").into());
        }
        Ok(())
    }

    fn in_tree(&mut self, formula: &Formula, moment: Term) -> Result<Goal> {
        let span = &formula.span;
        let mut goal = Goal::new();
        match &formula.kind {
            FormulaKind::Now(term) => {
                let depth = self.pattern(term, span, &mut goal);
                goal.push(self.computed(Builtin::Depth, vec![moment, depth], span));
            }
            FormulaKind::Unary(Operator::First, inner) => return self.body(inner, Term::ROOT),
            FormulaKind::Unary(Operator::Next(steps), inner) => {
                let below = self.leftmost(moment, *steps, span)?;
                return self.body(inner, below);
            }
            FormulaKind::Branch(steps, inner) => {
                let steps = self.patterns(steps, span, &mut goal);
                let below = self.descend(moment, &steps);
                goal.extend(self.body(inner, below)?);
                goal.extend(steps.into_iter().filter_map(|step| self.any_branch(step, span)));
            }
            FormulaKind::Unary(Operator::Prev(steps), inner) => {
                self.unroll(*steps, span)?;
                let mut above = moment;
                for _ in 0..*steps {
                    let (parent, branch) = (self.fresh(Database::MOMENT), self.fresh("I"));
                    goal.push(self.computed(Builtin::Child, vec![parent, branch, above], span));
                    above = parent;
                }
                goal.extend(self.body(inner, above)?);
            }
            _ => return Err(self.refusal(&operator(formula), span).into()),
        }
        Ok(goal)
    }

    pub fn descend(&mut self, moment: Term, steps: &[Term]) -> Term {
        steps.iter().fold(moment, |above, &step| self.terms.child(above, step))
    }

    /// The moment that many steps down branch 0.
    pub fn leftmost(&mut self, moment: Term, steps: u64, span: &Span) -> Result<Term> {
        self.unroll(steps, span)?;
        Ok(self.descend(moment, &vec![Term::Ground(Word::small(0)); steps as usize]))
    }

    /// Binds the variable of a `next[I]` to each branch.
    fn any_branch(&mut self, step: Term, span: &Span) -> Option<Literal> {
        let branches = self.database.branches.as_ref().filter(|_| step.word().is_none())?.clone();
        let is = |branch| vec![self.computed(Builtin::Equal, vec![step, Term::Ground(branch)], span)];
        Some(Kind::Or(branches.into_iter().map(is).collect()).into())
    }

    fn call(&self, predicate: core::PredicateId, mut arguments: Vec<Term>, moment: Term) -> Literal {
        let database = &self.database;
        arguments.extend(database.has_moment(predicate).then_some(moment));
        let linear = database.fragment == Fragment::Temporal && !database.is_branching();
        Kind::Atom(Atom { predicate, arguments, timed: linear && !database.program.predicate(predicate).rigid }).into()
    }

    fn computed(&mut self, builtin: Builtin, arguments: Vec<Term>, span: &Span) -> Literal {
        self.database.places.push(span.clone());
        Kind::Builtin(Computed { builtin, arguments, place: self.database.places.len() - 1 }).into()
    }

    pub fn patterns(&mut self, terms: &[core::Term], span: &Span, equations: &mut Goal) -> Vec<Term> {
        terms.iter().map(|term| self.pattern(term, span, equations)).collect()
    }

    /// A term that can be unified: each piece of arithmetic gives way to a variable and an equation.
    fn pattern(&mut self, term: &core::Term, span: &Span, equations: &mut Goal) -> Term {
        let translated = self.expression(term, span, equations);
        if !matches!(term, core::Term::Apply(..)) {
            return translated;
        }
        let result = self.fresh("V");
        equations.push(self.computed(Builtin::Equal, vec![result, translated], span));
        result
    }

    fn expression(&mut self, term: &core::Term, span: &Span, equations: &mut Goal) -> Term {
        match term {
            core::Term::Variable(variable) => self.scope[variable.0],
            core::Term::Constant(word) => Term::Ground(*word),
            core::Term::Compound(name, parts) => {
                let parts = self.patterns(parts, span, equations);
                self.terms.compound(*name, &parts)
            }
            core::Term::Apply(function, parts) => {
                let parts: Vec<Term> = parts.iter().map(|part| self.expression(part, span, equations)).collect();
                self.terms.build(Functor::Arithmetic(*function), &parts)
            }
        }
    }

    pub fn refusal(&self, what: &str, span: &Span) -> Diagnostic {
        let (command, clauses) = match self.database.fragment {
            Fragment::Prolog => ("trace", "Horn clauses without time"),
            Fragment::Temporal if self.database.is_branching() => ("prove", "the Horn clauses of branching time"),
            Fragment::Temporal => ("prove", "Horn clauses"),
        };
        let hint = if what == CUT { "`trace` runs programs with cut" } else { "`query` answers goals over any rules" };
        Diagnostic::fault(format!("`{command}` runs {clauses}, but the goal reaches {what}")).at(span).hint(hint)
    }
}

const CUT: &str = "a cut (`!`)";

/// The goal at some of these distances, without an `eventually` that only holds others.
pub(super) fn sometime(window: Range, goal: Goal) -> Goal {
    if window.low >= 0 && goal.iter().all(|literal| literal.is_eventually() || literal.is_timeless()) {
        return shifted(goal, window.low).collect();
    }
    vec![Kind::Sometime(window, goal).into()]
}

fn operator(formula: &Formula) -> String {
    let name = match &formula.kind {
        FormulaKind::Not(_) => "a negation (`not`)",
        FormulaKind::Aggregate(aggregate) => return format!("the aggregate `{}`", aggregate.reduction.name()),
        FormulaKind::Cut => CUT,
        FormulaKind::Now(_) => "`now`",
        FormulaKind::Branch(..) => "`next`",
        FormulaKind::Unary(Operator::Historically(Window { far: None, .. }), _) => "an unbounded `historically`",
        FormulaKind::Unary(Operator::Historically(_), _) => "`historically` or `for`",
        FormulaKind::Unary(Operator::Always(_), _) => "`always` in a body",
        FormulaKind::Unary(operator, _) => return format!("`{}`", operator.name()),
        _ if let Some(derived) = formula.derived() => return format!("`{}`", derived.name()),
        FormulaKind::Since(..) => "`since`",
        FormulaKind::After(..) => "`after`",
        FormulaKind::Until(..) => "`until`",
        FormulaKind::Path(core::Quantifier::Some, ..) => "the path operator `some`",
        FormulaKind::Path(core::Quantifier::All, ..) => "the path operator `all`",
        _ => "this formula",
    };
    name.to_owned()
}
