//! Derived operators: those that are short for a formula of other operators.
//!
//! The checker puts the meaning in the operator's place, and marks it with [`Notation::Derived`]. So nothing that
//! evaluates or translates a formula knows of these operators, and an explanation still shows what the user wrote.

use super::{Formula, FormulaKind, Notation, Operator, PathOperator};
use crate::data::Window;
use crate::diagnostic::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Derived {
    /// `F for n` is `historically[0,n-1] F`. The number is at least 1.
    For(u64),
    /// `F unless G` is `F until G ; always F`.
    Unless,
    /// `ever F` is `first eventually F`.
    Ever,
    /// `F => G` is `not (F, not G)`.
    Implies,
    /// `F after[a,b] G` is `not G since[a-1,b-1] prev F`; or F itself, if a is 0. The window is more than the present.
    After(Window),
}

/// How a derived operator is written around its operands.
pub(super) enum Spelling<'a> {
    Prefix(&'a Formula),
    Postfix(&'a Formula, String),
    Infix(&'a Formula, &'a Formula),
}

impl Derived {
    pub fn name(self) -> String {
        match self {
            Self::For(_) => "for".to_owned(),
            Self::Unless => "unless".to_owned(),
            Self::Ever => "ever".to_owned(),
            Self::Implies => "=>".to_owned(),
            Self::After(window) => format!("after{window}"),
        }
    }

    /// The meaning, with each operand in it once. A part that repeats an operand is added by [`complete`].
    pub fn meaning(self, operands: Vec<Formula>, span: &Span) -> Formula {
        let mut operands = operands.into_iter().map(Box::new);
        let mut operand = || operands.next().expect("the grammar gives each operator its operands");
        let part = |kind| Box::new(Formula::new(kind, span));
        let kind = match self {
            Self::For(instants) => FormulaKind::Unary(Operator::Historically(Window::new(0, instants - 1)), operand()),
            Self::Unless => FormulaKind::Until(Window::UNBOUNDED, operand(), operand()),
            Self::Ever => FormulaKind::Unary(
                Operator::First,
                part(FormulaKind::Unary(Operator::Eventually(Window::UNBOUNDED), operand())),
            ),
            Self::Implies => {
                FormulaKind::Not(part(FormulaKind::And(vec![*operand(), *part(FormulaKind::Not(operand()))])))
            }
            // Its variables have the scopes that they have in a plain `after`.
            Self::After(_) => FormulaKind::After(operand(), operand()),
        };
        Formula { kind, span: span.clone(), notation: Notation::Derived(self) }
    }

    /// Finds the operands again in the complete meaning.
    pub(super) fn spelling(self, meaning: &Formula) -> Spelling<'_> {
        let inner = operand(meaning, 0);
        match self {
            Self::For(instants) => Spelling::Postfix(meaning.operands()[0], instants.to_string()),
            Self::Unless => Spelling::Infix(inner.operands()[0], inner.operands()[1]),
            Self::Ever => Spelling::Prefix(operand(inner, 0)),
            Self::Implies => Spelling::Infix(inner.operands()[0], operand(operand(inner, 1), 0)),
            Self::After(window) => {
                let since = if window.near == 0 { operand(meaning, 1) } else { meaning };
                Spelling::Infix(operand(since, 1).operands()[0], operand(since, 0).operands()[0])
            }
        }
    }
}

/// An operand, without the locals that scoping may have put around it.
fn operand(formula: &Formula, position: usize) -> &Formula {
    let mut operand = formula.operands()[position];
    while let FormulaKind::Exists(_, inner) = &operand.kind {
        operand = inner;
    }
    operand
}

/// Adds the parts of meanings that repeat an operand. Variables must have their scopes by now, since the scope of a
/// variable depends on where it occurs, and a copy would count as a further occurrence.
pub(crate) fn complete(formula: &mut Formula) {
    formula.operands_mut().into_iter().for_each(complete);
    // The locals of an `until` along paths keep one value on all of them.
    if let FormulaKind::Path(_, PathOperator::Until, operand) = &mut formula.kind
        && let FormulaKind::Exists(locals, until) = operand.kind.clone()
    {
        *operand = until;
        formula.kind = FormulaKind::Exists(locals, formula.clone().into());
    }
    if formula.notation == Notation::Derived(Derived::Unless) {
        let for_ever = FormulaKind::Unary(Operator::Always(Window::UNBOUNDED), Box::new(formula.operands()[0].clone()));
        formula.kind =
            FormulaKind::Or([formula.kind.clone(), for_ever].map(|it| Formula::added(it, &formula.span)).into());
    }
    if let (Some(Derived::After(window)), FormulaKind::After(start, stop)) = (formula.derived(), formula.kind.clone()) {
        let part = |kind| Formula::new(kind, &formula.span);
        let earlier = Window { near: window.near.saturating_sub(1), far: window.far.map(|far| far - 1) };
        let (unbroken, started) =
            (part(FormulaKind::Not(stop)), part(FormulaKind::Unary(Operator::Prev(1), start.clone())));
        let since = FormulaKind::Since(earlier, unbroken.into(), started.into());
        formula.kind = if window.near == 0 { FormulaKind::Or(vec![*start, part(since)]) } else { since };
    }
}
