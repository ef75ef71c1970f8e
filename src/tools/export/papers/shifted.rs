//! Rules as clauses without operators, in which each literal is read a fixed number of instants away.
//!
//! Both Sakuragawa's normal formulas and Baudinet's TL1 are such clauses. The first may negate and not look ahead, the
//! second the other way round. Every other operator becomes a helper predicate.

use std::collections::HashSet;

use crate::data::{Window, Word};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::language::{Builtin, Formula, FormulaKind, Operator, Program, Term};
use crate::tools::export::Target;

#[derive(Clone, PartialEq)]
pub(super) enum Test {
    Atom(String, Vec<Term>),
    Builtin(Builtin, Vec<Term>),
    Now(Term),
    /// There is such an instant.
    True,
}

#[derive(Clone, PartialEq)]
pub(super) struct Literal {
    pub test: Test,
    pub is_negated: bool,
    /// How many instants after the head's it is read.
    pub offset: i128,
}

pub(super) struct Clause {
    pub head: Test,
    pub body: Vec<Literal>,
}

type Body = Vec<Literal>;

pub(super) const START: Test = Test::Now(Term::Constant(Word::small(0)));

fn only(test: Test) -> Body {
    vec![Literal { test, is_negated: false, offset: 0 }]
}

fn moved(mut body: Body, by: i128) -> Body {
    // A built-in is the same at every instant, but the instant must exist.
    if by < 0 && body.iter().all(|literal| matches!(literal.test, Test::Builtin(..)) || literal.offset > 0) {
        body.extend(only(Test::True));
    }
    body.iter_mut()
        .filter(|literal| !matches!(literal.test, Test::Builtin(..)))
        .for_each(|literal| literal.offset += by);
    body
}

pub(super) struct Translator<'a> {
    program: &'a Program,
    target: Target,
    taken: HashSet<String>,
    /// The predicate that the helpers are named after.
    owner: String,
    clauses: Vec<Clause>,
}

impl<'a> Translator<'a> {
    pub fn new(program: &'a Program, target: Target) -> Self {
        let taken = program.predicates.iter().map(|predicate| predicate.name.clone()).collect();
        Self { program, target, taken, owner: String::new(), clauses: Vec::new() }
    }

    /// A name that nothing else has.
    pub fn name(&mut self, stem: &str) -> String {
        (1..).map(|number| format!("{stem}_{number}")).find(|name| self.taken.insert(name.clone())).unwrap_or_default()
    }

    /// The clauses for one rule, and then those of its helpers.
    pub fn rule(&mut self, name: &str, arguments: &[Term], body: &Formula) -> Result<Vec<Clause>> {
        self.owner = name.to_owned();
        self.define(&Test::Atom(name.to_owned(), arguments.to_vec()), body)?;
        let mut clauses = std::mem::take(&mut self.clauses);
        clauses.sort_by_key(|clause| !matches!(&clause.head, Test::Atom(own, _) if own == name));
        Ok(clauses)
    }

    fn refusal(&self, what: &str, place: &Span) -> Diagnostic {
        let hint = match self.target {
            Target::Tl1 => "TL1 has no negation, no aggregate, and no `always` without a window",
            _ => "a normal formula has no aggregate, and reads only the present and the past",
        };
        self.target.refusal(what, place).hint(hint)
    }

    fn define(&mut self, head: &Test, formula: &Formula) -> Result<()> {
        match &formula.kind {
            FormulaKind::Or(alternatives) if !alternatives.is_empty() => {
                alternatives.iter().try_for_each(|it| self.define(head, it))
            }
            FormulaKind::Exists(_, operand) => self.define(head, operand),
            _ => self.body(formula).map(|body| self.clauses.push(Clause { head: head.clone(), body })),
        }
    }

    /// A new predicate over the free variables of a formula. `bodies` gets its atom, so that it can recurse.
    fn helper<const N: usize>(&mut self, like: &Formula, bodies: impl FnOnce(Body) -> [Body; N]) -> Body {
        let head =
            Test::Atom(self.name(&self.owner.clone()), like.free_variables().into_iter().map(Term::Variable).collect());
        self.clauses.extend(bodies(only(head.clone())).map(|body| Clause { head: head.clone(), body }));
        only(head)
    }

    /// The formula as one literal, which can be repeated or negated.
    fn single(&mut self, formula: &Formula) -> Result<Body> {
        if let FormulaKind::Atom(_) | FormulaKind::Builtin(..) | FormulaKind::Now(_) = formula.kind {
            return self.body(formula);
        }
        let helper = self.helper(formula, |_| []);
        self.define(&helper[0].test, formula).map(|()| helper)
    }

    fn negated(&mut self, formula: &Formula) -> Result<Body> {
        let mut body = self.single(formula)?;
        body[0].is_negated = true;
        if self.target == Target::Tl1 && !matches!(body[0].test, Test::Builtin(..)) {
            return Err(self.refusal("negation", &formula.span).into());
        }
        Ok(body)
    }

    fn body(&mut self, formula: &Formula) -> Result<Body> {
        use FormulaKind::*;
        Ok(match &formula.kind {
            Atom(atom) => only(Test::Atom(self.program.predicate(atom.predicate).name.clone(), atom.arguments.clone())),
            FormulaKind::Builtin(builtin, terms) => only(Test::Builtin(*builtin, terms.clone())),
            Now(term) => only(Test::Now(term.clone())),
            And(parts) => parts.iter().map(|part| self.body(part)).collect::<Result<Vec<_>>>()?.concat(),
            Or(none) if none.is_empty() => {
                only(Test::Builtin(crate::language::Builtin::NotEqual, vec![Term::Constant(Word::small(0)); 2]))
            }
            Or(_) => self.single(formula)?,
            Exists(_, operand) => self.body(operand)?,
            Not(operand) => self.negated(operand)?,
            Unary(operator, operand) if operator.is_future() && operand.is_timeless(&self.program.predicates) => {
                self.body(operand)?
            }
            Unary(Operator::First, operand)
                if formula.spans_all_time()
                    && self.target == Target::Normal
                    && !operand.operands()[0].is_timeless(&self.program.predicates) =>
            {
                return Err(self.refusal("`ever`", &formula.span).into());
            }
            Unary(operator, _) if operator.is_future() && self.target == Target::Normal => {
                let what = if formula.is_added() {
                    "a head `first` over a body that changes".to_owned()
                } else {
                    format!("`{}`", operator.name())
                };
                return Err(self.refusal(&what, &formula.span).into());
            }
            Until(..) if self.target == Target::Normal => return Err(self.refusal("`until`", &formula.span).into()),
            Unary(Operator::Always(Window { far: None, .. }), _) => {
                return Err(self.refusal("`always`", &formula.span).into());
            }
            Unary(Operator::First, operand) => {
                let at_start = [only(START), self.body(operand)?].concat();
                self.helper(formula, |own| [at_start, moved(own, -1)])
            }
            Unary(operator, operand) if operator.window().is_none() => {
                moved(self.body(operand)?, direction(*operator) * i128::from(operator.distances().near))
            }
            Unary(operator, operand) => {
                let literal = self.single(operand)?;
                self.window(*operator, operand, literal)
            }
            Since(window, hold, goal) => self.chain(formula, Operator::Historically(*window), hold, goal)?,
            Until(window, hold, goal) => self.chain(formula, Operator::Always(*window), hold, goal)?,
            After(start, stop) => {
                let (start, goes_on) = (self.body(start)?, self.negated(stop)?);
                self.helper(formula, |own| [start, [moved(own, -1), goes_on].concat()])
            }
            _ => return Err(self.refusal("an aggregate", &formula.span).into()),
        })
    }

    /// A window over one literal, which stands for the formula `like`.
    fn window(&mut self, operator: Operator, like: &Formula, literal: Body) -> Body {
        let (step, window) = (direction(operator), operator.distances());
        let from_here = match window.width() {
            Some(width) => self.stretch(operator, like, literal, i128::from(width) + 1),
            None if operator.is_universal() => {
                self.helper(like, |own| [[only(START), literal.clone()].concat(), [moved(own, step), literal].concat()])
            }
            None => self.helper(like, |own| [literal, moved(own, step)]),
        };
        moved(from_here, step * i128::from(window.near))
    }

    /// A window that starts at the present. A long one is two overlapping halves.
    fn stretch(&mut self, operator: Operator, like: &Formula, literal: Body, length: i128) -> Body {
        const SHORT: i128 = 4;
        let step = direction(operator);
        if length == 1 || operator.is_universal() && length <= SHORT {
            return (0..length).flat_map(|by| moved(literal.clone(), step * by)).collect();
        }
        let mut half = self.stretch(operator, like, literal, (length + 1) / 2);
        if half.len() > 1 {
            half = self.helper(like, |_| [half]);
        }
        let halves = [half.clone(), moved(half, step * (length / 2))];
        if operator.is_universal() { halves.concat() } else { self.helper(like, |_| halves) }
    }

    /// `since` or `until`, given as the operator by which `hold` must hold. The nearest goal is the easiest to reach, so
    /// it is enough that some goal is reached and some goal is near.
    fn chain(&mut self, whole: &Formula, throughout: Operator, hold: &Formula, goal: &Formula) -> Result<Body> {
        let (step, Window { near, far }) = (direction(throughout), throughout.distances());
        let (held, met) = (self.single(hold)?, self.single(goal)?);
        let mut reached =
            self.helper(whole, |own| [[met.clone(), held.clone()].concat(), [moved(own, step), held.clone()].concat()]);
        if let Some(far) = far {
            let some = if throughout.is_future() { Operator::Eventually } else { Operator::Once };
            reached.extend(self.window(some(Window::new(0, far - near)), goal, met));
        }
        let on_the_way =
            if near == 0 { Vec::new() } else { self.window(throughout.over(Window::new(0, near - 1)), hold, held) };
        Ok([moved(reached, step * i128::from(near)), on_the_way].concat())
    }
}

fn direction(operator: Operator) -> i128 {
    if operator.is_future() { 1 } else { -1 }
}
