//! Lays an explanation out as indented lines, each a claim and, after two spaces, its reason.

mod failure;
mod misses;
mod proof;
mod words;

use foldhash::HashSet;

use super::fold::Fold;
use super::search::{Claim, Fact, Literal, Prover, Subproof};
use super::solve::Solver;
use super::{Limits, Subject};
use crate::data::Instant;
use crate::diagnostic::{Result, counted};
use crate::language::Clause;

/// Deeper lines get a number in place of more blanks.
const DEEPEST_INDENT: usize = 40;

/// An abridged explanation has a level for about this many of the lines that it may have.
const LINES_PER_LEVEL: usize = 10;

const FEWEST_LEVELS: usize = 2;

/// Something to show, which is worked out only when its turn comes.
#[derive(Clone)]
enum Item<'a> {
    Line(String, Vec<Item<'a>>),
    Proof(Subproof<'a>),
    /// A literal that is true.
    Unproved(Literal<'a>),
    /// A fact that is false.
    Absent(Fact),
}

/// What an item comes to. Without a line, the items below take its place.
struct Shown<'a> {
    line: Option<String>,
    below: Vec<Item<'a>>,
    /// It counts towards the levels that are shown.
    is_level: bool,
}

impl<'a> Shown<'a> {
    fn new(claim: String, reason: &str, below: Vec<Item<'a>>) -> Self {
        Self { line: Some(line(claim, reason)), below, is_level: false }
    }

    fn passing(below: Vec<Item<'a>>) -> Self {
        Self { line: None, below, is_level: false }
    }
}

fn line(claim: String, reason: &str) -> String {
    if reason.is_empty() { claim } else { format!("{claim}  {reason}") }
}

pub(super) struct Page<'s, 'a> {
    solver: &'s mut Solver<'a>,
    subject: &'a Subject<'a>,
    limits: Limits,
    pub prover: Prover<'a>,
    /// How many levels of facts to show along a branch.
    levels: usize,
    explained: HashSet<Fact>,
    quoted: HashSet<*const Clause>,
}

impl<'s, 'a> Page<'s, 'a> {
    pub fn new(solver: &'s mut Solver<'a>, subject: &'a Subject<'a>, limits: Limits, reach: Instant) -> Self {
        let (prover, (explained, quoted)) = (Prover::new(reach, limits.max_items), Default::default());
        Self { solver, subject, limits, prover, levels: usize::MAX, explained, quoted }
    }

    /// The whole explanation if it fits, and else one with fewer levels. With a `fold`, the fact stands in for a far one.
    pub fn explain(&mut self, fact: Fact, holds: bool, fold: Option<Fold>) -> Result<String> {
        let mut top = if holds { self.prove(&Claim::Fact(fact.clone()))? } else { Item::Absent(fact.clone()) };
        if let Some(Fold { far, near, repeat }) = fold {
            let verdict = if holds { "holds" } else { "does not hold" };
            let (near, from, period) = (self.moment(near), self.moment(repeat.prefix), repeat.period);
            let reason =
                format!("{verdict}, as at {near}: all that it depends on repeats every {period} instants from {from}");
            top = Item::Line(line(self.fact(&Fact { at: far, ..fact }), &reason), vec![top]);
        }
        let most = self.limits.max_lines;
        loop {
            let mut lines = self.lay_out(top.clone())?;
            let abridged = self.levels != usize::MAX;
            if lines.len() > most && self.levels > FEWEST_LEVELS {
                self.levels = (self.levels - self.levels.div_ceil(4)).min(most / LINES_PER_LEVEL).max(FEWEST_LEVELS);
                continue;
            }
            if abridged {
                let cut = if lines.len() > most { "cut off after" } else { "abridged to fit" };
                lines.truncate(most);
                lines.push(format!("… {cut} {}; --max-lines shows more", counted(most as u64, "line")));
            }
            return Ok(lines.into_iter().map(|line| line + "\n").collect());
        }
    }

    fn prove(&mut self, claim: &Claim<'a>) -> Result<Item<'a>> {
        self.prover.prove(self.solver, claim).map(Item::Proof)
    }

    /// Stops after one line too many.
    fn lay_out(&mut self, top: Item<'a>) -> Result<Vec<String>> {
        (self.explained, self.quoted) = Default::default();
        let (mut lines, mut pending) = (Vec::new(), vec![(top, 0, 0)]);
        while let Some((item, indent, level)) = pending.pop().filter(|_| lines.len() <= self.limits.max_lines) {
            let Shown { line, below, is_level } = match item {
                Item::Line(line, below) => Shown::new(line, "", below),
                Item::Proof(proof) => self.proved(&proof, level)?,
                Item::Unproved(literal) => Shown::passing(vec![self.prove(&Claim::Literal(literal))?]),
                Item::Absent(fact) => self.absent(&fact)?,
            };
            let inner = (indent + usize::from(line.is_some()), level + usize::from(is_level));
            pending.extend(below.into_iter().rev().map(|item| (item, inner.0, inner.1)));
            let number = if indent > DEEPEST_INDENT { format!("[{indent}] ") } else { String::new() };
            lines.extend(line.map(|line| format!("{}{number}{line}", "  ".repeat(indent.min(DEEPEST_INDENT)))));
        }
        Ok(lines)
    }
}
