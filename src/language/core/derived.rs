//! Derived operators: those that are short for a formula of other operators.
//!
//! The checker puts the meaning in the operator's place, and marks it with [`Notation::Derived`]. So nothing that
//! evaluates or translates a formula knows of these operators, and an explanation still shows what the user wrote.

use super::{Formula, FormulaKind, Notation, Operator};
use crate::data::Window;
use crate::diagnostic::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Derived {
    /// `F for n` is `historically[0,n-1] F`. The number is at least 1.
    For(u64),
    /// `F unless G` is `F until G ; always F`.
    Unless,
}

/// How a derived operator is written around its operands.
pub(super) enum Spelling<'a> {
    Postfix(&'a Formula, String),
    Infix(&'a Formula, &'a Formula),
}

impl Derived {
    pub fn name(self) -> &'static str {
        match self {
            Self::For(_) => "for",
            Self::Unless => "unless",
        }
    }

    /// The meaning, with each operand in it once. A part that repeats an operand is added by [`complete`].
    pub fn meaning(self, operands: Vec<Formula>, span: &Span) -> Formula {
        let mut operands = operands.into_iter().map(Box::new);
        let mut operand = || operands.next().expect("the grammar gives each operator its operands");
        let kind = match self {
            Self::For(instants) => FormulaKind::Unary(Operator::Historically(Window::new(0, instants - 1)), operand()),
            Self::Unless => FormulaKind::Until(Window::UNBOUNDED, operand(), operand()),
        };
        Formula { kind, span: span.clone(), notation: Notation::Derived(self) }
    }

    /// Finds the operands again in the complete meaning.
    pub(super) fn spelling(self, meaning: &Formula) -> Spelling<'_> {
        let inner = meaning.operands()[0];
        match self {
            Self::For(instants) => Spelling::Postfix(inner, instants.to_string()),
            Self::Unless => Spelling::Infix(inner.operands()[0], inner.operands()[1]),
        }
    }
}

/// Adds the parts of meanings that repeat an operand. Variables must have their scopes by now, since the scope of a
/// variable depends on where it occurs, and a copy would count as a further occurrence.
pub(crate) fn complete(formula: &mut Formula) {
    formula.operands_mut().into_iter().for_each(complete);
    if formula.notation == Notation::Derived(Derived::Unless) {
        let for_ever = FormulaKind::Unary(Operator::Always(Window::UNBOUNDED), Box::new(formula.operands()[0].clone()));
        formula.kind =
            FormulaKind::Or([formula.kind.clone(), for_ever].map(|it| Formula::added(it, &formula.span)).into());
    }
}
