//! Facts, literals, moments and clauses as text.

use super::Page;
use crate::data::{FOREVER, Instant, Word, path};
use crate::language::{Clause, Formula, Printer, Term, Variable};
use crate::tools::why::bindings::Bindings;
use crate::tools::why::moments::Stretch;
use crate::tools::why::origins::place;
use crate::tools::why::search::{Fact, Part};

/// For each item that may be listed, how many characters a value or a clause may have.
const CHARACTERS: usize = 20;

impl<'a> Page<'_, 'a> {
    pub(super) fn clipped(&self, mut text: String) -> String {
        if let Some((end, _)) = text.char_indices().nth(CHARACTERS.saturating_mul(self.limits.max_items.max(10))) {
            text.replace_range(end.., "…");
        }
        text
    }

    pub(super) fn value(&self, word: Word) -> String {
        self.clipped(self.solver.store.spell(word))
    }

    pub(super) fn values(&self, row: &[Word]) -> String {
        row.iter().map(|&word| self.value(word)).collect::<Vec<_>>().join(", ")
    }

    pub(super) fn moment(&self, moment: Instant) -> String {
        if self.solver.is_tree() {
            path::spell(self.solver.store, Word(moment))
        } else {
            self.subject.job.calendar.spell(moment)
        }
    }

    pub(super) fn stretch(&self, Stretch { first, last }: Stretch) -> String {
        match last {
            FOREVER => format!("{}..", self.moment(first)),
            _ if first == last => self.moment(first),
            _ => format!("{}..{}", self.moment(first), self.moment(last)),
        }
    }

    pub(super) fn atom(&self, fact: &Fact) -> String {
        let values: Vec<String> = fact
            .row
            .iter()
            .take(self.solver.program.predicate(fact.predicate).arity)
            .map(|&word| self.value(word))
            .collect();
        let terms: Vec<Term> = (0..values.len()).map(|column| Term::Variable(Variable(column))).collect();
        Printer::new(self.solver.program, &values).call(&self.solver.program.predicate(fact.predicate).name, &terms)
    }

    pub(super) fn fact(&self, fact: &Fact) -> String {
        let rigid = self.solver.program.predicate(fact.predicate).rigid;
        if rigid { self.atom(fact) } else { format!("{} @ {}", self.atom(fact), self.moment(fact.at)) }
    }

    /// The formula with the values of those variables that have one.
    pub(super) fn formula(&self, clause: &Clause, formula: &Formula, known: &Bindings, negated: bool) -> String {
        let spell = |(at, name): (usize, &String)| {
            known.get(Variable(at)).map_or_else(|| name.clone(), |word| self.value(word))
        };
        let variables: Vec<String> = clause.variables.iter().enumerate().map(spell).collect();
        let printer = Printer::new(self.solver.program, &variables);
        if negated { printer.negation(formula) } else { printer.formula(formula) }
    }

    pub(super) fn literal(&mut self, clause: &Clause, part: Part<'a>, known: &Bindings) -> String {
        let text = self.formula(clause, part.formula, known, part.absent);
        if self.solver.summary(part.formula).timeless {
            text
        } else {
            format!("{text} @ {}", self.stretch(part.during))
        }
    }

    /// The clause's place, and the first time its text as well.
    pub(super) fn clause(&mut self, clause: &'a Clause) -> String {
        let place = place(&clause.span);
        if !self.quoted.insert(clause) {
            return place;
        }
        let lines: Vec<&str> = clause.span.text().lines().map(without_comment).collect();
        let text =
            lines.iter().flat_map(|line| line.split(' ')).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
        format!("{place}: {}.", self.clipped(text.strip_suffix('.').unwrap_or(&text).to_owned()))
    }
}

/// A clause is shown on one line, where a comment would seem to swallow the rest of it.
fn without_comment(line: &str) -> &str {
    let comment = crate::live::line::unquoted(line).find(|&(_, character)| character == '%');
    line[..comment.map_or(line.len(), |(at, _)| at)].trim()
}
