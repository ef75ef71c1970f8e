//! The lines of a proof.

use super::{Item, Page, Shown};
use crate::data::{Interval, Store, Word, path};
use crate::diagnostic::{Result, counted};
use crate::language::{Aggregate, FormulaKind};
use crate::tools::why::moments::{Line, Stretch};
use crate::tools::why::origins::place;
use crate::tools::why::search::{Basis, Claim, Fact, Held, Literal, Part, Subproof};

fn premises<'a>(proof: &Subproof<'a>) -> Vec<Item<'a>> {
    proof.premises().map(Item::Proof).collect()
}

impl<'a> Page<'_, 'a> {
    /// `level` is the number of facts above it.
    pub(super) fn proved(&mut self, proof: &Subproof<'a>, level: usize) -> Result<Shown<'a>> {
        match proof.claim() {
            Claim::Fact(fact) => Ok(self.proved_fact(proof, fact, level)),
            Claim::Literal(literal) => self.proved_literal(proof, literal),
        }
    }

    fn proved_fact(&mut self, proof: &Subproof<'a>, fact: &Fact, level: usize) -> Shown<'a> {
        let claim = self.fact(fact);
        if proof.premises().any(|premise| is_shown(&premise)) {
            let (height, tail) = (proof.height(), (self.levels / 2).max(1));
            if self.explained.contains(fact) {
                return Shown::new(claim, "see above", Vec::new());
            } else if level >= self.levels {
                return Shown::new(claim, "…", Vec::new());
            } else if level >= tail && level + height > self.levels && height > tail {
                return skip(proof, tail);
            }
            self.explained.insert(fact.clone());
        }
        let mut below = premises(proof);
        let reason = match proof.basis() {
            Basis::Rule(rule) => {
                match self.solver.is_tree().then(|| persistence_in_tree(self.solver.store, proof)).flatten() {
                    Some((held, start)) => {
                        below = vec![Item::Proof(start)];
                        self.held(&held, fact)
                    }
                    None => format!("by {}", self.clause(&rule.clause)),
                }
            }
            Basis::Held(held) => {
                let varying: Vec<_> = below.drain(..held.varying).collect();
                if !varying.is_empty() {
                    below.insert(below.len() - 1, Item::Line("the first step, as an example:".to_owned(), varying));
                }
                self.held(held, fact)
            }
            Basis::Cycle => "picked by --choose, and supported only by a cycle".to_owned(),
            _ => self.input_row(fact),
        };
        Shown { is_level: true, ..Shown::new(claim, &reason, below) }
    }

    fn held(&mut self, Held { from, period, clauses, .. }: &Held<'a>, fact: &Fact) -> String {
        let how = match (*period, self.solver.position(*from) < self.solver.position(fact.at)) {
            (1, true) => "held since".to_owned(),
            (1, false) => "carried back from".to_owned(),
            (_, true) => format!("repeats every {period} instants since"),
            (_, false) => format!("carried back {period} instants at a time from"),
        };
        let mut distinct = clauses.clone();
        distinct.sort_by_key(|clause| (&clause.span.source.name, clause.span.range.start));
        distinct.dedup_by(|one, other| std::ptr::eq(*one, *other));
        let rules = match distinct[..] {
            [only] => self.clause(only),
            _ => distinct.iter().map(|clause| place(&clause.span)).collect::<Vec<_>>().join(", "),
        };
        format!("{how} {} by {rules}", self.moment(*from))
    }

    fn input_row(&self, fact: &Fact) -> String {
        let timed = !self.solver.program.predicate(fact.predicate).rigid && !self.solver.is_tree();
        match self.subject.origins.row(
            fact,
            self.solver.program.predicate(fact.predicate).arity,
            self.subject.row_numbers.get(&fact.predicate),
        ) {
            Some((place, during)) if timed && during != Interval::at(fact.at) => {
                format!("{place}, for {}", self.stretch(Line::Time.stretch(during)))
            }
            Some((place, _)) => place,
            None if self.subject.edited => "added by an edit".to_owned(),
            None => "an input".to_owned(),
        }
    }

    fn proved_literal(&mut self, proof: &Subproof<'a>, literal: &Literal<'a>) -> Result<Shown<'a>> {
        use FormulaKind::*;
        let Literal { clause, part, bindings } = literal;
        let (at, single) = (part.during.last, part.during.is_single());
        let mut below = self.below(proof, *part);
        let (reason, below) = match &part.formula.kind {
            _ if part.formula.is_added() => return Ok(Shown::passing(below)),
            _ if part.absent && single => self.cause(clause, part.formula, bindings, at)?,
            Not(operand) if single => self.cause(clause, operand, bindings, at)?,
            Aggregate(_) if matches!(proof.basis(), Basis::Cycle) => {
                ("reached by way of results that it has replaced".to_owned(), below)
            }
            Aggregate(aggregate) if single && aggregate.recursive => {
                ("no tuple is better than this one".to_owned(), below)
            }
            Aggregate(aggregate) if single => self.tuples(literal, aggregate)?,
            And(_) | Parallel(_) if !part.absent => return Ok(Shown::passing(below)),
            _ if !single => ("throughout".to_owned(), below),
            Or(_) if part.formula.derived().is_some() => (String::new(), below),
            Atom(_) | Or(_) | Exists(..) | Branch(..) => return Ok(Shown::passing(below)),
            Unary(operator, _) if operator.window().is_none() => return Ok(Shown::passing(below)),
            Unary(operator, _) if operator.is_universal() => {
                // The operand's own line would only repeat this one.
                let inner = proof.premises().next().filter(|inner| inner.premises().next().is_some());
                match inner.as_ref().map(|inner| (inner, inner.claim())) {
                    Some((inner, Claim::Literal(Literal { part, .. }))) if !part.during.is_single() => {
                        below = self.below(inner, *part);
                        (format!("throughout {}", self.stretch(part.during)), below)
                    }
                    _ => (String::new(), below),
                }
            }
            _ => (String::new(), below),
        };
        Ok(Shown::new(self.literal(clause, *part, bindings), &reason, below))
    }

    /// The premises of a literal. A path operator that goes on at the children is shown once.
    fn below(&self, proof: &Subproof<'a>, part: Part<'a>) -> Vec<Item<'a>> {
        let (mut below, mut pending): (_, Vec<_>) = (Vec::new(), proof.premises().rev().collect());
        while let Some(premise) = pending.pop() {
            match (premise.claim(), &part.formula.kind) {
                (Claim::Literal(inner), FormulaKind::Path(..))
                    if part.during.is_single() && std::ptr::eq(inner.part.formula, part.formula) =>
                {
                    pending.extend(premise.premises().rev());
                }
                _ => below.push(Item::Proof(premise)),
            }
        }
        if let Basis::Samples(rest) = proof.basis() {
            let line = format!("… and likewise at {}; --max-items shows more", self.stretch(*rest));
            below.push(Item::Line(line, Vec::new()));
        }
        below
    }

    /// The tuples of an aggregate, each with its proof. The one that decides a `min` or `max` comes first.
    pub(super) fn tuples(
        &mut self,
        literal: &Literal<'a>,
        aggregate: &'a Aggregate,
    ) -> Result<(String, Vec<Item<'a>>)> {
        let at = literal.part.during.last;
        let mut tuples = self.solver.tuples(aggregate, &literal.bindings, at)?;
        if aggregate.reduction.prefers_greater() {
            tuples.reverse();
        } else if aggregate.over.is_some() && aggregate.reduction.entry().counts_repeats {
            tuples.sort_by_key(|(.., when)| when.hull());
        }
        let total = tuples.iter().map(|(.., when)| when.count()).fold(0, u64::saturating_add);
        let stretches: Vec<_> =
            tuples.iter().flat_map(|it| it.2.intervals().iter().map(move |&range| (it, range))).collect();
        let (count, mut below) = (stretches.len(), Vec::new());
        for ((tuple, bindings, _), range) in stretches.into_iter().take(self.limits.max_items) {
            // In a tree, moments with neighbouring numbers do not lie on one path.
            let during = if self.solver.is_tree() { Stretch::at(range.start) } else { Line::Time.stretch(range) };
            let proof = Item::Unproved(Literal {
                clause: literal.clause,
                part: Part::during(&aggregate.body, during),
                bindings: bindings.clone(),
            });
            let ranked = self.solver.store.as_compound(tuple[0]).filter(|_| aggregate.reduction.is_ranking());
            let shown = ranked
                .map_or_else(|| self.values(&tuple[..aggregate.tuple.len()]), |tuple| self.values(tuple.arguments()));
            let is_plain = matches!(aggregate.body.kind, FormulaKind::Atom(_)) || aggregate.tuple.is_empty();
            below.push(if is_plain { proof } else { Item::Line(format!("({shown})"), vec![proof]) });
        }
        if count > below.len() {
            below.push(Item::Line(format!("… and {} more; --max-items shows them", count - below.len()), Vec::new()));
        }
        Ok((format!("over {}", counted(total, if aggregate.over.is_some() { "occurrence" } else { "tuple" })), below))
    }
}

/// Whether the claim is more than the test of a head's operator.
fn is_shown(proof: &Subproof<'_>) -> bool {
    match proof.claim() {
        Claim::Literal(literal) if literal.part.formula.is_added() => proof.premises().any(|it| is_shown(&it)),
        _ => true,
    }
}

/// Goes down the longest branch to a fact that has no more than `tail` levels.
fn skip<'a>(top: &Subproof<'a>, tail: usize) -> Shown<'a> {
    let mut proof = top.clone();
    while proof.height() > tail || matches!(proof.claim(), Claim::Literal(_)) {
        let Some(highest) = proof.premises().max_by_key(Subproof::height) else { break };
        proof = highest;
    }
    let line = format!("… {} left out", counted((top.height() - proof.height()) as u64, "level"));
    Shown::new(line, "", vec![Item::Proof(proof)])
}

/// A fact that comes down a tree by rules with no other premise, and its proof where that starts.
fn persistence_in_tree<'a>(store: &Store, top: &Subproof<'a>) -> Option<(Held<'a>, Subproof<'a>)> {
    let (mut proof, mut clauses) = (top.clone(), Vec::new());
    while let (Claim::Fact(fact), Basis::Rule(rule)) = (proof.claim(), proof.basis()) {
        let Ok([only]) = <[_; 1]>::try_from(proof.premises().filter(is_shown).collect::<Vec<_>>()) else { break };
        let parent = path::parent(store, Word(fact.at)).map(|(parent, _)| parent.0);
        if !matches!(only.claim(), Claim::Fact(above) if above.is_same_atom(fact) && Some(above.at) == parent) {
            break;
        }
        clauses.push(&*rule.clause);
        proof = only;
    }
    let Claim::Fact(start) = proof.claim() else { return None };
    (clauses.len() > 1).then_some((Held { from: start.at, period: 1, clauses, varying: 0 }, proof))
}
