//! Writes [`shifted`](super::shifted) clauses as Sakuragawa's normal formulas or as TL1, with the directives that let
//! Tidelog run them.

use std::collections::HashSet;
use std::fmt::Write;

use super::shifted::{Clause, Literal, START, Test, Translator};
use crate::diagnostic::Result;
use crate::evaluate::Job;
use crate::language::{Printer, Program, Query, Term};
use crate::tools::export::Target;

pub(super) fn program(job: &Job, target: Target) -> Result<String> {
    let (program, mut translator) = (&*job.program, Translator::new(&job.program, target));
    let mut writer = Writer {
        program,
        target,
        start: translator.name("start"),
        clock: translator.name("clock"),
        used: HashSet::new(),
        text: String::new(),
    };
    let mut outputs: Vec<_> = job.queries.iter().filter_map(|query| output(program, query)).collect();
    for rule in &program.rules {
        let predicate = program.predicate(rule.head.predicate);
        // A predicate with a rule reads its file only under `#input`.
        if predicate.input.as_ref().is_some_and(|input| input.declaration.is_none()) && !rule.body.is_true() {
            let refusal =
                target.refusal(format_args!("a dated fact beside the file of `{}`", predicate.name), &rule.clause.span);
            return Err(refusal.hint("declare the file with `#input`").into());
        }
        translator
            .rule(&predicate.name, &rule.head.arguments, &rule.body)?
            .into_iter()
            .for_each(|it| writer.clause(it, &rule.clause.variables));
    }
    for goal in job.queries.iter().filter(|query| query.predicate.is_none()) {
        let (name, columns) =
            (translator.name("goal"), Vec::from_iter(goal.columns.iter().map(|column| Term::Variable(column.1))));
        translator
            .rule(&name, &columns, &goal.body)?
            .into_iter()
            .for_each(|clause| writer.clause(clause, &goal.variables));
        let atom = Printer::new(program, &goal.variables).call(&name, &columns);
        match (target, goal.timed) {
            // A goal of TEMPLOG is asked at instant 0.
            (Target::Tl1, true) => outputs.push(format!("{name}/{}", columns.len())),
            (Target::Normal, false) => _ = writeln!(writer.text, "?- first {atom}."),
            _ => _ = writeln!(writer.text, "?- {atom}."),
        }
    }
    let Writer { start, clock, used, mut text, .. } = writer;
    text.extend(used.contains(&start).then(|| format!("{start}.\n")));
    text.extend(used.contains(&clock).then(|| format!("{clock}(0).\nalways (next {clock}(T + 1) <- {clock}(T)).\n")));
    let dialect = (target == Target::Tl1).then(|| "#dialect templog.".to_owned());
    let outputs = (!outputs.is_empty()).then(|| format!("#output {}.", outputs.join(", ")));
    Ok(dialect.into_iter().chain(directives(program)).chain(outputs).map(|line| line + "\n").collect::<String>()
        + &text)
}

fn directives(program: &Program) -> Vec<String> {
    let zone = program.zone.as_ref().and_then(|zone| zone.iana_name()).map(|name| format!("#zone \"{name}\"."));
    let start = program.start.as_ref().map(|(date, _)| format!("#start \"{date}\"."));
    let inputs =
        program.predicates.iter().filter_map(|predicate| Some(&predicate.input.as_ref()?.declaration.as_ref()?.span));
    let written = program.tick_span.iter().chain(inputs).map(|span| span.text().to_owned());
    zone.into_iter().chain(start).chain(written).collect()
}

fn output(program: &Program, query: &Query) -> Option<String> {
    let name = program.store.spell_atom(&program.predicate(query.predicate?).name, &[]);
    let headings: Vec<_> = query.columns.iter().map(|(heading, _)| program.store.spell_atom(heading, &[])).collect();
    let are_usual = (1..).zip(&headings).all(|(number, heading)| *heading == format!("arg{number}"));
    Some(if are_usual { format!("{name}/{}", headings.len()) } else { format!("{name}({})", headings.join(", ")) })
}

struct Writer<'a> {
    program: &'a Program,
    target: Target,
    /// TL1 has no clock. These two predicates hold at instant 0, and of each instant.
    start: String,
    clock: String,
    used: HashSet<String>,
    text: String,
}

fn terms(test: &Test) -> &[Term] {
    match test {
        Test::Atom(_, terms) | Test::Builtin(_, terms) => terms,
        Test::Now(term) => std::slice::from_ref(term),
        Test::True => &[],
    }
}

/// Variables of different scopes have come into one clause, so each needs a name of its own.
fn distinct_names(clause: &Clause, written: &[String]) -> Vec<String> {
    let tests = [&clause.head].into_iter().chain(clause.body.iter().map(|literal| &literal.test));
    let all: Vec<_> = tests.flat_map(terms).flat_map(Term::variables).collect();
    let (mut names, mut taken) = (vec![String::new(); written.len()], HashSet::new());
    for variable in &all {
        let stem = Some(written[variable.0].trim_start_matches('_'))
            .filter(|stem| stem.starts_with(char::is_uppercase))
            .unwrap_or("V");
        if all.iter().filter(|other| *other == variable).count() == 1
            && !terms(&clause.head).iter().any(|it| it.variables().contains(variable))
        {
            names[variable.0] = "_".to_owned();
        } else if names[variable.0].is_empty() {
            let mut candidates = [stem.to_owned()].into_iter().chain((2..).map(|number| format!("{stem}{number}")));
            names[variable.0] = candidates.find(|name| taken.insert(name.clone())).unwrap_or_default();
        }
    }
    names
}

fn stepped(operator: &str, steps: i128, text: String) -> String {
    match steps {
        0 => text,
        1 => format!("{operator} {text}"),
        _ => format!("{operator}^{steps} {text}"),
    }
}

impl Writer<'_> {
    fn clause(&mut self, clause: Clause, variables: &[String]) {
        let names = distinct_names(&clause, variables);
        let (printer, Clause { head, mut body }) = (Printer::new(self.program, &names), clause);
        let earliest = body.iter().map(|literal| literal.offset).min().unwrap_or(0).min(0);
        let head = self.test(printer, &head);
        let line = if self.target == Target::Normal {
            let literals: Vec<_> =
                body.iter().map(|it| stepped("prev", -it.offset, self.literal(printer, it))).collect();
            if literals.is_empty() { head } else { format!("{} => {head}", literals.join(", ")) }
        } else {
            let initial = Literal { test: START, is_negated: false, offset: earliest };
            let is_initial = body.contains(&initial);
            body.retain(|literal| *literal != initial && literal.test != Test::True);
            let steps = |literal: &Literal| {
                if matches!(literal.test, Test::Builtin(..)) { 0 } else { literal.offset - earliest }
            };
            let literals: Vec<_> =
                body.iter().map(|it| stepped("next", steps(it), self.literal(printer, it))).collect();
            let head = stepped("next", -earliest, head);
            let clause = if literals.is_empty() { head } else { format!("{head} <- {}", literals.join(", ")) };
            if is_initial {
                clause
            } else {
                format!("always ({clause}{})", if literals.is_empty() { " <- true" } else { "" })
            }
        };
        _ = writeln!(self.text, "{line}.");
    }

    fn literal(&mut self, printer: Printer, literal: &Literal) -> String {
        match (self.test(printer, &literal.test), &literal.test) {
            (text, _) if !literal.is_negated => text,
            (text, Test::Builtin(builtin, _)) if builtin.is_infix() => format!("not ({text})"),
            (text, _) => format!("not {text}"),
        }
    }

    fn test(&mut self, printer: Printer, test: &Test) -> String {
        match test {
            Test::Atom(name, arguments) => printer.call(name, arguments),
            Test::Builtin(builtin, terms) => printer.builtin(*builtin, terms),
            Test::True => "true".to_owned(),
            Test::Now(_) if self.target == Target::Normal => printer.call("at", terms(test)),
            Test::Now(_) => {
                let (name, arguments) =
                    if *test == START { (&self.start, &[][..]) } else { (&self.clock, terms(test)) };
                self.used.insert(name.clone());
                printer.call(name, arguments)
            }
        }
    }
}
