//! An aggregate with a frame as a plain one, whose body reads the instants of the frame and whose tuple has the instant.
//!
//! | Frame | Body |
//! |---|---|
//! | `last N`, `next N`, `past` | `once` or `eventually`, over `F, now(T)` |
//! | `this month` | `once (F, now(T)), now(U), T >= start_of(U, month)` |
//! | `since G` | `(F, once G, now(T)) after G` |
//! | `last N rows` | `once (F, now(T))`, where fewer than N occurrences are later |
//! | `all` | `ever (F, now(T))` |

use std::collections::HashMap;

use crate::data::{Store, Window, Word};
use crate::diagnostic::Span;
use crate::language::core::{Aggregate, Atom, Formula, FormulaKind, Frame, Operator, PredicateId, Term, Variable};
use crate::language::{Builtin, Comparison, Function, Reduction};

/// Makes formulas within one clause.
pub(super) struct Builder<'a> {
    pub store: &'a Store,
    pub variables: &'a mut Vec<String>,
    pub span: Span,
}

impl Builder<'_> {
    pub fn fresh(&mut self) -> Variable {
        self.variables.push(String::new());
        Variable(self.variables.len() - 1)
    }

    pub fn part(&self, kind: FormulaKind) -> Formula {
        Formula::new(kind, &self.span)
    }

    pub fn atom(&self, predicate: PredicateId, arguments: Vec<Term>) -> Formula {
        self.part(FormulaKind::Atom(Atom { predicate, arguments }))
    }

    pub fn under(&self, operator: Operator, operand: Formula) -> Formula {
        self.part(FormulaKind::Unary(operator, operand.into()))
    }

    fn compare(&self, left: Term, comparison: Comparison, right: Term) -> Formula {
        self.part(FormulaKind::Builtin(Builtin::Compare(comparison), vec![left, right]))
    }

    fn all(&self, parts: Vec<Formula>) -> Formula {
        Formula::all(parts, &self.span)
    }

    /// The body, where it can count at all.
    pub fn counted(&self, aggregate: &Aggregate) -> Formula {
        let started = aggregate.start().map(|start| self.under(Operator::Once(Window::UNBOUNDED), start.clone()));
        self.all([aggregate.body.clone()].into_iter().chain(started).collect())
    }

    pub fn at_present(&self, aggregate: Aggregate) -> FormulaKind {
        FormulaKind::Aggregate(Box::new(Aggregate { tuple: aggregate.distinguished(), over: None, ..aggregate }))
    }

    pub fn plain(&mut self, aggregate: Aggregate) -> FormulaKind {
        let (Some(frame), instant) = (aggregate.frame(), self.fresh()) else { return self.at_present(aggregate) };
        let (mut tuple, mut locals, mut read) =
            (aggregate.distinguished(), aggregate.locals.clone(), self.counted(&aggregate));
        if aggregate.reduction.entry().counts_repeats || matches!(frame, Frame::Rows(_) | Frame::This(..)) {
            read = self.all(vec![read, self.part(FormulaKind::Now(Term::Variable(instant)))]);
            tuple.push(Term::Variable(instant));
            locals.push(instant);
        }
        let so_far = self.under(Operator::Once(Window::UNBOUNDED), read.clone());
        let body = match (frame, aggregate.start()) {
            (_, Some(start)) => self.part(FormulaKind::After(read.into(), start.clone().into())),
            (Frame::Now, _) => read,
            (Frame::Last(length), _) => self.under(Operator::Once(Window::new(0, length - 1)), read),
            (Frame::Next(length), _) => self.under(Operator::Eventually(Window::new(0, length - 1)), read),
            (Frame::Past | Frame::Since, _) => so_far,
            (Frame::All, _) => self.under(Operator::First, self.under(Operator::Eventually(Window::UNBOUNDED), read)),
            (Frame::This(unit, calendar), _) => {
                let now = self.fresh();
                locals.push(now);
                let arguments =
                    vec![Term::Constant(calendar), Term::Variable(now), Term::Constant(self.store.text(unit.name()))];
                let is_recent = self.compare(
                    Term::Variable(instant),
                    Comparison::AtLeast,
                    Term::Apply(Function::StartOf, arguments),
                );
                self.all(vec![so_far, self.part(FormulaKind::Now(Term::Variable(now))), is_recent])
            }
            (Frame::Rows(count), _) => {
                let rows = aggregate.over.as_ref().map_or(0, |over| over.rows);
                self.among_the_latest(so_far, &tuple, &locals, rows, count)
            }
        };
        FormulaKind::Aggregate(Box::new(Aggregate { tuple, body, locals, over: None, ..aggregate }))
    }

    /// Like [`Self::plain`], but a short frame has an alternative for each distance, which stands in for the instant.
    pub fn relative(&mut self, aggregate: Aggregate) -> FormulaKind {
        const SHORT: u64 = 64;
        let (step, length): (fn(u64) -> Operator, _) = match aggregate.frame() {
            Some(Frame::Last(length @ ..=SHORT)) if aggregate.reduction.entry().counts_repeats => {
                (Operator::Prev, length)
            }
            Some(Frame::Next(length @ ..=SHORT)) if aggregate.reduction.entry().counts_repeats => {
                (Operator::Next, length)
            }
            _ => return self.plain(aggregate),
        };
        let distance = self.fresh();
        let alternative = |by: u64| {
            let (read, sides) = (
                self.copy(&aggregate.body, Vec::new()).0,
                vec![Term::Variable(distance), Term::Constant(Word::small(by as u32))],
            );
            self.all(vec![
                if by == 0 { read } else { self.under(step(by), read) },
                self.part(FormulaKind::Builtin(Builtin::Equal, sides)),
            ])
        };
        let body = FormulaKind::Or((0..length).map(alternative).collect());
        let (tuple, locals) = (
            [aggregate.distinguished(), vec![Term::Variable(distance)]].concat(),
            [&aggregate.locals[..], &[distance]].concat(),
        );
        FormulaKind::Aggregate(Box::new(Aggregate { tuple, body: self.part(body), locals, over: None, ..aggregate }))
    }

    /// The formula with new variables for its locals and for some others, and the new one for each.
    pub fn copy(&mut self, formula: &Formula, mut others: Vec<Variable>) -> (Formula, HashMap<Variable, Variable>) {
        let mut copy = formula.clone();
        copy.visit_mut(&mut |part| others.extend(locals_of(part).into_iter().flatten().map(|local| *local)));
        let renamed: HashMap<_, _> = others.into_iter().map(|old| (old, self.fresh())).collect();
        copy.substitute(&mut |variable| Term::Variable(*renamed.get(&variable).unwrap_or(&variable)));
        copy.visit_mut(&mut |part| locals_of(part).into_iter().flatten().for_each(|local| *local = renamed[local]));
        (copy, renamed)
    }

    /// The tuple has the value, so many numbers of rows, the other ways, and the instant.
    fn among_the_latest(
        &mut self,
        so_far: Formula,
        tuple: &[Term],
        locals: &[Variable],
        rows: usize,
        count: u64,
    ) -> Formula {
        let last = tuple.len() - 1;
        let place = Term::Compound(
            self.store.text("place"),
            [&tuple[last..], &tuple[1..=rows], &tuple[..1], &tuple[rows + 1..last]].concat(),
        );
        let (other, renamed) = self.copy(&so_far, locals.to_vec());
        let mut rename = |variable| Term::Variable(*renamed.get(&variable).unwrap_or(&variable));

        let (other_place, later) = (place.substitute(&mut rename), self.fresh());
        let body = self.all(vec![other, self.compare(other_place.clone(), Comparison::Greater, place)]);
        let counter = Aggregate::plain(Term::Variable(later), Reduction::Count, vec![other_place], body);
        let counter = Aggregate { locals: locals.iter().map(|local| renamed[local]).collect(), ..counter };
        let limit = self.store.integer(count.cast_signed());
        let is_late = self.compare(Term::Variable(later), Comparison::Less, Term::Constant(limit));
        let test = self.all(vec![self.part(FormulaKind::Aggregate(counter.into())), is_late]);
        self.all(vec![so_far, self.part(FormulaKind::Exists(vec![later], test.into()))])
    }
}

fn locals_of(formula: &mut Formula) -> Option<&mut Vec<Variable>> {
    match &mut formula.kind {
        FormulaKind::Exists(locals, _) => Some(locals),
        FormulaKind::Aggregate(aggregate) => Some(&mut aggregate.locals),
        _ => None,
    }
}
