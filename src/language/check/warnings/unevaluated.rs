//! Compound terms that look like calls, as in `Y = round(X, 2)`, but are only built.

use std::collections::HashSet;

use crate::data::Word;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::language::core::{Bound, Formula, FormulaKind, Printer, Program, Term};
use crate::language::{Builtin, Function, Reduction};

/// What a clause does with a term.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Use {
    Builds,
    /// It looks the whole term up.
    Finds,
    TakesApart,
    /// It stands in a fact.
    States,
}

struct Site<'a> {
    /// The name and the number of arguments.
    functor: (Word, usize),
    usage: Use,
    term: &'a Term,
    span: &'a Span,
    variables: &'a [String],
}

pub(super) fn terms(program: &Program) -> Vec<Diagnostic> {
    let mut sites = Sites { program, all: Vec::new() };
    for rule in &program.rules {
        let usage = match program.predicate(rule.head.predicate).on_demand {
            true => Use::TakesApart,
            false if rule.clause.variables.is_empty() => Use::States,
            false => Use::Builds,
        };
        rule.head
            .arguments
            .iter()
            .for_each(|term| sites.add(term, &|_| usage, &rule.head_span, &rule.clause.variables));
        sites.add_body(&rule.body, &rule.clause.variables);
    }
    program.goals.iter().for_each(|goal| sites.add_body(&goal.body, &goal.variables));
    let uses: HashSet<_> = sites.all.iter().map(|site| (site.functor, site.usage)).collect();
    let is_meant = |site: &Site| {
        let signs: &[Use] = match site.usage {
            Use::Builds => &[Use::TakesApart, Use::Finds, Use::States],
            Use::Finds => &[Use::TakesApart, Use::Builds, Use::States],
            Use::TakesApart | Use::States => return true,
        };
        signs.iter().any(|&usage| uses.contains(&(site.functor, usage)))
    };
    sites.all.iter().filter(|site| !is_meant(site)).map(|site| warning(program, site)).collect()
}

struct Sites<'a> {
    program: &'a Program,
    all: Vec<Site<'a>>,
}

impl<'a> Sites<'a> {
    fn add_body(&mut self, body: &'a Formula, variables: &'a [String]) {
        // The variables that get a value without any term being taken apart.
        let mut given = Bound::new();
        body.visit(&mut |part| {
            let is_copy = matches!(&part.kind, FormulaKind::Builtin(_, sides) if !sides.iter().any(|it| matches!(it, Term::Apply(..))));
            let whole = part.terms().into_iter().filter(|term| !is_copy && matches!(term, Term::Variable(_)));
            whole.for_each(|term| term.bind(&mut given));
        });
        body.visit(&mut |part| {
            let whole = match part.kind {
                FormulaKind::Atom(_) => Use::Finds,
                FormulaKind::Builtin(Builtin::Equal | Builtin::NotEqual, _) => Use::Builds,
                _ => return,
            };
            let usage =
                |term: &Term| if term.is_ground(&given) || term.has_arithmetic() { whole } else { Use::TakesApart };
            part.terms().into_iter().for_each(|term| self.add(term, &usage, &part.span, variables));
        });
    }

    fn add(&mut self, term: &'a Term, usage: &dyn Fn(&Term) -> Use, span: &'a Span, variables: &'a [String]) {
        let store = &self.program.store;
        let functor = match term {
            Term::Compound(name, parts) => {
                parts.iter().for_each(|part| self.add(part, usage, span, variables));
                (*name, parts.len())
            }
            Term::Constant(word) if let Some(whole) = store.as_compound(*word) => {
                (whole.name(), whole.arguments().len())
            }
            _ => return,
        };
        let name = store.as_text(functor.0).unwrap_or_default();
        if Function::called(&name, functor.1).is_some() || functor.1 == 1 && Reduction::called(&name, None).is_ok() {
            // A constant that is looked up may be in a file.
            let usage =
                Some(usage(term)).filter(|&it| it != Use::Finds || term.as_constant().is_none()).unwrap_or(Use::States);
            self.all.push(Site { functor, usage, term, span, variables });
        }
    }
}

fn warning(program: &Program, site: &Site) -> Diagnostic {
    let (name, text) = (program.store.spell(site.functor.0), Printer::new(program, site.variables).term(site.term));
    let hint = match Function::called(&name, site.functor.1) {
        Some(_) => format!("to compute it, write `Value is {text}` in the body"),
        None => format!("to aggregate, write `Total = {name} {{ V : p(V) }} over now` in the body"),
    };
    Diagnostic::coded(Code::Unevaluated, format!("`{text}` is not evaluated here: it is a compound term"))
        .at(site.span)
        .hint(hint)
}
