//! The loop check for recursion that runs into the future, as in `p <- next p`.
//!
//! A predicate is *settled* if its rules never look back or read the clock, and the same goes for all that they call.
//! Beyond the last instant that a clause names, or off the moments that clauses name, it is the same everywhere and
//! has the same proofs. So all calls out there can share one table.

use hashbrown::HashSet;

use super::horn::{Atom, Clause, Database, Kind, Literal, Offset, Range, Term, Terms, Timing};
use crate::data::Word;
use crate::language::Builtin;

pub(super) struct Settled {
    /// By predicate.
    settled: Vec<bool>,
    /// Later than every instant that a head names; in a tree, deeper than every moment.
    beyond: Offset,
    /// The moments that heads name, and all above them.
    named: HashSet<Term>,
}

impl Settled {
    pub fn new(database: &Database<'_>, terms: &Terms) -> Self {
        let count = database.procedures.len();
        let mut found = Self { settled: vec![true; count], beyond: 0, named: HashSet::new() };
        let mut callers = vec![Vec::new(); count];
        let mut unsettled = Vec::new();
        for (predicate, procedure) in database.procedures.iter().enumerate() {
            let has_moment = database.has_moment(crate::language::PredicateId(predicate));
            for clause in &procedure.clauses {
                let moment = clause.head.last().copied().filter(|_| has_moment);
                if found.note_fixed_head(clause, moment, terms) {
                    continue;
                }
                let mut uniform = clause.timing == Timing::Permanent(0) && !matches!(moment, Some(Term::Open(_)));
                for literal in &clause.body {
                    literal.visit(&mut |inner| match &inner.kind {
                        Kind::Atom(atom) => callers[atom.predicate.0].push(predicate),
                        kind => uniform &= !knows_the_time(kind),
                    });
                }
                unsettled.extend((!uniform).then_some(predicate));
            }
        }
        while let Some(predicate) = unsettled.pop() {
            found.settled[predicate] = false;
            unsettled.append(&mut callers[predicate]);
        }
        found
    }

    /// Whether the head names its instants or its moment outright.
    fn note_fixed_head(&mut self, clause: &Clause, moment: Option<Term>, terms: &Terms) -> bool {
        let last = match (moment, clause.timing) {
            (Some(moment @ Term::Ground(_)), _) if self.named.contains(&moment) => return true,
            (Some(moment @ Term::Ground(_)), _) => {
                self.named.extend(terms.ancestry(moment));
                terms.ancestry(moment).count() as Offset - 1
            }
            (_, Timing::Initial(instants)) if instants.is_endless() => instants.low,
            (_, Timing::Initial(instants)) => instants.high,
            _ => return false,
        };
        self.beyond = self.beyond.max(last + 1);
        true
    }

    /// Moves a call that lies beyond all named time to the one place that stands for all of that.
    pub fn fold(&self, call: &mut Literal, database: &Database<'_>, terms: &mut Terms) {
        let mut settled = true;
        call.visit(&mut |inner| match &inner.kind {
            Kind::Atom(atom) => settled &= self.settled[atom.predicate.0],
            kind => settled &= std::ptr::eq(inner, call) || !knows_the_time(kind),
        });
        match &mut call.kind {
            _ if !settled => {}
            Kind::Atom(Atom { predicate, arguments, .. }) if database.has_moment(*predicate) => {
                if let Some(moment) = arguments.last_mut().filter(|moment| self.is_unnamed(**moment, terms)) {
                    *moment = terms.child(Term::ROOT, Term::Ground(Word::MISSING));
                }
            }
            Kind::Sometime(starts, _) if starts.is_endless() => *starts = Range::onwards(starts.low.min(self.beyond)),
            _ => call.at = call.at.min(self.beyond),
        }
    }

    fn is_unnamed(&self, moment: Term, terms: &Terms) -> bool {
        match moment {
            Term::Ground(_) => !self.named.contains(&moment),
            _ => terms.ancestry(moment).nth(self.beyond as usize).is_some(),
        }
    }
}

/// Whether a literal can tell one late instant from another, other than through the atoms in it.
fn knows_the_time(kind: &Kind) -> bool {
    match kind {
        Kind::Now(_) | Kind::Clock(_) => true,
        Kind::Sometime(window, _) => window.low < 0,
        Kind::Builtin(call) => matches!(call.builtin, Builtin::Child | Builtin::Depth),
        _ => false,
    }
}
