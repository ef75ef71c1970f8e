//! The clauses of one predicate, input rows included, indexed on demand by each argument and by time.

use std::cell::OnceCell;
use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::{Bindings, Goal, Offset, Range, Term, Terms, Variable};
use crate::data::Word;
use crate::diagnostic::Span;

/// When a clause asserts its head.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Timing {
    /// At these instants, if the body holds at instant 0.
    Initial(Range),
    /// This many instants after each one at which the body holds.
    Permanent(Offset),
}

impl Timing {
    /// The instants at which the head may hold.
    pub fn instants(self) -> Range {
        match self {
            Self::Initial(instants) => instants,
            Self::Permanent(lead) => Range::onwards(lead),
        }
    }
}

#[derive(Debug)]
pub(crate) struct Clause {
    pub head: Vec<Term>,
    pub timing: Timing,
    pub body: Goal,
    /// The name of each variable.
    pub variables: Vec<String>,
    /// Absent for a row of an input file.
    pub span: Option<Span>,
}

impl Clause {
    /// Unifies the head with a call and gives the body. The clause's variables are numbered from `fresh`.
    pub fn enter(&self, call: &[Term], fresh: Variable, terms: &mut Terms, bindings: &mut Bindings) -> Option<Goal> {
        for (&given, &formal) in call.iter().zip(&self.head) {
            let formal = terms.rename(formal, fresh);
            if !bindings.unify(terms, given, formal) {
                return None;
            }
        }
        let mut body = self.body.clone();
        terms.map(&mut body, &mut |terms, term| terms.rename(term, fresh));
        Some(body)
    }
}

/// The clauses by the ground term that they have in one argument, and under `None` those that have another.
type ArgumentIndex = HashMap<Option<Word>, Vec<usize>>;

/// The clauses in order of their first instant, grouped by the power of two that bounds how long they hold. One that
/// meets a range starts at most that long before it.
type TimeIndex = BTreeMap<Offset, Vec<usize>>;

#[derive(Default)]
pub(crate) struct Procedure {
    /// Those of the program in their order, then the input rows.
    pub clauses: Vec<Clause>,
    /// How many are of the program.
    pub stated: usize,
    /// No clause has a body.
    pub only_facts: bool,
    /// No clause is permanent.
    pub only_initial: bool,
    by_argument: Vec<OnceCell<ArgumentIndex>>,
    by_time: OnceCell<TimeIndex>,
}

impl Procedure {
    pub(super) fn new(clauses: Vec<Clause>) -> Self {
        Self {
            stated: clauses.partition_point(|clause| clause.span.is_some()),
            only_facts: clauses.iter().all(|clause| clause.body.is_empty()),
            only_initial: clauses.iter().all(|clause| matches!(clause.timing, Timing::Initial(_))),
            by_argument: vec![OnceCell::new(); clauses.first().map_or(0, |clause| clause.head.len())],
            by_time: OnceCell::new(),
            clauses,
        }
    }

    /// The positions, in order, of the clauses that may match a call at one of these instants.
    pub fn candidates(&self, call: &[Term], instants: Range, terms: &mut Terms) -> Vec<usize> {
        let given = call.iter().take(self.by_argument.len()).enumerate();
        let shortlists = given.filter_map(|(position, term)| Some(self.with_argument(position, term.word()?)));
        let size = |lists: &Vec<&[usize]>| lists.iter().map(|list| list.len()).sum::<usize>();
        let mut found = shortlists.chain([self.within(instants)]).min_by_key(size).unwrap_or_default().concat();
        terms.work += found.len() as u64 / 8;
        found.retain(|&position| {
            let clause = &self.clauses[position];
            let clash = |pair: (&Term, &Term)| matches!(pair, (Term::Ground(a), Term::Ground(b)) if a != b);
            !clause.timing.instants().intersect(instants).is_empty() && !call.iter().zip(&clause.head).any(clash)
        });
        found.sort_unstable();
        found
    }

    fn with_argument(&self, argument: usize, word: Word) -> Vec<&[usize]> {
        let index = self.by_argument[argument].get_or_init(|| {
            let mut index = ArgumentIndex::new();
            for (position, clause) in self.clauses.iter().enumerate() {
                index.entry(clause.head[argument].word()).or_default().push(position);
            }
            index
        });
        [Some(word), None].iter().filter_map(|key| index.get(key)).map(Vec::as_slice).collect()
    }

    fn within(&self, instants: Range) -> Vec<&[usize]> {
        let held = |position: &usize| self.clauses[*position].timing.instants();
        let index = self.by_time.get_or_init(|| {
            let mut index = TimeIndex::new();
            for position in 0..self.clauses.len() {
                let Range { low, high } = held(&position);
                index.entry((2 << (high - low + 1).ilog2()) - 2).or_default().push(position);
            }
            index.values_mut().for_each(|group| group.sort_by_key(|position| held(position).low));
            index
        });
        let starting_before = |group: &[usize], instant| group.partition_point(|position| held(position).low < instant);
        let groups = index.iter().map(|(longest, group)| {
            &group[starting_before(group, instants.low - longest)..starting_before(group, instants.high + 1)]
        });
        groups.collect()
    }
}
