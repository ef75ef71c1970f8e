//! The ways to satisfy the ground rules of a choice. Rules that share no atom form *puzzles* of their own.

use foldhash::HashMap;
use petgraph::unionfind::UnionFind;

use super::space::{Row, Set, Space};
use crate::compile::choice::{GroundRule, minimal_model, minimal_models};
use crate::compile::normal::Relation;
use crate::data::Word;
use crate::diagnostic::Result;

/// Starting a solver counts against the limit as looking at so many rows.
const COST_OF_A_SOLVER: usize = 500;

/// The minimal models of a puzzle that have been found so far.
struct Models {
    found: Vec<Vec<Word>>,
    are_all: bool,
    /// If there is none, the atom to name.
    blame: Word,
}

#[derive(Default)]
pub(super) struct Puzzles {
    /// If given, the first model of each puzzle is the one that the engine picks with it.
    pub seed: Option<u64>,
    split: HashMap<Set, Vec<Set>>,
    models: HashMap<Set, Models>,
}

impl Puzzles {
    /// The puzzles among some ground rules.
    pub fn of(&mut self, space: &mut Space, instances: Set) -> Vec<Set> {
        let split = || {
            let rows = space.rows(instances).to_vec();
            let first_rule: HashMap<Word, usize> =
                rows.iter().enumerate().rev().map(|(at, row)| (row[0], at)).collect();
            let mut links = UnionFind::new(rows.len());
            for (at, row) in rows.iter().enumerate() {
                let rule = GroundRule::read(&space.store, row);
                rule.body()
                    .chain([rule.head])
                    .filter_map(|atom| first_rule.get(&atom))
                    .for_each(|&it| _ = links.union(at, it));
            }
            let mut puzzles: Vec<Vec<Row>> = vec![Vec::new(); rows.len()];
            rows.into_iter().enumerate().for_each(|(at, row)| puzzles[links.find(at)].push(row));
            puzzles.retain(|rules| !rules.is_empty());
            // An order that goes by content is the same in every run.
            puzzles.sort_by_cached_key(|rules| rules.iter().map(|row| space.store.content_hash(row[0])).min());
            puzzles.into_iter().map(|rules| space.set(rules)).collect()
        };
        self.split.entry(instances).or_insert_with(split).clone()
    }

    /// The true atoms in one model of a puzzle, if it has so many.
    pub fn model(&mut self, space: &Space, puzzle: Set, index: usize, choice: &Relation) -> Result<Option<&[Word]>> {
        if self.models.get(&puzzle).is_none_or(|known| index >= known.found.len() && !known.are_all) {
            self.models.insert(puzzle, self.solve(space, puzzle, index, choice)?);
        }
        Ok(self.models[&puzzle].found.get(index).map(Vec::as_slice))
    }

    /// The atom to name for a puzzle that has been found to have no model.
    pub fn blame(&self, puzzle: Set) -> Word {
        self.models[&puzzle].blame
    }

    /// Finds the model with this index, and some more.
    fn solve(&self, space: &Space, puzzle: Set, index: usize, choice: &Relation) -> Result<Models> {
        let rules: Vec<_> = space.rows(puzzle).iter().map(|row| GroundRule::read(&space.store, row)).collect();
        let (rules, store) = (&Vec::from_iter(&rules), &*space.store);
        // The solver asks this once for each of its steps.
        let stop = &|| space.spend(1, choice).is_err();
        let mut models = Models { found: Vec::new(), are_all: false, blame: Word::NIL };
        match self.seed.map(|seed| minimal_model(store, rules, seed, stop)) {
            Some(Ok(picked)) => models.found.push(picked),
            Some(Err(blame)) => (models.are_all, models.blame) = (true, blame),
            None => {}
        }
        if models.found.len() <= index && !models.are_all {
            let most = 16 * (index + 1);
            match minimal_models(store, rules, self.seed.unwrap_or(0), most, stop) {
                Ok(mut others) => {
                    models.are_all = others.len() < most;
                    others.retain(|model| models.found.first() != Some(model));
                    models.found.append(&mut others);
                }
                Err(blame) => (models.are_all, models.blame) = (true, blame),
            }
        }
        space.spend(COST_OF_A_SOLVER + rules.len() * models.found.len(), choice).map(|()| models)
    }
}
