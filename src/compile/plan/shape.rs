//! What the planner knows about each relation before it builds anything.

use std::collections::BTreeSet;

use super::Brief;
use super::estimate::Estimates;
use super::simplify::{slack, step_components};
use super::timing::{needed_within, strata};
use crate::compile::normal::{Definition, Literal, Program, RelationId, Rule};
use crate::data::{Instant, Instants, Interval, Store};
use crate::graph::reachable;
use crate::language::{Bound, Operator, Term, variables_of};

/// The order of work within one step.
#[derive(Clone, Debug)]
pub(super) enum Block {
    Once(RelationId),
    /// Relations that read each other, and the subqueries that run in each of their rounds.
    Loop {
        heads: Vec<RelationId>,
        inner: Vec<Block>,
    },
}

impl Block {
    pub fn members(&self) -> Vec<RelationId> {
        match self {
            Self::Once(id) => vec![*id],
            Self::Loop { heads, inner } => inner.iter().flat_map(Self::members).chain(heads.iter().copied()).collect(),
        }
    }
}

pub(super) struct Stratum {
    /// Sorted.
    pub members: Vec<RelationId>,
    pub blocks: Vec<Block>,
    pub recursive: bool,
    /// The first step that nothing needs.
    pub end: Instant,
}

#[derive(Clone, Default)]
pub(super) struct Shape {
    pub lag: u64,
    pub needed: Instants,
    /// All its rows arrive at step 0 and none is ever retracted.
    pub constant: bool,
    /// No row counts more than once.
    pub set: bool,
    /// It is made a set by a kernel, not by the way that it is computed.
    pub deduplicated: bool,
}

pub(super) struct Shapes<'a> {
    pub program: &'a Program,
    pub revisable: bool,
    /// Those that anything needs.
    pub strata: Vec<Stratum>,
    pub input_size: usize,
    pub estimates: Estimates,
    lags: Vec<u64>,
    shapes: Vec<Shape>,
}

impl std::ops::Index<RelationId> for Shapes<'_> {
    type Output = Shape;

    fn index(&self, id: RelationId) -> &Shape {
        &self.shapes[id.0]
    }
}

impl<'a> Shapes<'a> {
    pub fn new(program: &'a Program, store: &Store, lags: Vec<u64>, brief: &Brief) -> Self {
        let timing = needed_within(program, store, brief.wanted, brief.supports).into_iter().zip(&lags);
        let shapes = timing.map(|(needed, &lag)| Shape { lag, needed, ..Shape::default() }).collect();
        let input_size = brief.statistics.values().map(|sample| sample.count).sum();
        let estimates = Estimates::new(program, brief.statistics);
        let mut all =
            Self { program, revisable: brief.revisable, strata: Vec::new(), input_size, estimates, lags, shapes };
        let wanted = brief.wanted.iter().map(|(id, _)| *id).collect();
        let reached = reachable(wanted, |id| program.relation(id).definition.reads());
        let must_be_set = must_be_set(program, &reached, brief);
        for members in strata(program).into_iter().filter(|members| reached.contains(&members[0])) {
            let stratum = all.stratum(members);
            let constant = all.is_constant(&stratum);
            for block in &stratum.blocks {
                all.describe(block, constant, stratum.recursive, &must_be_set);
            }
            all.strata.push(stratum);
        }
        all
    }

    pub fn definition(&self, id: RelationId) -> &'a Definition {
        &self.program.relation(id).definition
    }

    pub fn may_fault(&self, id: RelationId) -> bool {
        self.definition(id).may_fault()
    }

    pub fn slack(&self, reader: RelationId, read: RelationId) -> u64 {
        slack(self.program, &self.lags, reader, read)
    }

    fn stratum(&self, members: Vec<RelationId>) -> Stratum {
        let end = |&id: &RelationId| self[id].needed.hull().map_or(0, |hull| hull.delayed(self[id].lag).end);
        Stratum {
            recursive: members.len() > 1 || self.definition(members[0]).reads().contains(&members[0]),
            end: members.iter().map(end).max().unwrap_or(0),
            blocks: self.blocks(&members),
            members,
        }
    }

    fn blocks(&self, members: &[RelationId]) -> Vec<Block> {
        let depth = |id: &RelationId| self.program.relation(*id).depth;
        let block = |group: Vec<RelationId>| match group[..] {
            [only] if !self.definition(only).reads().contains(&only) || self.slack(only, only) > 0 => Block::Once(only),
            _ => {
                let outermost = group.iter().map(depth).min();
                let (heads, inner): (Vec<_>, Vec<_>) = group.iter().partition(|id| Some(depth(id)) == outermost);
                Block::Loop { heads, inner: self.blocks(&inner) }
            }
        };
        step_components(self.program, &self.lags, members).into_iter().map(block).collect()
    }

    fn is_constant(&self, stratum: &Stratum) -> bool {
        let timeless = |id: RelationId| match self.definition(id) {
            Definition::Input { timed, .. } => !timed,
            Definition::Facts(table) => table.iter().all(|(_, interval)| interval == Interval::ALWAYS),
            Definition::Rules(rules) => {
                !rules.iter().flat_map(|rule| &rule.body).any(|literal| matches!(literal, Literal::Now(_)))
            }
            other => !other.reads_other_instants(),
        };
        let settled = |read: &RelationId| self[*read].constant || stratum.members.binary_search(read).is_ok();
        // The answers of a subquery come and go while its loop runs.
        let has_subquery = |block: &Block| matches!(block, Block::Loop { inner, .. } if !inner.is_empty());
        !self.revisable
            && !stratum.blocks.iter().any(has_subquery)
            && stratum.members.iter().all(|&id| timeless(id) && self.definition(id).reads().iter().all(settled))
    }

    fn describe(&mut self, block: &Block, constant: bool, is_recursive: bool, must_be_set: &[bool]) {
        let (members, looping) = match block {
            Block::Once(id) => (std::slice::from_ref(id), false),
            Block::Loop { heads, .. } => (&heads[..], true),
        };
        for &id in members {
            let definition = self.definition(id);
            // A relation that comes later in a loop through time counts as no set yet. That puts a kernel on every
            // such loop, without which updates that cancel would circle for ever.
            let natural = !looping
                && match definition {
                    Definition::Input { numbered, .. } => *numbered,
                    Definition::Facts(_) | Definition::Improving { .. } => false,
                    Definition::Rules(rules) => rules.len() <= 1 && rules.iter().all(|rule| self.gives_a_set(rule)),
                    Definition::Temporal(Operator::First | Operator::Prev(_) | Operator::Next(_), of) => self[*of].set,
                    Definition::Temporal(..) | Definition::Until { .. } => {
                        self.lasts_by_itself(definition, is_recursive)
                    }
                    Definition::Aggregate { .. }
                    | Definition::Frame { .. }
                    | Definition::Choice(_)
                    | Definition::Latch { .. }
                    | Definition::Ranged { .. } => true,
                };
            let deduplicated = !natural && (looping || must_be_set[id.0] || is_window(definition));
            let shape = &mut self.shapes[id.0];
            (shape.constant, shape.set, shape.deduplicated) = (constant, natural || deduplicated, deduplicated);
        }
        if let Block::Loop { inner, .. } = block {
            inner.iter().for_each(|block| self.describe(block, constant, is_recursive, must_be_set));
        }
    }

    /// Whether the relation is a `once` or `eventually` that gets the kernel which keeps each row just once.
    pub fn lasts_by_itself(&self, definition: &Definition, is_recursive: bool) -> bool {
        matches!(definition, Definition::Temporal(Operator::Once(_) | Operator::Eventually(_), _))
            && !is_recursive
            && !self.revisable
    }

    /// Whether each row of the head has one derivation at most.
    fn gives_a_set(&self, rule: &Rule) -> bool {
        let mut shown = Bound::new();
        rule.head.iter().for_each(|term| term.bind(&mut shown));
        let all_shown = |terms: &[Term]| terms.iter().flat_map(Term::variables).all(|it| shown.contains(&it));
        // Where one atom that changes drives the rule, the constant ones are looked up, and a lookup is a set.
        let changes = |literal: &&Literal| matches!(literal, Literal::Atom(read, _) if !self[*read].constant);
        let looks_up = rule.body.iter().filter(changes).count() == 1;
        // A lookup leaves out the columns that nothing else mentions.
        let is_unused = |term: &Term| {
            let mentions = rule.body.iter().flat_map(Literal::terms).chain(&rule.head).flat_map(Term::variables);
            matches!(term, Term::Variable(own) if mentions.filter(|variable| variable == own).count() == 1)
        };
        rule.body.iter().all(|literal| match literal {
            Literal::Atom(read, terms) if looks_up && self[*read].constant => {
                terms.iter().all(|term| all_shown(std::slice::from_ref(term)) || is_unused(term))
            }
            Literal::Atom(read, terms) => self[*read].set && all_shown(terms),
            Literal::Builtin(builtin, terms) if builtin.enumerates(|_| false) => all_shown(terms),
            _ => true,
        })
    }
}

pub(super) fn is_window(definition: &Definition) -> bool {
    match definition {
        Definition::Temporal(operator, _) => {
            !matches!(operator, Operator::First | Operator::Prev(_) | Operator::Next(_))
        }
        other => matches!(other, Definition::Until { .. }),
    }
}

/// The relations in which duplicates would be wrong, or would multiply the work of their readers.
fn must_be_set(program: &Program, reached: &BTreeSet<RelationId>, brief: &Brief) -> Vec<bool> {
    let mut must = vec![false; program.relations.len()];
    let mut readers = vec![0; program.relations.len()];
    let is_given = |id: RelationId| program.relation(id).definition.reads().is_empty();
    let timed = program.timed();
    let is_fixed = |id: RelationId| !brief.revisable && !timed[id.0] && program.relation(id).depth == 0;
    brief.wanted.iter().for_each(|(id, _)| must[id.0] = true);
    for &id in reached {
        let definition = &program.relation(id).definition;
        definition.reads().iter().for_each(|read| readers[read.0] += 1);
        match definition {
            Definition::Aggregate { reduction, of } => must[of.0] |= reduction.entry().counts_repeats,
            Definition::Frame { framing, of, beside, .. } => {
                must[of.0] |= framing.counts_repeats();
                beside.iter().for_each(|other| must[other.of.0] |= other.framing.counts_repeats());
            }
            Definition::Rules(rules) => {
                for rule in rules {
                    for literal in &rule.body {
                        // A lookup is a set anyway, and given facts seldom repeat.
                        let Some(read) = literal.relation().filter(|&read| !(is_fixed(read) && is_given(read))) else {
                            continue;
                        };
                        let multiplies = |other: &&Literal| {
                            let is_filter = other.relation().is_none_or(is_fixed)
                                && variables_of(other.terms()).is_subset(&variables_of(literal.terms()));
                            !std::ptr::eq(*other, literal) && other.relation().is_some() && !is_filter
                        };
                        // One join cannot multiply the repeats of given facts far.
                        let joins = rule.body.iter().filter(multiplies).take(2).count();
                        must[read.0] |= matches!(literal, Literal::Not(..)) || joins > usize::from(is_given(read));
                    }
                }
            }
            _ => {}
        }
    }
    // The repeats in a part of an input are no more than its own rows.
    let is_cheap = |id: RelationId| matches!(program.relation(id).definition.rules(), [Rule { body, .. }] if matches!(body[..], [Literal::Atom(read, _)] if is_given(read)));
    program.ids().map(|id| must[id.0] || (readers[id.0] > 1 && !is_given(id) && !is_cheap(id))).collect()
}
