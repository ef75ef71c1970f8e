//! Strata that are evaluated together, one slice at a time.
//!
//! A layer looks only back, or only ahead. Its *memory* is what its steps `prev` or `next` read of the neighbouring
//! instant, and is all that a state has to hold.

use foldhash::HashMap;

use super::picks::Puzzles;
use super::rule::{Derived, OrderedRule, aggregate};
use super::space::{Row, Set, Space};
use crate::compile::normal::{Definition, Program, RelationId};
use crate::data::Word;
use crate::diagnostic::Result;
use crate::graph::components;

pub(super) type Memory = Vec<Set>;

/// A model for each puzzle that a slice has met, in order. Counting it up like an odometer goes through all slices.
#[derive(Default)]
pub(super) struct Picks {
    digits: Vec<Digit>,
    has_begun: bool,
}

struct Digit {
    choice: RelationId,
    puzzle: Set,
    model: usize,
}

/// Relations that depend on each other within an instant, or one alone.
struct Cycle {
    members: Vec<RelationId>,
    reads: Vec<RelationId>,
    /// For the sets that it read: its own, and any fault.
    known: HashMap<Vec<Set>, (Vec<Set>, Option<usize>)>,
}

pub(super) struct Layer<'a> {
    program: &'a Program,
    /// Each step, with its operand.
    steps: Vec<(RelationId, RelationId)>,
    /// Each after those that it reads.
    cycles: Vec<Cycle>,
    rules: HashMap<RelationId, Vec<OrderedRule>>,
    pub puzzles: Puzzles,
    /// Only the first model is tried for these choices.
    pub settled: Vec<RelationId>,
    /// The choice that last had no model, and the atom to name.
    pub dead_end: Option<(RelationId, Word)>,
    /// The rows of every relation, as last evaluated.
    pub slice: Vec<Set>,
    pub fault: Option<usize>,
    rigid: &'a [Set],
}

/// The cycles among some relations, each after those that it reads, and otherwise in the order of the program's text.
fn cycles(program: &Program, members: &[RelationId]) -> Vec<Vec<RelationId>> {
    let reads = |id| program.relation(id).definition.reads();
    let mut cycles = components(members.iter().copied(), reads);
    let mut heights: HashMap<RelationId, usize> = HashMap::default();
    for cycle in &cycles {
        let below = cycle.iter().flat_map(|&id| reads(id)).filter_map(|read| heights.get(&read).copied()).max();
        let is_choice = matches!(program.relation(cycle[0]).definition, Definition::Choice(_));
        heights.extend(cycle.iter().map(|&id| (id, below.unwrap_or(0) + usize::from(is_choice))));
    }
    cycles.sort_by_key(|cycle| {
        let relation = program.relation(cycle[0]);
        let place = matches!(relation.definition, Definition::Choice(_)).then_some(relation.span.range.start);
        (heights[&cycle[0]], place.unwrap_or(usize::MAX))
    });
    cycles
}

impl<'a> Layer<'a> {
    /// `rigid` has a set for every relation, which is empty unless it is the same at all instants.
    pub fn new(program: &'a Program, members: &[RelationId], rigid: &'a [Set]) -> Self {
        let definition = |id: RelationId| &program.relation(id).definition;
        let (steps, within): (Vec<_>, Vec<_>) = members.iter().partition(|&&id| definition(id).reads_other_instants());
        let cycle = |members: Vec<RelationId>| {
            let mut reads: Vec<_> = members.iter().flat_map(|&id| definition(id).reads()).collect();
            reads.retain(|read| !members.contains(read));
            reads.sort_unstable();
            reads.dedup();
            Cycle { members, reads, known: HashMap::default() }
        };
        Self {
            program,
            steps: steps.into_iter().map(|id| (id, definition(id).reads()[0])).collect(),
            cycles: cycles(program, &within).into_iter().map(cycle).collect(),
            rules: within
                .iter()
                .map(|&id| (id, definition(id).rules().iter().map(OrderedRule::new).collect()))
                .collect(),
            puzzles: Puzzles::default(),
            settled: Vec::new(),
            dead_end: None,
            slice: rigid.to_vec(),
            fault: None,
            rigid,
        }
    }

    /// The memory where there is no neighbouring instant.
    pub fn blank(&self) -> Memory {
        vec![Set::EMPTY; self.steps.len()]
    }

    /// What the last slice leaves to its neighbour.
    pub fn memory(&self) -> Memory {
        self.steps.iter().map(|(_, of)| self.slice[of.0]).collect()
    }

    /// The step whose memory differs most among these.
    pub fn most_varied<'m>(&self, memories: impl Iterator<Item = &'m Memory> + Clone) -> Option<RelationId> {
        let variety = |&at: &usize| memories.clone().map(|memory| memory[at]).collect::<foldhash::HashSet<_>>().len();
        (0..self.steps.len()).max_by_key(variety).map(|at| self.steps[at].0)
    }

    /// Evaluates a further slice that can follow from what a label and the memory say. False once there is none.
    pub fn next(&mut self, space: &mut Space, label: usize, memory: &[Set], picks: &mut Picks) -> Result<bool> {
        while self.count_up(space, picks)? {
            let given = &space.labels[label];
            self.slice.copy_from_slice(self.rigid);
            self.fault = given.fault;
            let remembered = self.steps.iter().map(|(step, _)| *step).zip(memory.iter().copied());
            given.sets.iter().copied().chain(remembered).for_each(|(id, set)| self.slice[id.0] = set);
            if self.complete(space, picks)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn count_up(&mut self, space: &Space, picks: &mut Picks) -> Result<bool> {
        if !std::mem::replace(&mut picks.has_begun, true) {
            return Ok(true);
        }
        while let Some(Digit { choice, puzzle, model }) = picks.digits.pop() {
            let relation = self.program.relation(choice);
            if !self.settled.contains(&choice) && self.puzzles.model(space, puzzle, model + 1, relation)?.is_some() {
                picks.digits.push(Digit { choice, puzzle, model: model + 1 });
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// False if a choice has no model after these picks.
    fn complete(&mut self, space: &mut Space, picks: &mut Picks) -> Result<bool> {
        let (mut digit, mut operands) = (0, Vec::new());
        for position in 0..self.cycles.len() {
            let (cycle, first_digit) = (&self.cycles[position], digit);
            let (id, relation) = (cycle.members[0], self.program.relation(cycle.members[0]));
            if let Definition::Choice(instances) = relation.definition {
                let mut atoms = Vec::new();
                for puzzle in self.puzzles.of(space, self.slice[instances.0]) {
                    picks.digits.extend((digit == picks.digits.len()).then_some(Digit {
                        choice: id,
                        puzzle,
                        model: 0,
                    }));
                    let Some(model) = self.puzzles.model(space, puzzle, picks.digits[digit].model, relation)? else {
                        self.dead_end = Some((id, self.puzzles.blame(puzzle)));
                        picks.digits.truncate(first_digit);
                        return Ok(false);
                    };
                    atoms.extend(model.iter().map(|&atom| Row::from_slice(&[atom])));
                    digit += 1;
                }
                space.spend(atoms.len() + 1, relation)?;
                self.slice[id.0] = space.set(atoms);
                continue;
            }
            operands.clear();
            operands.extend(cycle.reads.iter().map(|read| self.slice[read.0]));
            if !cycle.known.contains_key(&operands) {
                let members = cycle.members.clone();
                let fault = self.fixpoint(space, &members)?;
                let sets = members.iter().map(|id| self.slice[id.0]).collect();
                self.cycles[position].known.insert(operands.clone(), (sets, fault));
            }
            let cycle = &self.cycles[position];
            let (sets, fault) = &cycle.known[&operands];
            cycle.members.iter().zip(sets).for_each(|(id, set)| self.slice[id.0] = *set);
            self.fault = self.fault.or(*fault);
        }
        Ok(true)
    }

    /// Evaluates a cycle from nothing. Its subqueries are answered anew in each round; see
    /// [`Relation::depth`](crate::compile::normal::Relation::depth).
    fn fixpoint(&mut self, space: &mut Space, members: &[RelationId]) -> Result<Option<usize>> {
        let program = self.program;
        let outermost = members.iter().map(|&id| program.relation(id).depth).min();
        let (outer, inner): (Vec<_>, Vec<_>) =
            members.iter().partition(|&&id| Some(program.relation(id).depth) == outermost);
        let is_recursive = members.len() > 1 || program.relation(members[0]).definition.reads().contains(&members[0]);
        let subqueries = cycles(program, &inner);
        members.iter().for_each(|id| self.slice[id.0] = Set::EMPTY);
        loop {
            let (mut fault, mut has_grown) = (None, false);
            for subquery in &subqueries {
                fault = fault.or(self.fixpoint(space, subquery)?);
            }
            let round = outer.iter().map(|&id| self.derive(space, id)).collect::<Result<Vec<_>>>()?;
            for (id, Derived { mut rows, fault: own }) in outer.iter().zip(round) {
                rows.extend_from_slice(space.rows(self.slice[id.0]));
                let set = space.set(rows);
                has_grown |= set != std::mem::replace(&mut self.slice[id.0], set);
                fault = fault.or_else(|| own.map(|own| (space.faults.push(own), space.faults.len() - 1).1));
            }
            if !has_grown || !is_recursive {
                return Ok(fault);
            }
        }
    }

    fn derive(&self, space: &Space, id: RelationId) -> Result<Derived> {
        let (relation, mut derived) = (self.program.relation(id), Derived::default());
        if let Definition::Aggregate { reduction, of } | Definition::Improving { reduction, of } = relation.definition {
            space.spend(space.rows(self.slice[of.0]).len(), relation)?;
            return Ok(aggregate(space, relation, reduction, self.slice[of.0]));
        }
        self.rules[&id].iter().try_for_each(|rule| rule.derive(space, &self.slice, relation, &mut derived))?;
        Ok(derived)
    }
}
