//! Heads. A whole clause is read as a head too: `H <- B` is `(B => H)`.

use super::body::not_a_formula;
use super::{Converter, Result, is_negation, refuse};
use crate::diagnostic::Diagnostic;
use crate::language::check::head::{Head, HeadOperator};
use crate::language::syntax::{Bounds, Expr, Infix, Kind, Prefix};
use crate::language::{Atom, Formula, FormulaKind};

const TREE_HINT: &str =
    "in a tree, a head asserts over the subtree by `always`; a body can use `some` or `all`, or `since`";

impl Converter<'_, '_> {
    pub(super) fn head(&mut self, expr: Expr<'_>) -> Result<Head> {
        self.nested(1, expr, |this| this.unchecked_head(expr))
    }

    fn unchecked_head(&mut self, expr: Expr<'_>) -> Result<Head> {
        let mut calls = Vec::new();
        Ok(match expr.kind() {
            Kind::Name { text, .. } if !is_negation(expr) => {
                let predicate = self.names.mention(text, expr.arity(), &expr.span())?;
                assertion(Atom { predicate, arguments: self.arguments(expr, 0, &mut calls)? }, calls, expr)
            }
            Kind::Infix(Infix::Reduces) => {
                let atom = self.reduction(expr, 0, &mut calls)?;
                self.warnings.extend(calls.iter().find_map(|call| own_value_warning(&atom, call)));
                assertion(atom, calls, expr)
            }
            Kind::Infix(Infix::And) => Head::And(expr.children().map(|part| self.head(part)).collect::<Result<_>>()?),
            Kind::Infix(Infix::Implies) => {
                let condition = self.formula(expr.child(0))?;
                self.head(expr.child(1))?.under(HeadOperator::If(condition))
            }
            Kind::Infix(Infix::Provided) => {
                self.head(expr.child(0))?.under(HeadOperator::If(self.formula(expr.child(1))?))
            }
            Kind::Infix(Infix::Until(Bounds { near: None, .. })) => {
                self.need_line(expr, "until", TREE_HINT)?;
                self.head(expr.child(0))?.under(HeadOperator::Until(self.formula(expr.child(1))?))
            }
            Kind::Infix(Infix::AtNext) => {
                self.need_line(expr, "atnext", TREE_HINT)?;
                self.head(expr.child(0))?.under(HeadOperator::AtNext(self.formula(expr.child(1))?))
            }
            Kind::Prefix(Prefix::First) => self.head(expr.child(0))?.under(HeadOperator::First),
            Kind::Prefix(Prefix::Always(bounds)) => {
                let window = self.window(bounds, expr)?;
                self.head(expr.child(0))?.under(HeadOperator::Always(window))
            }
            Kind::Prefix(Prefix::Next(_) | Prefix::Branch(_)) => {
                let (run, inner) = self.steps_ahead(expr)?;
                let inner = self.nested(run.len().saturating_sub(1), expr, |this| this.head(inner))?;
                run.into_iter().rfold(inner, |inner, steps| inner.under(HeadOperator::Ahead(steps)))
            }
            _ => return Err(not_a_head(expr)),
        })
    }
}

/// The pattern functions in an atom are read at the instant at which it is asserted.
fn assertion(atom: Atom, calls: Vec<Formula>, place: Expr<'_>) -> Head {
    let head = Head::Atom(atom, place.span());
    if calls.is_empty() { head } else { head.under(HeadOperator::If(Formula::all(calls, &place.span()))) }
}

/// `next c -> c + 1` looks like a counter, but reads `c` at the very instant that it is to give it a value.
fn own_value_warning(defined: &Atom, call: &Formula) -> Option<Diagnostic> {
    let FormulaKind::Atom(read) = &call.kind else { return None };
    let (own, other) = (defined.arguments.split_last()?.1, read.arguments.split_last()?.1);
    (read.predicate == defined.predicate && own == other).then(|| {
        Diagnostic::warning("this is read at the same instant as the value that it is to give")
            .at(&call.span)
            .hint("write `prev` before it for its value an instant ago")
    })
}

fn not_a_head(expr: Expr<'_>) -> Diagnostic {
    const DEFINITE: &str = "a head must say what holds and when, as `next^n R` and `R atnext C` do";
    const PAST: &str = "a rule cannot assert anything of the past; look ahead in the body instead";
    let (what, hint) = match expr.kind() {
        Kind::Name { .. } | Kind::Prefix(Prefix::Not) => ("`not`", "what no clause asserts is false already"),
        Kind::Prefix(Prefix::Prev(_)) => ("`prev`", PAST),
        Kind::Prefix(Prefix::Once(_)) => ("`once`", PAST),
        Kind::Prefix(Prefix::Historically(_)) => ("`historically`", PAST),
        Kind::Infix(Infix::Since(_)) => ("`since`", PAST),
        Kind::Prefix(Prefix::Ever) => ("`ever`", DEFINITE),
        Kind::Infix(Infix::After(_)) => ("`after`", PAST),
        Kind::Prefix(Prefix::Eventually(_)) => ("`eventually`", DEFINITE),
        Kind::Infix(Infix::Or) => ("`;`", DEFINITE),
        Kind::Prefix(Prefix::Path(..)) => {
            ("`some` or `all`", "name the branch, or assert over the subtree by `always`")
        }
        Kind::For(_) => ("`for`", "`always[0,2] R` asserts R for three instants"),
        Kind::Infix(Infix::Unless) => ("`unless`", "`R until C` asserts R for as long as C has not held"),
        Kind::Infix(Infix::Until(_)) => ("`until` with a window", "a head `until` lasts until its condition holds"),
        Kind::Cut | Kind::Infix(Infix::Parallel) => ("`!` or `&`", "they stand in bodies; heads are joined by `,`"),
        Kind::Infix(Infix::Is | Infix::Equal | Infix::NotEqual | Infix::Compare(_)) => (
            "a comparison",
            "a clause is written `H <- B.` or `B => H.`, and the value of a pattern function `f -> T.`",
        ),
        _ => return not_a_formula(expr),
    };
    refuse(expr, format!("{what} cannot stand in a head"), hint)
}
