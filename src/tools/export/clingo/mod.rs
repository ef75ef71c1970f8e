//! The encoding for clingo. Text is a string, and a list cell is a pair.

mod body;
mod grounding;

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::Path;

use self::body::Body;
use super::flat::{Content, Flat, Report, Rule};
use super::names::{self, Names, caption, comment, is_identifier};
use super::narrow::narrow;
use super::notation::{Notation, applied, clause, numbered};
use super::scope::Scope;
use super::{Encoding, Target};
use crate::compile::normal::RelationId;
use crate::data::{Store, Word};
use crate::diagnostic::Result;
use crate::language::{Function, Reduction};
use crate::tools::export::notation::filled;

/// The name of a compound term whose own name, which is then its first argument, is no identifier.
const QUOTED: &str = "tl_term";

pub(super) struct Clingo<'a> {
    flat: Flat,
    store: &'a Store,
    names: Names,
    /// The rules of each relation that is used.
    rules: Vec<(RelationId, Vec<String>)>,
}

impl Notation for Clingo<'_> {
    const LISTS: bool = false;

    fn text(out: &mut String, text: &str) {
        out.extend(["\"", &text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"), "\""]);
    }

    fn open(out: &mut String, name: &str, arity: usize) {
        if (name, arity) == ("[|]", 2) {
            out.push('(');
        } else if is_identifier(name) && !["not", QUOTED].contains(&name) {
            out.extend([name, "("]);
        } else {
            out.extend([QUOTED, "("]);
            Self::text(out, name);
            out.push(',');
        }
    }

    fn apply(function: Function, arguments: &[String]) -> String {
        filled(function.entry().clingo.expect("the others are rewritten or refused"), arguments)
    }
}

impl<'a> Clingo<'a> {
    pub fn new(mut flat: Flat, store: &'a Store) -> Result<Self> {
        grounding::check_that_it_ends(&flat)?;
        narrow(&mut flat, store, Target::Clingo)?;
        let names = Names::new(&flat, names::Rules { is_reserved: |name, _| name == "not", overloads: true });
        let mut this = Self { flat, store, names, rules: Vec::new() };
        this.rules = this.flat.used().into_iter().map(|id| Ok((id, this.definition(id)?))).collect::<Result<_>>()?;
        Ok(this)
    }

    fn definition(&self, id: RelationId) -> Result<Vec<String>> {
        match self.flat[id].content {
            Content::Aggregate { reduction, of } => Ok(vec![self.aggregate(id, reduction, of)?]),
            _ => self.flat[id].rules().iter().map(|rule| self.rule(id, rule)).collect(),
        }
    }

    fn rule(&self, id: RelationId, rule: &Rule) -> Result<String> {
        Body::clause(Scope::new(&self.flat, self.store, id, rule), &self.names, id, rule)
    }

    fn aggregate(&self, id: RelationId, reduction: Reduction, of: RelationId) -> Result<String> {
        let group = numbered("G", self.flat[id].width() - 1);
        let tuple = numbered("X", self.flat[of].width() - group.len());
        let atom = |id, rest: &[String]| applied(&self.names[id], &[&group, rest].concat(), ", ");
        let (mut condition, mut last) = (vec![atom(of, &tuple)], Vec::new());
        if reduction != Reduction::Count {
            let values = self.flat[of].kinds[group.len()].outer;
            if values.compound && reduction != Reduction::Sum {
                let what = format!("`{}` of compound terms", reduction.name());
                return Err(Target::Clingo.refusal(what, &self.flat[id].span).into());
            }
            condition.extend(values.missing.then(|| "X1 != \"\"".to_owned()));
            last.extend((reduction != Reduction::Sum).then(|| "R != #inf, R != #sup".to_owned()));
        }
        let counted = if tuple.is_empty() { "1".to_owned() } else { tuple.join(", ") };
        let result = format!("R = #{} {{ {counted} : {} }}", reduction.name(), condition.join(", "));
        let body = [vec![atom(of, &vec!["_".to_owned(); tuple.len()]), result], last].concat();
        Ok(clause(&atom(id, &["R".to_owned()]), &body))
    }

    fn fact(&self, id: RelationId, row: &[Word]) -> String {
        applied(&self.names[id], &row.iter().map(|&word| Self::value(self.store, word)).collect::<Vec<_>>(), ",")
    }
}

impl Encoding for Clingo<'_> {
    fn flat(&self) -> &Flat {
        &self.flat
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        self.flat.notes.iter().try_for_each(|note| writeln!(out, "% {}", comment(note)))?;
        writeln!(out, "% Run it with: clingo FILE\n\n#show.")?;
        for Report { relation, .. } in &self.flat.reports {
            writeln!(out, "#show {}/{}.", &self.names[*relation], self.flat[*relation].width())?;
        }
        for (id, rules) in &self.rules {
            // Without this, clingo remarks on an atom that matches no head.
            writeln!(
                out,
                "\n% {}\n#defined {}/{}.",
                caption(&self.flat[*id]),
                &self.names[*id],
                self.flat[*id].width()
            )?;
            rules.iter().try_for_each(|rule| writeln!(out, "{rule}"))?;
        }
        for (id, rows) in self.flat.facts() {
            writeln!(out)?;
            rows.iter().try_for_each(|row| writeln!(out, "{}.", self.fact(id, row)))?;
        }
        Ok(())
    }

    fn line(&self, report: &Report, row: &[Word]) -> String {
        self.fact(report.relation, row)
    }

    /// Of `clingo -V0 --out-ifs='\n'`, whose last line is the verdict.
    fn lines(&self, printed: &str, _: &Path) -> Result<BTreeSet<String>> {
        Ok(printed.split('\n').filter(|line| !["", "SATISFIABLE"].contains(line)).map(str::to_owned).collect())
    }
}
