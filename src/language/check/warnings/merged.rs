//! Plain sums and averages whose tuples do not tell equal values apart, so that those count once.

use crate::diagnostic::{Code, Diagnostic, Span};
use crate::language::Builtin;
use crate::language::core::{
    Aggregate, Atom, Bound, ColumnType, Formula, FormulaKind, Operator, Printer, Program, Term, variables_of,
};

pub(super) fn values(program: &Program, printer: Printer, formula: &Formula) -> Option<Diagnostic> {
    let aggregate = formula.aggregate().filter(|it| it.over.is_none() && it.reduction.adds_up())?;
    let told = told_apart(aggregate);
    let (culprit, what) = Search { program, printer, told }.untold(&aggregate.body)?;
    let (body, frame) = match (&aggregate.body.conjuncts()[..], &culprit.kind) {
        ([_], FormulaKind::Unary(Operator::Once(window), operand)) if window.near == 0 => {
            (&**operand, window.far.map_or("past".to_owned(), |far| format!("last {}", far + 1)))
        }
        _ => (&aggregate.body, "now".to_owned()),
    };
    let (name, value, body) = (aggregate.reduction, printer.term(&aggregate.tuple[0]), printer.formula(body));
    let warning = Diagnostic::coded(Code::MergedValues, format!("this `{}` counts equal values once", name.name()))
        .label(&culprit.span, format!("the tuple does not tell {what} apart"));
    let (framed, Span { source, range }) = (format!("{name} {{ {value} : {body} }} over {frame}"), &formula.span);
    let warning = warning.hint(format!("to count every occurrence, write `{framed}`"));
    let written = formula.span.text();
    let braces = written.find('{').and_then(|opening| written[..opening].rfind(name.name())).zip(written.rfind('}'));
    let whole = braces.map(|(start, end)| Span::new(source, range.start + start..range.start + end + 1));
    Some(whole.iter().fold(warning, |warning, whole| warning.fix(whole, &framed)))
}

/// The variables whose values one group and one tuple fix, as far as the program shows.
fn told_apart(aggregate: &Aggregate) -> Bound {
    let mut told: Bound = aggregate.group().into_iter().chain(variables_of(&aggregate.tuple)).collect();
    // Beside a member that is there to tell tuples apart, what the value is computed from is taken to follow from it.
    let has_key = aggregate.tuple.len() > 1;
    loop {
        let before = told.len();
        aggregate.body.visit(&mut |part| {
            let FormulaKind::Builtin(Builtin::Equal, sides) = &part.kind else { return };
            for (known, other) in [(&sides[0], &sides[1]), (&sides[1], &sides[0])] {
                if known.is_ground(&told) && (has_key || !other.has_arithmetic()) {
                    told.extend(other.variables());
                }
            }
        });
        if told.len() == before {
            return told;
        }
    }
}

struct Search<'a> {
    program: &'a Program,
    printer: Printer<'a>,
    told: Bound,
}

impl Search<'_> {
    /// A part of the body that can hold in several ways for one tuple, and what differs between them.
    fn untold<'f>(&self, formula: &'f Formula) -> Option<(&'f Formula, String)> {
        match &formula.kind {
            FormulaKind::Atom(atom) if self.is_keyed(atom) => None,
            FormulaKind::Atom(atom) => {
                let variable = variables_of(&atom.arguments).into_iter().find(|it| !self.told.contains(it))?;
                Some((formula, format!("the values of `{}`", self.printer.variables[variable.0])))
            }
            FormulaKind::Unary(Operator::Once(window) | Operator::Eventually(window), operand)
                if window.width() != Some(0)
                    && !operand.is_timeless(&self.program.predicates)
                    && !operand.any(&|part| self.dates(part)) =>
            {
                Some((formula, "the instants of this window".to_owned()))
            }
            FormulaKind::Not(_) | FormulaKind::Aggregate(_) => None,
            FormulaKind::After(start, _) => self.untold(start),
            _ => formula.operands().into_iter().find_map(|operand| self.untold(operand)),
        }
    }

    /// Whether the tuple has the atom's `#row`.
    fn is_keyed(&self, atom: &Atom) -> bool {
        let mut numbers =
            self.program.predicate(atom.predicate).input.iter().flat_map(|it| it.columns_of(ColumnType::Row));
        numbers.any(|column| atom.arguments[column].is_ground(&self.told))
    }

    /// Whether the literal lets the tuple tell instants apart.
    fn dates(&self, literal: &Formula) -> bool {
        match &literal.kind {
            FormulaKind::Now(Term::Variable(instant)) => self.told.contains(instant),
            FormulaKind::Atom(atom) => self.is_keyed(atom),
            _ => false,
        }
    }
}
