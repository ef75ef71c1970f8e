//! From the tree of one clause or goal to its logical form.

mod aggregate;
mod body;
mod function;
mod head;
mod term;
mod time;

use std::collections::HashMap;
use std::sync::Arc;

use super::head::{Head, HeadOperator, WrittenClause};
use super::load::Written;
use super::names::Names;
use super::{limits, scope};
use crate::data::{Calendar, Store, Tick, Word};
use crate::diagnostic::Diagnostic;
use crate::language::syntax::{Bounds, Expr, Infix, Kind, Prefix};
use crate::language::{Clause, Dialect, Formula, Functions, Program, Query, Rule, Term, Variable, derived};

type Result<T> = std::result::Result<T, Diagnostic>;

/// What is the same for all clauses of a program.
pub(super) struct Context {
    pub store: Arc<Store>,
    /// The name of a calendar that has the tick and the zone.
    pub calendar: Word,
    pub functions: Functions,
    pub branching: bool,
    pub top_down: bool,
}

impl Context {
    pub fn of(program: &Program) -> Self {
        Self {
            store: Arc::clone(&program.store),
            calendar: program.store.name_calendar(&Calendar {
                tick: program.tick,
                zone: program.zone.clone(),
                ..Calendar::default()
            }),
            functions: program.functions.clone(),
            branching: program.tree.is_some(),
            top_down: false,
        }
    }

    fn tick(&self) -> Option<Tick> {
        self.store.calendar(self.calendar).tick
    }
}

pub(super) struct Converted {
    pub rules: Vec<Rule>,
    /// The clause has no variables and no conditions.
    pub is_fact: bool,
    /// A temporal operator was dropped for having no effect. The clause's predicates are still not rigid.
    pub lost_operator: bool,
    pub warnings: Vec<Diagnostic>,
}

pub(super) struct Converter<'a, 'n> {
    context: &'a Context,
    names: &'a mut Names<'n>,
    variables: Vec<String>,
    by_name: HashMap<String, Variable>,
    formula_depth: usize,
    term_depth: usize,
    size: usize,
    lost_operator: bool,
    warnings: Vec<Diagnostic>,
}

impl<'a, 'n> Converter<'a, 'n> {
    pub fn new(context: &'a Context, names: &'a mut Names<'n>) -> Self {
        let (variables, by_name, warnings, formula_depth, term_depth, size) = Default::default();
        Self { context, names, variables, by_name, formula_depth, term_depth, size, lost_operator: false, warnings }
    }

    pub fn clause(mut self, written: &Written) -> Result<Converted> {
        let (initial, root) = self.clause_form(written);
        let (mut head, mut conditions) = (self.head(root)?, Vec::new());
        while let Head::Under(HeadOperator::If(condition), consequence) = head {
            conditions.push(condition);
            head = *consequence;
        }
        let span = written.span.clone();
        let body = Formula::all(conditions, &span);
        let mut is_fact = self.variables.is_empty();
        let mut written = WrittenClause { initial, head, body, clause: Clause { variables: self.variables, span } };
        if !is_fact {
            self.warnings.extend(scope::clause(&mut written));
        }
        scope::each_formula(&mut written.head, &mut written.body, &mut |formula, _| {
            is_fact &= formula.is_true();
            derived::complete(formula);
        });
        let rules = written.rules(self.context.branching);
        Ok(Converted { rules, is_fact, lost_operator: self.lost_operator, warnings: self.warnings })
    }

    /// Whether the clause is initial, and the clause without the `first (…)` or `always (…)` around it.
    fn clause_form<'e>(&mut self, written: &'e Written) -> (bool, Expr<'e>) {
        let (mut inner, mut innermost_is_first) = (written.expression.root(), None);
        while let Kind::Prefix(prefix @ (Prefix::First | Prefix::Always(Bounds { near: None, .. }))) = inner.kind() {
            innermost_is_first = Some(matches!(prefix, Prefix::First));
            inner = inner.child(0);
        }
        match (innermost_is_first, inner.kind()) {
            (Some(initial), Kind::Infix(Infix::Provided | Infix::Implies)) => (initial, inner),
            (Some(false), _) => {
                self.lost_operator = true;
                (false, inner)
            }
            _ => (written.dialect == Dialect::Templog, written.expression.root()),
        }
    }

    /// Whether the goal is timed is left to the caller, who knows what is rigid.
    pub fn goal(mut self, goal: Expr<'_>) -> Result<Query> {
        let mut body = self.formula(goal)?;
        let shown = scope::goal(&mut body, &mut self.variables);
        derived::complete(&mut body);
        let columns = shown.into_iter().map(|variable| (self.variables[variable.0].clone(), variable)).collect();
        Ok(Query { predicate: None, body, columns, variables: self.variables, timed: true })
    }

    fn variable(&mut self, name: &str) -> Term {
        if let Some(&known) = self.by_name.get(name) {
            return Term::Variable(known);
        }
        if name != "_" {
            self.by_name.insert(name.to_owned(), Variable(self.variables.len()));
        }
        self.fresh(name.to_owned())
    }

    fn fresh(&mut self, name: String) -> Term {
        self.variables.push(name);
        Term::Variable(Variable(self.variables.len() - 1))
    }

    /// Converts something that lies `levels` operators deeper.
    fn nested<T>(&mut self, levels: usize, place: Expr<'_>, convert: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.size += 1;
        self.formula_depth += levels;
        limits::check(self.size, limits::CLAUSE_SIZE, "literals and operators in a clause", || place.span())?;
        limits::check(self.formula_depth, limits::FORMULA_DEPTH, "levels of nesting in a formula", || place.span())?;
        let converted = convert(self);
        self.formula_depth -= levels;
        converted
    }
}

fn refuse(place: Expr<'_>, message: impl Into<String>, hint: impl Into<String>) -> Diagnostic {
    Diagnostic::fault(message).at(&place.span()).hint(hint)
}

/// `not(…)` is written like an atom, but is always negation.
fn is_negation(expr: Expr<'_>) -> bool {
    matches!(expr.kind(), Kind::Name { text, quoted: false } if text == "not" && expr.arity() > 0)
}
