//! Lays an explanation out as indented lines, each a claim and, after two spaces, its reason.

mod failure;
mod misses;
mod proof;
mod words;

use std::rc::Rc;

use foldhash::HashSet;

use super::search::{self, Claim, Fact, Literal, NodeId, Proof};
use super::solve::Solver;
use super::{Limits, Subject};
use crate::diagnostic::Result;
use crate::logic::Clause;
use crate::time::Instant;

/// Deeper lines get a number in place of more blanks.
const DEEPEST_INDENT: usize = 40;

/// An abridged explanation has a level for about this many of the lines that it may have.
const LINES_PER_LEVEL: usize = 10;

const FEWEST_LEVELS: usize = 2;

/// Something to show, which is worked out only when its turn comes.
#[derive(Clone)]
enum Item<'a> {
    Line(String, Vec<Item<'a>>),
    Node(Rc<Proof<'a>>, NodeId),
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
    /// The last instant at which a search starts out looking.
    reach: Instant,
    /// How many levels of facts to show along a branch.
    levels: usize,
    explained: HashSet<Fact>,
    quoted: HashSet<*const Clause>,
    /// Some proof was sought among only a part of the ways.
    pub narrowed: bool,
}

impl<'s, 'a> Page<'s, 'a> {
    pub fn new(solver: &'s mut Solver<'a>, subject: &'a Subject<'a>, limits: Limits, reach: Instant) -> Self {
        let (explained, quoted, narrowed) = Default::default();
        Self { solver, subject, limits, reach, levels: usize::MAX, explained, quoted, narrowed }
    }

    /// The whole explanation if it fits, and else one with fewer levels.
    pub fn explain(&mut self, fact: Fact, holds: bool) -> Result<String> {
        let top = if holds { self.prove(&Claim::Fact(fact))? } else { Item::Absent(fact) };
        let most = self.limits.max_lines;
        loop {
            let mut lines = self.lay_out(top.clone())?;
            let abridged = self.levels != usize::MAX;
            if lines.len() > most && self.levels > FEWEST_LEVELS {
                self.levels = (self.levels / 2).min(most / LINES_PER_LEVEL).max(FEWEST_LEVELS);
                continue;
            }
            if abridged {
                let cut = if lines.len() > most { "cut off after" } else { "abridged to fit" };
                lines.truncate(most);
                lines.push(format!("… {cut} {}; --max-lines shows more", words::counted(most, "line")));
            }
            return Ok(lines.into_iter().map(|line| line + "\n").collect());
        }
    }

    fn prove(&mut self, claim: &Claim<'a>) -> Result<Item<'a>> {
        let proof = search::prove(self.solver, claim, self.reach, self.limits.max_items)?;
        self.narrowed |= proof.narrowed;
        Ok(Item::Node(Rc::new(proof), Proof::ROOT))
    }

    /// Stops after one line too many.
    fn lay_out(&mut self, top: Item<'a>) -> Result<Vec<String>> {
        (self.explained, self.quoted) = Default::default();
        let (mut lines, mut pending) = (Vec::new(), vec![(top, 0, 0)]);
        while let Some((item, indent, level)) = pending.pop().filter(|_| lines.len() <= self.limits.max_lines) {
            let Shown { line, below, is_level } = match item {
                Item::Line(line, below) => Shown::new(line, "", below),
                Item::Node(proof, node) => self.node(&proof, node, level)?,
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
