//! What the engine says is true: the relevant predicates as tables, and the answers to further questions.

use std::sync::Arc;

use foldhash::HashMap;

use super::Subject;
use super::bindings::{Bindings, Pattern, exactly};
use super::question::Question;
use super::relation::Relation;
use super::relevance::Relevant;
use super::rules::Rules;
use crate::data::{Instant, Interval, LAST_INSTANT, Table, Word, path};
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::{Cost, Limits};
use crate::evaluate;
use crate::language::{Atom, Formula, FormulaKind, Operator, PredicateId, Query, Term, Variable};

/// How many intervals of a repeating predicate are listed, unless the user has set a limit on facts.
const MOST_REPEATS: usize = 5_000_000;

/// A formula for the engine, and the row to make of each of its answers.
pub(super) struct Inquiry {
    pub body: Formula,
    /// Constants and variables.
    pub row: Vec<Term>,
    pub variables: usize,
    /// The one moment at which to read the formula. Without it, every instant that is known.
    pub moment: Option<Instant>,
}

pub(super) struct Model<'a> {
    subject: &'a Subject<'a>,
    /// The predicates that get a table. The others are solved call by call.
    listing: Relevant,
    tables: HashMap<PredicateId, Arc<Relation>>,
    /// By the predicate, and whether each row ends in its number.
    inputs: HashMap<(PredicateId, bool), Arc<Relation>>,
    /// The instant that was asked about.
    asked: Instant,
    /// The last instant that tables cover; in a tree, its depth.
    horizon: Instant,
    pub warnings: Vec<Diagnostic>,
    pub costs: Vec<Cost>,
}

impl<'a> Model<'a> {
    pub fn new(subject: &'a Subject<'a>, rules: &Rules<'_>, mut listing: Relevant, horizon: Instant) -> Self {
        let program = &*subject.job.program;
        // A tree has too many moments to list what holds at each.
        listing.retain(|&id, _| {
            let predicate = program.predicate(id);
            !rules.of(id).is_empty() && !predicate.on_demand && (predicate.rigid || program.tree.is_none())
        });
        let (tables, inputs, warnings, costs) = Default::default();
        Self { subject, listing, tables, inputs, asked: horizon, horizon, warnings, costs }
    }

    pub fn horizon(&self) -> Instant {
        self.horizon
    }

    /// Makes later answers cover the instant. Each time it goes at least twice as far past the question.
    pub fn cover(&mut self, instant: Instant) {
        let program = &*self.subject.job.program;
        if instant.min(LAST_INSTANT) > self.horizon && program.tree.is_none() {
            self.horizon = instant.max(2 * self.horizon - self.asked).min(LAST_INSTANT);
            self.tables.retain(|&id, _| program.predicate(id).rigid);
        }
    }

    /// Starts over with an earlier question.
    pub fn move_to(&mut self, instant: Instant) {
        (self.asked, self.horizon) = (instant, instant);
    }

    /// The queries for the fact and for all the tables.
    pub fn queries(&self, question: &Question) -> Vec<Query> {
        let fact = (&question.predicate, &exactly(&question.row));
        self.listing.iter().chain([fact]).map(|(&id, pattern)| self.query(&self.call(id, pattern, None))).collect()
    }

    /// The table of a predicate, if it gets one. If the tables are too large or have an error, there are none: the
    /// part of them that one fact needs may be neither.
    pub fn table(&mut self, predicate: PredicateId) -> Option<Arc<Relation>> {
        if self.listing.contains_key(&predicate) && !self.tables.contains_key(&predicate) {
            let missing = self.listing.iter().filter(|(id, _)| !self.tables.contains_key(id));
            let (ids, inquiries): (Vec<_>, Vec<_>) =
                missing.map(|(&id, pattern)| (id, self.call(id, pattern, None))).unzip();
            match self.ask_all(&inquiries) {
                Ok(tables) => self.tables.extend(ids.into_iter().zip(tables)),
                Err(_) => self.listing.clear(),
            }
        }
        self.tables.get(&predicate).cloned()
    }

    /// The facts that a predicate gets from outside the program.
    pub fn input(&mut self, id: PredicateId) -> Arc<Relation> {
        self.rows(id, false)
    }

    /// The same, if need be with the number of each row.
    pub fn rows(&mut self, id: PredicateId, numbered: bool) -> Arc<Relation> {
        let (program, inputs) = (&self.subject.job.program, &self.subject.job.inputs);
        let arity = program.predicate(id).arity + usize::from(numbered);
        let facts =
            || inputs.get(&id).map(|facts| if numbered { Arc::new(facts.numbered()) } else { Arc::clone(facts) });
        Arc::clone(self.inputs.entry((id, numbered)).or_insert_with(|| match facts() {
            Some(facts) if facts.width() > arity => Relation::of_moments(&facts),
            Some(facts) => Relation::new(facts),
            None => Relation::new(Table::new(arity)),
        }))
    }

    /// The last instant that the inputs or the tables reach.
    pub fn end(&self) -> Instant {
        self.subject.job.input_end().max(self.horizon).max(self.subject.job.settings.horizon)
    }

    /// The inquiry into the rows of a predicate that fit a pattern.
    pub fn call(&self, predicate: PredicateId, pattern: &Pattern, moment: Option<Instant>) -> Inquiry {
        let term =
            |(column, given): (usize, &Option<Word>)| given.map_or(Term::Variable(Variable(column)), Term::Constant);
        let row: Vec<Term> = pattern.iter().enumerate().map(term).collect();
        let kind = FormulaKind::Atom(Atom { predicate, arguments: row.clone() });
        let body = Formula::new(kind, &self.subject.job.program.predicate(predicate).span);
        Inquiry { body, variables: row.len(), row, moment }
    }

    pub fn ask(&mut self, inquiry: Inquiry) -> Result<Arc<Relation>> {
        Ok(self.ask_all(&[inquiry])?.remove(0))
    }

    /// Asks about more instants than the tables cover, and leaves those as they are.
    pub fn ask_up_to(&mut self, inquiry: Inquiry, last: Instant) -> Result<Arc<Relation>> {
        let horizon = std::mem::replace(&mut self.horizon, last);
        let answer = self.ask(inquiry);
        self.horizon = horizon;
        answer
    }

    fn ask_all(&mut self, inquiries: &[Inquiry]) -> Result<Vec<Arc<Relation>>> {
        let mut job = self.subject.job.asking(inquiries.iter().map(|inquiry| self.query(inquiry)).collect());
        job.settings.horizon = self.horizon;
        job.settings.most_repeats = (job.settings.limits.facts == Limits::DEFAULT.facts).then_some(MOST_REPEATS);
        let answers = evaluate::one_model(&job)?;
        for warning in answers.warnings {
            // Each question that looks past the same cut would say so again, with other names.
            if self.warnings.iter().all(|known| known.hint != warning.hint) {
                self.warnings.push(warning);
            }
        }
        self.costs.extend(answers.costs);
        let each = inquiries.iter().zip(&job.queries).zip(answers.tables);
        Ok(each.map(|((inquiry, query), table)| self.relation(inquiry, query, table)).collect())
    }

    fn query(&self, Inquiry { body, row, variables, moment }: &Inquiry) -> Query {
        let program = &*self.subject.job.program;
        let variables: Vec<String> = (1..=*variables).map(|number| format!("X{number}")).collect();
        let columns = row.iter().flat_map(Term::variables).map(|variable| (variables[variable.0].clone(), variable));
        let timed = moment.is_none() && !body.is_timeless(&program.predicates);
        let around = |kind| Formula::new(kind, &body.span);
        let body = match *moment {
            None => body.clone(),
            Some(moment) => {
                let branches = path::branches(&program.store, Word(moment));
                let steps: Vec<Term> = branches.into_iter().map(|branch| Term::Constant(Word::small(branch))).collect();
                let below = if steps.is_empty() {
                    body.clone()
                } else {
                    around(FormulaKind::Branch(steps, Box::new(body.clone())))
                };
                around(FormulaKind::Unary(Operator::First, Box::new(below)))
            }
        };
        Query { predicate: None, body, columns: columns.collect(), variables, timed }
    }

    /// Puts the inquiry's constants back among the columns of its answer.
    fn relation(&self, inquiry: &Inquiry, query: &Query, answer: Table) -> Arc<Relation> {
        let program = &*self.subject.job.program;
        let moments = usize::from(query.timed && program.tree.is_some());
        if query.timed && answer.width() == inquiry.row.len() && moments == 0 {
            return Relation::new(answer);
        }
        let columns: Vec<Term> = query.columns.iter().map(|column| Term::Variable(column.1)).collect();
        let (none, mut table) = (Bindings::none(inquiry.variables), Table::new(inquiry.row.len()));
        for (row, held) in answer.iter() {
            let held = match (query.timed, moments) {
                (false, _) => Interval::ALWAYS,
                (true, 0) => held,
                (true, _) => Interval::at(row[0].0),
            };
            let values = none.matching(&program.store, &columns, &row[moments..]);
            let row = values.and_then(|values| values.values(&program.store, &inquiry.row));
            row.into_iter().for_each(|row| table.push(&row, held));
        }
        Relation::new(table)
    }
}
