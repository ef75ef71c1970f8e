//! Aggregates. A plain one reduces distinct tuples, and one with a frame reduces occurrences.

use std::collections::BTreeMap;

use super::body::Solutions;
use super::functions::start_of;
use super::terms::Bindings;
use super::time::Moment;
use super::{Evaluator, Unanswered};
use crate::ast::*;
use crate::value::Value;

/// A moment, with one way in which a conjunction holds there.
#[derive(Clone)]
struct Occurrence {
    moment: Moment,
    /// The numbers of the rows of inputs that it reads.
    rows: Vec<usize>,
    bindings: Bindings,
}

impl Evaluator<'_> {
    pub(super) fn aggregate(&mut self, formula: &Formula, now: Moment, known: &Bindings) -> Solutions {
        let Formula::Aggregate { result, reduction, tuple, body, over, groups } = formula else { unreachable!() };

        // What `top` binds may be known already, and that must not narrow the ranking.
        let mut outer = known.clone();
        outer.forget(&tuple.iter().flat_map(Term::variables).collect::<Vec<_>>());

        self.negations += 1;
        let mut by_group = BTreeMap::from_iter(groups.is_empty().then(|| (Vec::new(), Vec::new())));
        for occurrence in self.occurrences(body, over.as_ref(), now, &outer) {
            match occurrence.bindings.values(groups) {
                Some(group) => by_group.entry(group).or_default().push(occurrence),
                None => self.fault = Some(Unanswered::Unsafe),
            }
        }
        let mut solutions = Vec::new();
        for (group, mut occurrences) in by_group {
            let Some(known) = known.clone().matching_all(groups, &group) else { continue };
            self.narrow(&mut occurrences, over.as_ref(), tuple, now, &known);
            let mut tuples: Vec<_> = occurrences.iter().filter_map(|it| it.bindings.values(tuple)).collect();
            if over.is_none() {
                tuples.sort_unstable();
                tuples.dedup();
            }
            match *reduction {
                _ if tuples.is_empty() && !groups.is_empty() => {}
                Reduction::Top(count) | Reduction::Bottom(count) => {
                    let picked = ranked(tuples, count, matches!(reduction, Reduction::Top(_)));
                    solutions.extend(picked.iter().filter_map(|row| known.clone().matching_all(tuple, row)));
                }
                _ => solutions.extend(reduce(*reduction, &tuples).and_then(|value| known.matching(result, &value))),
            }
        }
        self.negations -= 1;
        solutions
    }

    /// Those of all groups, at every moment that may be in the frame of one.
    fn occurrences(&mut self, body: &Formula, frame: Option<&Frame>, now: Moment, known: &Bindings) -> Vec<Occurrence> {
        let past = self.time.past(now).into_iter();
        let is_rigid = body.subformulas().iter().all(|part| self.is_rigid(part));
        let moments: Vec<Moment> = match frame {
            None | Some(Frame::Now) => vec![now],
            Some(Frame::Last(instants)) => past.take(*instants).collect(),
            Some(Frame::Next(instants)) => (now..now + instants).collect(),
            Some(Frame::This(unit)) => past.filter(|&at| at as isize >= start_of(now as isize, unit)).collect(),
            Some(Frame::Past | Frame::Rows(_) | Frame::Since(_)) => past.collect(),
            Some(Frame::All) if is_rigid => vec![0],
            Some(Frame::All) => (0..self.time.stored).collect(),
        };
        let mut found: Vec<_> = moments
            .into_iter()
            .map(|moment| Occurrence { moment, rows: Vec::new(), bindings: known.clone() })
            .collect();
        for literal in body.conjuncts() {
            found = found.into_iter().flat_map(|so_far| self.ways(literal, so_far)).collect();
        }
        found
    }

    /// Whether the formula is the same at all moments, if its operands are.
    fn is_rigid(&self, formula: &Formula) -> bool {
        match formula {
            Formula::Atom(atom) => self.case.program.predicates[atom.predicate].rigid,
            Formula::Now(_) => false,
            _ => true,
        }
    }

    /// Extends an occurrence by each way in which one more literal holds.
    fn ways(&mut self, literal: &Formula, so_far: Occurrence) -> Vec<Occurrence> {
        let Occurrence { moment, bindings: known, .. } = &so_far;
        let solutions = match literal {
            // A call of a pattern function stands for an atom, so each of its values is a way.
            Formula::ValueOf { .. } => self.by_definition(literal, *moment, known),
            _ => self.solve(literal, *moment, known),
        };
        let Formula::Atom(Atom { predicate, arguments }) = literal else {
            return solutions.into_iter().map(|bindings| Occurrence { bindings, ..so_far.clone() }).collect();
        };
        let rows: Vec<(Option<usize>, Vec<Value>)> = match self.case.program.predicates[*predicate].role {
            Role::Input => self.rows[*predicate][self.time.fold(*moment)]
                .iter()
                .map(|(at, row)| (Some(*at), row.clone()))
                .collect(),
            _ => self.read(*predicate, *moment).iter().map(|row| (None, row.clone())).collect(),
        };
        let extended = |(number, row): (Option<usize>, Vec<Value>)| {
            let rows = so_far.rows.iter().copied().chain(number).collect();
            Some(Occurrence { moment: *moment, rows, bindings: known.clone().matching_all(arguments, &row)? })
        };
        rows.into_iter().filter_map(extended).collect()
    }

    /// Leaves one group the occurrences within its own frame.
    fn narrow(
        &mut self,
        found: &mut Vec<Occurrence>,
        frame: Option<&Frame>,
        tuple: &[Term],
        now: Moment,
        group: &Bindings,
    ) {
        match frame {
            Some(Frame::Since(start)) => {
                let start = self.time.past(now).into_iter().find(|&at| !self.solve(start, at, group).is_empty());
                found.retain(|occurrence| start.is_some_and(|start| occurrence.moment >= start));
            }
            Some(Frame::Rows(count)) => {
                // The missing value comes after all numbers.
                let value =
                    |it: &Occurrence| tuple.first().and_then(|it_is| it.bindings.number(it_is)).unwrap_or(f64::MAX);
                found.sort_by(|a, b| (b.moment, &b.rows).cmp(&(a.moment, &a.rows)).then(value(b).total_cmp(&value(a))));
                found.truncate(*count);
            }
            _ => {}
        }
    }
}

/// The distinct tuples that fewer than `count` others beat.
fn ranked(mut tuples: Vec<Vec<Value>>, count: usize, greatest: bool) -> Vec<Vec<Value>> {
    tuples.retain(|tuple| tuple[0] != Value::Missing);
    tuples.sort_unstable();
    tuples.dedup();
    let merit = |tuple: &Vec<Value>| tuple[0].as_number().map(|value| if greatest { value } else { -value });
    let is_picked = |tuple: &&Vec<Value>| tuples.iter().filter(|other| merit(other) > merit(tuple)).count() < count;
    tuples.iter().filter(is_picked).cloned().collect()
}

/// Reduces tuples by their first members, skipping those that are missing.
fn reduce(reduction: Reduction, tuples: &[Vec<Value>]) -> Option<Value> {
    let mut numbers: Vec<f64> = tuples.iter().filter_map(|tuple| tuple.first()?.as_number()).collect();
    numbers.sort_by(f64::total_cmp);
    let (count, sum) = (numbers.len() as f64, numbers.iter().sum::<f64>());
    let quantile = |fraction: f64| {
        let place = fraction * numbers.len().checked_sub(1)? as f64;
        let (low, high) = (numbers[place.floor() as usize], numbers[place.ceil() as usize]);
        Some(low + (high - low) * place.fract())
    };
    Some(Value::number(match reduction {
        Reduction::Count => tuples.len() as f64,
        Reduction::Sum => sum,
        Reduction::Min => *numbers.first()?,
        Reduction::Max => *numbers.last()?,
        Reduction::Avg => (count > 0.0).then(|| sum / count)?,
        Reduction::Median => quantile(0.5)?,
        Reduction::Quartile => quantile(0.25)?,
        Reduction::Stddev => {
            let squares: f64 = numbers.iter().map(|number| number * number).sum();
            (count > 1.0).then(|| ((count * squares - sum * sum) / (count * (count - 1.0))).sqrt())?
        }
        Reduction::Top(_) | Reduction::Bottom(_) => unreachable!("a ranking has no single result"),
    }))
}
