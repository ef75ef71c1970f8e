//! Bodies, goals and the conditions in heads.

use super::term::{Place, earlier};

use super::function::Evaluated;
use super::{Converter, Result, is_negation, refuse};
use crate::data::Window;
use crate::diagnostic::{Diagnostic, Span};
use crate::language::check::names::Provided;
use crate::language::syntax::{Bounds, Expr, Infix, Kind, Prefix};
use crate::language::{Atom, Builtin, Derived, Formula, FormulaKind, Function, Operator, PathOperator, Steps, Term};

const PATH_HINT: &str = "in a tree, write `some` or `all` before `next`, `eventually`, `always` or `(F until G)`";

impl Converter<'_, '_> {
    pub(super) fn formula(&mut self, expr: Expr<'_>) -> Result<Formula> {
        self.nested(1, expr, |this| match this.derived(expr)? {
            Some((derived, operands)) => Ok(derived.meaning(operands, &expr.span())),
            None => Ok(Formula::new(this.formula_kind(expr)?, &expr.span())),
        })
    }

    /// The operator and its operands, if it is a derived one.
    fn derived(&mut self, expr: Expr<'_>) -> Result<Option<(Derived, Vec<Formula>)>> {
        Ok(Some(match expr.kind() {
            Kind::For(amount) => (Derived::For(self.lasting(amount, expr)?), self.operands(expr)?),
            Kind::Infix(Infix::Unless) => {
                self.need_line(expr, "unless", PATH_HINT)?;
                (Derived::Unless, self.with_left_twice(expr)?)
            }
            Kind::Prefix(Prefix::Ever) => {
                self.need_line(expr, "ever", "write `first some eventually`")?;
                (Derived::Ever, self.operands(expr)?)
            }
            Kind::Infix(Infix::Implies) => (Derived::Implies, self.operands(expr)?),
            Kind::Infix(Infix::After(bounds)) => match self.window(bounds, expr)? {
                Window::UNBOUNDED | Window { far: Some(0), .. } => return Ok(None),
                window => (Derived::After(window), self.with_left_twice(expr)?),
            },
            _ => return Ok(None),
        }))
    }

    /// The operands of an operator whose meaning has its left side twice, so that nesting there doubles the clause.
    fn with_left_twice(&mut self, expr: Expr<'_>) -> Result<Vec<Formula>> {
        let size_before = self.size;
        let left = self.formula(expr.child(0))?;
        self.size += self.size - size_before;
        Ok(vec![left, self.formula(expr.child(1))?])
    }

    fn unary(&mut self, operator: Operator, expr: Expr<'_>) -> Result<FormulaKind> {
        Ok(FormulaKind::Unary(operator, self.operand(expr, 0)?))
    }

    fn operand(&mut self, expr: Expr<'_>, position: usize) -> Result<Box<Formula>> {
        self.formula(expr.child(position)).map(Box::new)
    }

    fn operands(&mut self, expr: Expr<'_>) -> Result<Vec<Formula>> {
        expr.children().map(|operand| self.formula(operand)).collect()
    }

    fn formula_kind(&mut self, expr: Expr<'_>) -> Result<FormulaKind> {
        match expr.kind() {
            _ if is_negation(expr) => Ok(FormulaKind::Not(Box::new(Formula::all(self.operands(expr)?, &expr.span())))),
            Kind::Name { text, .. } => self.literal(expr, text),
            Kind::Prefix(prefix) => self.prefixed(expr, prefix),
            Kind::Infix(infix) => self.infixed(expr, infix),
            _ if expr.aggregate().is_some_and(|(_, reduction)| reduction.is_ranking()) => self.aggregate(expr, None),
            Kind::Cut if self.context.top_down => Ok(FormulaKind::Cut),
            Kind::Cut => {
                let hint =
                    "only `tidelog trace` runs a program in Prolog's order; say what the cut rules out with `not`";
                Err(refuse(expr, "a cut has no meaning in the model of a program", hint))
            }
            _ => Err(not_a_formula(expr)),
        }
    }

    fn prefixed(&mut self, expr: Expr<'_>, prefix: &Prefix) -> Result<FormulaKind> {
        Ok(match prefix {
            Prefix::Not => FormulaKind::Not(self.operand(expr, 0)?),
            Prefix::First => self.unary(Operator::First, expr)?,
            Prefix::Next(_) | Prefix::Branch(_) => {
                let (run, operand) = self.steps_ahead(expr)?;
                let operand = self.nested(run.len().saturating_sub(1), expr, |this| this.formula(operand))?;
                let step = |inner, steps| match steps {
                    Steps::Next(count) => FormulaKind::Unary(Operator::Next(count), Box::new(inner)),
                    Steps::Branch(steps) => FormulaKind::Branch(steps, Box::new(inner)),
                };
                plain(run.into_iter().rfold(operand, |inner, steps| Formula::new(step(inner, steps), &expr.span())))
            }
            Prefix::Prev(_) => match self.steps_back(expr)? {
                (back, operand) if matches!(operand.kind(), Kind::Infix(_)) && self.starts_with_function(operand) => {
                    self.relation(operand, back)?
                }
                (back, operand) => plain(earlier(back, self.formula(operand)?)),
            },
            Prefix::Once(bounds) => self.unary(Operator::Once(self.window(bounds, expr)?), expr)?,
            Prefix::Historically(bounds) => self.unary(Operator::Historically(self.window(bounds, expr)?), expr)?,
            Prefix::Eventually(bounds) => {
                self.need_line(expr, "eventually", "write `some eventually` or `all eventually`")?;
                self.unary(Operator::Eventually(self.window(bounds, expr)?), expr)?
            }
            Prefix::Always(bounds) => {
                self.need_line(expr, "always", "write `some always` or `all always`")?;
                self.unary(Operator::Always(self.window(bounds, expr)?), expr)?
            }
            Prefix::Path(quantifier, PathOperator::Until) => {
                self.need_tree(expr)?;
                let inner = expr.child(0);
                if !matches!(inner.kind(), Kind::Infix(Infix::Until(Bounds { near: None, .. }))) {
                    let hint = "write `some (F until G)`, without a window; or `some next`, `some eventually` or `some always`";
                    return Err(refuse(expr, "`some` and `all` need an operator that says how far to look", hint));
                }
                let until = FormulaKind::Until(Window::UNBOUNDED, self.operand(inner, 0)?, self.operand(inner, 1)?);
                FormulaKind::Path(*quantifier, PathOperator::Until, Formula::new(until, &inner.span()).into())
            }
            Prefix::Path(quantifier, operator) => {
                self.need_tree(expr)?;
                FormulaKind::Path(*quantifier, *operator, self.operand(expr, 0)?)
            }
            Prefix::Sign(_) | Prefix::Ever => return Err(not_a_formula(expr)),
        })
    }

    fn infixed(&mut self, expr: Expr<'_>, infix: &Infix) -> Result<FormulaKind> {
        Ok(match infix {
            Infix::Parallel if self.context.top_down => FormulaKind::Parallel(self.operands(expr)?),
            Infix::And | Infix::Parallel => FormulaKind::And(self.operands(expr)?),
            Infix::Or => {
                // `false` would be an alternative that binds nothing.
                let mut branches = self.operands(expr)?;
                branches.retain(|branch| !matches!(&branch.kind, FormulaKind::Or(none) if none.is_empty()));
                FormulaKind::Or(branches)
            }
            Infix::Since(bounds) => {
                FormulaKind::Since(self.window(bounds, expr)?, self.operand(expr, 0)?, self.operand(expr, 1)?)
            }
            // Within no time, nothing can have ended it.
            Infix::After(bounds) if self.window(bounds, expr)?.far == Some(0) => {
                self.unary(Operator::Once(Window::new(0, 0)), expr)?
            }
            Infix::After(_) => FormulaKind::After(self.operand(expr, 0)?, self.operand(expr, 1)?),
            Infix::Until(bounds) => {
                self.need_line(expr, "until", PATH_HINT)?;
                FormulaKind::Until(self.window(bounds, expr)?, self.operand(expr, 0)?, self.operand(expr, 1)?)
            }
            Infix::AtNext => {
                return Err(refuse(expr, "`atnext` stands only in a head", "`R atnext C` asserts R when C next holds"));
            }
            Infix::Provided => {
                let hint = "\"A implies B\" is `(A => B)`; comparisons are `>=`, `<=` and `X < -1`";
                return Err(refuse(expr, "`<-` cannot stand in a body or a goal", hint));
            }
            _ => self.relation(expr, 0)?,
        })
    }

    fn literal(&mut self, expr: Expr<'_>, name: &str) -> Result<FormulaKind> {
        let mut calls = Vec::new();
        let is_prolog_fail =
            self.context.top_down && (name, expr.arity()) == ("fail", 0) && self.names.find(name, 0).is_none();
        let literal = match if is_prolog_fail { Some(Provided::False) } else { self.names.provided(name, expr.arity()) }
        {
            Some(Provided::True) => FormulaKind::And(Vec::new()),
            Some(Provided::False) => FormulaKind::Or(Vec::new()),
            Some(Provided::Now) => FormulaKind::Now(self.instant(expr.child(0), &mut calls)?),
            Some(Provided::Builtin(builtin)) => {
                let place = Place::of(if builtin.entry().on_text { Evaluated::None } else { Evaluated::UnlessBuilt });
                let terms =
                    expr.children().map(|term| self.term(term, place, &mut calls)).collect::<Result<Vec<_>>>()?;
                if builtin == Builtin::Matches {
                    self.check_regex(&terms[1], expr.child(1))?;
                }
                FormulaKind::Builtin(builtin, terms)
            }
            None => {
                let predicate = self.names.mention(name, expr.arity(), &expr.span())?;
                FormulaKind::Atom(Atom { predicate, arguments: self.arguments(expr, 0, &mut calls)? })
            }
        };
        Ok(after_calls(calls, literal, expr.span()))
    }

    /// The argument of `now`, where text is a date.
    fn instant(&mut self, expr: Expr<'_>, calls: &mut Vec<Formula>) -> Result<Term> {
        match expr.kind() {
            Kind::Name { text, quoted: true } if expr.arity() == 0 && self.context.tick().is_some() => {
                self.date(text, expr)
            }
            _ => self.term(expr, Place::of(Evaluated::UnlessBuilt), calls),
        }
    }

    pub(super) fn check_regex(&self, pattern: &Term, place: Expr<'_>) -> Result<()> {
        let &Term::Constant(word) = pattern else { return Ok(()) };
        let Some(Err(error)) = self.context.store.as_text(word).map(|text| regex::Regex::new(&text)) else {
            return Ok(());
        };
        let error = error.to_string();
        let cause = error.lines().last().unwrap_or_default().trim_start_matches("error: ");
        Err(Diagnostic::fault(format!("this is not a regular expression: {cause}")).at(&place.span()))
    }

    /// A comparison or `f(X) -> T`, with the pattern function that it starts with read `back` instants ago.
    fn relation(&mut self, expr: Expr<'_>, back: u64) -> Result<FormulaKind> {
        let mut calls = Vec::new();
        let (left, right) = (expr.child(0), expr.child(1));
        let builtin = match expr.kind() {
            Kind::Infix(Infix::Is | Infix::Equal) => Builtin::Equal,
            Kind::Infix(Infix::NotEqual) => Builtin::NotEqual,
            Kind::Infix(Infix::Compare(comparison)) => Builtin::Compare(*comparison),
            Kind::Infix(Infix::Reduces) => {
                let atom = FormulaKind::Atom(self.reduction(expr, back, &mut calls)?);
                return Ok(after_calls(calls, earlier(back, Formula::new(atom, &expr.span())).kind, expr.span()));
            }
            _ => return Err(not_a_formula(expr)),
        };
        let left =
            self.term(left, Place { leading_back: back, ..Place::of(self.evaluated_side(expr, 0)) }, &mut calls)?;
        let literal = match (builtin, right.aggregate()) {
            (Builtin::Equal, Some((_, reduction)))
                if !reduction.is_ranking() && !matches!(left, Term::Compound(..) | Term::Apply(..)) =>
            {
                self.aggregate(right, Some(left))?
            }
            _ => match (self.term(right, Place::of(self.evaluated_side(expr, 1)), &mut calls)?, expr.kind()) {
                (right @ Term::Apply(..), _) => FormulaKind::Builtin(builtin, vec![left, right]),
                (right, Kind::Infix(Infix::Is)) => {
                    FormulaKind::Builtin(builtin, vec![left, Term::Apply(Function::Plus, vec![right])])
                }
                (right, Kind::Infix(Infix::Equal)) => unification(left, right, &expr.span()),
                (right, _) => FormulaKind::Builtin(builtin, vec![left, right]),
            },
        };
        Ok(after_calls(calls, literal, expr.span()))
    }

    /// `f(X) -> T` is the atom `f(X, T)`.
    pub(super) fn reduction(&mut self, expr: Expr<'_>, back: u64, calls: &mut Vec<Formula>) -> Result<Atom> {
        let function = expr.child(0);
        let Some(name) = function.name() else {
            let hint = "`f(X) -> T` says that the pattern function f has the value T; \"implies\" is `=>`";
            return Err(refuse(function, "a name must stand before `->`", hint));
        };
        let predicate = self.names.mention(name, function.arity() + 1, &function.span())?;
        let mut arguments = self.arguments(function, back, calls)?;
        arguments.push(self.term(expr.child(1), Place::default(), calls)?);
        Ok(Atom { predicate, arguments })
    }
}

/// The formula as the content of a plain one. After `next^0`, a derived operator must stay a formula of its own.
fn plain(formula: Formula) -> FormulaKind {
    if formula.derived().is_some() { FormulaKind::And(vec![formula]) } else { formula.kind }
}

fn after_calls(mut calls: Vec<Formula>, literal: FormulaKind, span: Span) -> FormulaKind {
    calls.push(Formula::new(literal, &span));
    Formula::all(calls, &span).kind
}

/// Two compound terms are equated part by part, so that `f(X, a) = f(b, Y)` binds on both sides at once.
fn unification(left: Term, right: Term, span: &Span) -> FormulaKind {
    let (mut pending, mut equations) = (vec![(left, right)], Vec::new());
    while let Some(sides) = pending.pop() {
        match sides {
            (Term::Compound(name, left), Term::Compound(other, right))
                if name == other && left.len() == right.len() =>
            {
                pending.extend(left.into_iter().zip(right).rev());
            }
            (left, right) => {
                equations.push(Formula::new(FormulaKind::Builtin(Builtin::Equal, vec![left, right]), span));
            }
        }
    }
    Formula::all(equations, span).kind
}

pub(super) fn not_a_formula(expr: Expr<'_>) -> Diagnostic {
    let (what, hint) = match expr.kind() {
        Kind::Variable(_) => {
            ("a variable", "the name of a predicate starts with a small letter; and \"at least\" is `>=`, not `=>`")
        }
        Kind::Aggregate(_) | Kind::Over(_) => ("an aggregate", "give its result a name: `N = count { X : p(X) }`"),
        Kind::List { .. } => ("a list", "a list can be the argument of an atom: `p([1, 2])`"),
        _ => ("a number or arithmetic", "compare it, or give it a name with `is`; names are joined by `_`, not `-`"),
    };
    refuse(expr, format!("{what} stands where an atom is expected"), hint)
}
