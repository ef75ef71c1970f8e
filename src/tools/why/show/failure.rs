//! Why a fact does not hold: for each rule, the first literal that fails and the values that got that far.

use super::{Item, Page, Shown, line};
use crate::data::{Instant, Interval, Word, path};
use crate::diagnostic::{Result, counted};
use crate::language::{Clause, Formula, FormulaKind, Operator, Rule, Variable};
use crate::tools::why::bindings::{Bindings, exactly};
use crate::tools::why::moments::{self, only};

use crate::tools::why::search::{Fact, Part};
use crate::tools::why::solve::{Conjunct, Wanted};

/// The values that reach a literal are gathered up to this many.
const MOST_VALUES: usize = 10_000;

/// How far a formula gets.
enum Progress<'a> {
    /// These parts fail for all of these bindings. Several parts are some that wait for each other's values.
    Stopped(Vec<Part<'a>>, Vec<Bindings>),
    Through(Vec<Bindings>),
}

impl<'a> Page<'_, 'a> {
    pub(super) fn absent(&mut self, fact: &Fact) -> Result<Shown<'a>> {
        let (store, rules) = (self.solver.store, self.solver.rules);
        let mut below = Vec::new();
        if self.solver.program.predicate(fact.predicate).input.is_some() {
            below.push(Item::Line(self.no_row(fact.predicate), Vec::new()));
        }
        let mut others = rules.of(fact.predicate).len();
        for rule in rules.candidates(fact.predicate, &exactly(&fact.row)) {
            let none = Bindings::none(rule.clause.variables.len());
            let Some(known) = none.matching(store, &rule.head.arguments, &fact.row) else { continue };
            below.push(Item::Line(self.clause(&rule.clause), self.failing_rule(rule, &known, fact)?));
            others -= 1;
        }
        if others > 0 {
            let line = format!("no match with the head of {}", counted(others as u64, "clause"));
            below.push(Item::Line(line, Vec::new()));
        }
        let reason = format!("does not hold{}", self.nearest(fact));
        Ok(Shown::new(self.fact(fact), &reason, below))
    }

    /// Where else the fact holds. That is an aside, so a failure to find out is no error.
    fn nearest(&mut self, fact: &Fact) -> String {
        if self.solver.program.predicate(fact.predicate).rigid {
            return String::new();
        }
        if self.solver.is_tree() {
            let nearest = self.nearest_moment(fact).ok().flatten();
            return nearest.map_or_else(String::new, |moment| format!("; it holds at {}", self.moment(moment)));
        }
        let row = exactly(&fact.row);
        let past = self.solver.when_fact(fact.predicate, &row, &Interval::inclusive(0, fact.at).into());
        let before = past.ok().and_then(|held| held.hull()).map(moments::last);
        let last = self.prover.reach.max(self.subject.job.settings.horizon);
        let inquiry = self.solver.model.call(fact.predicate, &row, None);
        let whole = (last > fact.at).then(|| self.solver.model.ask_up_to(inquiry, last).ok()).flatten();
        let after =
            whole.and_then(|it| it.table().iter().map(|row| row.1.start).filter(|&start| start > fact.at).min());
        let said = [("; it last held at", before), ("; it next holds at", after)];
        said.into_iter().filter_map(|(words, instant)| Some(format!("{words} {}", self.moment(instant?)))).collect()
    }

    /// The moment with the fact that is the fewest steps away. In a large tree, only those above are looked at.
    fn nearest_moment(&mut self, fact: &Fact) -> Result<Option<Instant>> {
        let (store, row) = (self.solver.store, exactly(&fact.row));
        let above = self.solver.line(fact.at).moments(&Interval::inclusive(0, self.solver.position(fact.at)).into());
        let mut held: Vec<Instant> = moments::each(&self.solver.when_fact(fact.predicate, &row, &above)?).collect();
        if self.solver.is_small_below(self.solver.origin())? {
            let inquiry = self.solver.model.call(fact.predicate, &row, None);
            held.extend(self.solver.model.ask(inquiry)?.table().iter().map(|(_, during)| during.start));
        }
        let here = path::branches(store, Word(fact.at));
        Ok(held.into_iter().min_by_key(|&moment| {
            let there = path::branches(store, Word(moment));
            let shared = here.iter().zip(&there).take_while(|(one, other)| one == other).count();
            (here.len() + there.len() - 2 * shared, there)
        }))
    }

    fn failing_rule(&mut self, rule: &'a Rule, known: &Bindings, fact: &Fact) -> Result<Vec<Item<'a>>> {
        let reached = match self.progress(&rule.body, known, fact.at)? {
            Progress::Stopped(parts, reached) => return self.stopped(&rule.clause, &parts, known, &reached),
            Progress::Through(reached) => reached,
        };
        let rows = reached.iter().map(|bindings| bindings.values(self.solver.store, &rule.head.arguments));
        let mut given: Vec<String> = rows.flatten().map(|row| self.atom(&Fact { row, ..fact.clone() })).collect();
        given.dedup();
        let text = if given.is_empty() {
            "its arithmetic has no value".to_owned()
        } else {
            format!("it gives {}", self.listed(given))
        };
        Ok(vec![Item::Line(format!("the body holds, but {text}"), Vec::new())])
    }

    /// The lines that say where a formula fails.
    pub(super) fn failing(
        &mut self,
        clause: &'a Clause,
        formula: &'a Formula,
        known: &Bindings,
        at: Instant,
    ) -> Result<Vec<Item<'a>>> {
        match self.progress(formula, known, at)? {
            Progress::Stopped(parts, reached) => self.stopped(clause, &parts, known, &reached),
            Progress::Through(_) => Ok(Vec::new()),
        }
    }

    /// Takes the literals as they are written, except that one waits for the values that it needs.
    fn progress(&mut self, formula: &'a Formula, known: &Bindings, at: Instant) -> Result<Progress<'a>> {
        let (mut parts, mut passed, mut reached) = (Vec::new(), Vec::new(), vec![known.clone()]);
        self.solver.spread(formula, known, at, &mut parts)?;
        while !parts.is_empty() {
            let next = match parts.iter().position(|part| self.solver.is_ready(part.formula, &reached[0])) {
                Some(position) => vec![parts.remove(position)],
                None => std::mem::take(&mut parts),
            };
            let conjunct = |part: &Part<'a>| Conjunct {
                formula: part.formula,
                shift: i128::from(part.during.last) - i128::from(at),
            };
            passed.extend(next.iter().map(conjunct));
            let solutions = self.solver.join(&passed, known, &only(at), Wanted { most: MOST_VALUES, ..Wanted::ALL })?;
            if solutions.is_empty() {
                return Ok(Progress::Stopped(next, reached));
            }
            reached = self.solver.sorted(solutions);
        }
        Ok(Progress::Through(reached))
    }

    fn stopped(
        &mut self,
        clause: &'a Clause,
        parts: &[Part<'a>],
        known: &Bindings,
        reached: &[Bindings],
    ) -> Result<Vec<Item<'a>>> {
        use FormulaKind::*;
        let (part, at) = (parts[0], parts[0].during.last);
        if parts.len() > 1 || part.formula.is_added() {
            return self.stopped_at_head(clause, parts, &reached[0]);
        }
        let (reason, below) = match (&part.formula.kind, reached) {
            (Exists(_, operand), [only]) if only == known && !matches!(operand.kind, Atom(_)) => {
                return self.failing(clause, operand, known, at);
            }
            (_, [only]) => self.cause(clause, part.formula, only, at)?,
            (Not(_), _) => {
                let each = reached
                    .iter()
                    .take(self.limits.max_items)
                    .map(|it| Ok(self.cause(clause, part.formula, it, at)?.1));
                (String::new(), each.collect::<Result<Vec<_>>>()?.concat())
            }
            _ => Default::default(),
        };
        let reason = if reason.is_empty() { reason } else { format!(": {reason}") };
        let reason = format!("fails{}{reason}", self.assignments(clause, known, reached));
        Ok(vec![Item::Line(line(self.literal(clause, part, known), &reason), below)])
    }

    /// For parts that are no single literal of the user's.
    fn stopped_at_head(&mut self, clause: &'a Clause, parts: &[Part<'a>], known: &Bindings) -> Result<Vec<Item<'a>>> {
        use FormulaKind::*;
        let (reason, below) = match (parts, &parts[0].formula.kind) {
            ([_], Now(_) | Via(_) | Unary(Operator::Prev(_), _)) => (
                format!("its head does not lead to this {}", if self.solver.is_tree() { "moment" } else { "instant" }),
                Vec::new(),
            ),
            ([part], _) => self.cause(clause, part.formula, known, part.during.last)?,
            _ => {
                let own = parts.iter().filter(|part| !part.formula.is_added());
                let each = own.map(|&part| Item::Line(self.literal(clause, part, known), Vec::new())).collect();
                ("these hold for no values together:".to_owned(), each)
            }
        };
        Ok(vec![Item::Line(reason, below)])
    }

    /// ` for X = a; X = b`: what the literals so far have bound.
    fn assignments(&self, clause: &Clause, known: &Bindings, reached: &[Bindings]) -> String {
        let assignment = |bindings: &Bindings| {
            let new = clause.variables.iter().enumerate().filter(|(at, _)| !known.has(Variable(*at)));
            let each =
                new.filter_map(|(at, name)| Some(format!("{name} = {}", self.value(bindings.get(Variable(at))?))));
            each.collect::<Vec<_>>().join(", ")
        };
        let all: Vec<String> = reached.iter().map(assignment).collect();
        if all[0].is_empty() { String::new() } else { format!(" for {}", self.listed(all)) }
    }

    fn listed(&self, mut items: Vec<String>) -> String {
        let (count, most) = (items.len(), self.limits.max_items);
        items.truncate(most);
        if count > most {
            items.push(format!("and {}{} more", if count >= MOST_VALUES { "at least " } else { "" }, count - most));
        }
        items.join("; ")
    }
}
