//! Warnings about programs that are legal but almost surely do not mean what they say. Those that need the data too
//! are in `io/input/suspects`.

mod lone;
mod merged;
mod unevaluated;

pub(super) use self::lone::lone_variables;
use super::Surroundings;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::language::core::{Formula, FormulaKind, Notation, Operator, PredicateId, Printer, Program, Rule, Term};

/// The warnings that need the whole of a program without errors.
pub(super) fn of_program(program: &Program) -> Vec<Diagnostic> {
    let mut found = unevaluated::terms(program);
    let of_rules = program.rules.iter().map(|rule| (&rule.body, &rule.clause.variables));
    for (body, variables) in of_rules.chain(program.goals.iter().map(|goal| (&goal.body, &goal.variables))) {
        let printer = Printer::new(program, variables);
        body.visit(&mut |part| {
            found.extend(merged::values(program, printer, part));
            found.extend(contradiction(printer, part));
            found.extend(text_as_instant(program, part));
        });
    }
    found.extend(program.rules.iter().filter_map(|rule| first_head(program, rule)));
    found
}

const ADD_A_TICK: &str = "say how long an instant lasts, as in `#tick 1d.`";

pub(super) fn subtracted_date(date: &Span) -> Diagnostic {
    let message = format!("without a `#tick`, `{}` is a subtraction, not a date", date.text());
    Diagnostic::coded(Code::NeedsATick, message).at(date).hint(ADD_A_TICK).add_directive(date, "#tick 1d.")
}

fn text_as_instant(program: &Program, formula: &Formula) -> Option<Diagnostic> {
    let FormulaKind::Now(Term::Constant(value)) = formula.kind else { return None };
    crate::data::dates::parse_alone(&program.store.as_text(value)?).ok()?;
    let message = "without a `#tick`, no instant is this date";
    Some(
        Diagnostic::coded(Code::NeedsATick, message)
            .at(&formula.span)
            .hint(ADD_A_TICK)
            .add_directive(&formula.span, "#tick 1d."),
    )
}

/// `headed` are the predicates whose files `run` writes with headings of the program's choice.
pub(super) fn unread_files(program: &Program, around: &dyn Surroundings, headed: &[PredicateId]) -> Vec<Diagnostic> {
    let unread = program.ids().filter(|id| program.predicate(*id).input.is_none() && !headed.contains(id));
    let warn = |id| {
        let predicate = program.predicate(id);
        let (name, file) = (&predicate.name, around.unread_file(&predicate.name, predicate.arity)?);
        let rule = program.rules.iter().find(|rule| rule.head.predicate == id)?;
        let warning = Diagnostic::coded(Code::UnreadFile, format!("{file} is not read, since `{name}` has rules"));
        Some(warning.at(&rule.head_span).hint(format!("to add its rows, name its columns in `#input {name}(…).`")))
    };
    unread.filter_map(warn).collect()
}

/// `first p(N) <- B` gives every value that B has at any instant.
fn first_head(program: &Program, rule: &Rule) -> Option<Diagnostic> {
    let looks_ahead =
        |link: &Formula| link.is_added() && matches!(link.kind, FormulaKind::Unary(Operator::Eventually(_), _));
    let changes = |part: &Formula| part.aggregate().is_some() && !part.is_timeless(&program.predicates);
    let body = rule.written_body();
    let is_pinned = body.conjuncts().iter().any(|part| matches!(part.kind, FormulaKind::Now(Term::Constant(_))));
    let is_unpinned =
        |part: &&Formula| !matches!(part.kind, FormulaKind::Unary(Operator::First, _)) && part.any(&changes);
    let total = body.conjuncts().into_iter().find(is_unpinned).filter(|_| !is_pinned)?;
    rule.body.head_chain().any(looks_ahead).then(|| {
        Diagnostic::coded(Code::FirstHead, "this head `first` gathers the results of every instant, not one total")
            .at(&rule.head_span)
            .label(&total.span, "this changes from instant to instant")
            .hint("for one total, leave out `first` and write `over all` after the aggregate")
    })
}

/// A formula that needs an atom to hold and not to hold at one instant.
fn contradiction(printer: Printer, formula: &Formula) -> Option<Diagnostic> {
    let (literals, operator) = match &formula.kind {
        _ if formula.notation != Notation::Plain => return None,
        FormulaKind::And(_) => (formula.conjuncts(), None),
        FormulaKind::Until(_, left, right) => ([left.conjuncts(), right.conjuncts()].concat(), Some(("until", "next"))),
        FormulaKind::Since(_, left, right) => ([left.conjuncts(), right.conjuncts()].concat(), Some(("since", "prev"))),
        _ => return None,
    };
    let rules_out = |negation: &Formula, other: &Formula| {
        let (FormulaKind::Not(absent), FormulaKind::Atom(present)) = (&negation.kind, &other.kind) else {
            return false;
        };
        let [Formula { kind: FormulaKind::Atom(atom), .. }] = absent.conjuncts()[..] else { return false };
        let is_blank = |term: &Term| matches!(term, Term::Variable(it) if printer.variables[it.0] == "_");
        let mut pairs = atom.arguments.iter().zip(&present.arguments);
        atom.predicate == present.predicate && pairs.all(|(own, other)| own == other || is_blank(own))
    };
    let negations = literals.iter().filter(|literal| matches!(literal.kind, FormulaKind::Not(_)));
    let atom = negations.filter_map(|negation| literals.iter().find(|other| rules_out(negation, other))).next()?;
    let atom = printer.formula(atom);
    let hint = match operator {
        Some((name, step)) => format!(
            "the left side of `{name}` must hold at the instant of its right side too; write `{name} {step} {atom}`"
        ),
        None => format!("to read another instant, write `not prev {atom}`"),
    };
    let message = format!("this never holds: it needs `{atom}` to be true and false at once");
    Some(Diagnostic::coded(Code::NeverMatches, message).at(&formula.span).hint(hint))
}
