//! Keeps a model of ground rules. Rules that share no atom are solved apart, and only when they change.

use foldhash::{HashMap, HashSet};

use super::distinct::Distinct;
use super::{Context, Kernel};
use crate::compile::choice::{GROUND_RULE_WIDTH, GroundRule, minimal_model, spell_atom};
use crate::data::{Batch, Instant, Rows, Word};
use crate::engine::faults::{self, NO_FAULT};

type Row = [Word; GROUND_RULE_WIDTH];

#[derive(Default)]
struct Atom {
    definitions: HashSet<Row>,
    uses: HashSet<Row>,
    /// The output row last given for it: that it holds, or that its rules have no model.
    shown: Option<[Word; 2]>,
}

pub(super) struct Choice {
    site: usize,
    rows: Distinct,
    rules: HashMap<Row, GroundRule>,
    atoms: HashMap<Word, Atom>,
}

impl Choice {
    pub fn new(site: usize) -> Self {
        Self { site, rows: Distinct::new(GROUND_RULE_WIDTH), rules: HashMap::default(), atoms: HashMap::default() }
    }

    /// Takes in the changes to the rules, and returns the atoms that they may affect.
    fn update_rules(&mut self, context: &Context) -> Vec<Word> {
        let mut touched = Vec::new();
        self.rows.transitions(context.step.get(), |row, started| {
            let (rule, row) = (GroundRule::read(&context.store, row), [row[0], row[1], row[2]]);
            let update = |rules: &mut HashSet<Row>| _ = if started { rules.insert(row) } else { rules.remove(&row) };
            update(&mut self.atoms.entry(rule.head).or_default().definitions);
            rule.body().for_each(|atom| update(&mut self.atoms.entry(atom).or_default().uses));
            touched.extend(rule.body().chain([rule.head]));
            if let Some(head) = self.atoms.get(&rule.head).filter(|head| head.definitions.is_empty()) {
                touched.extend(head.uses.iter().map(|row| row[0]));
            }
            if started {
                self.rules.insert(row, rule)
            } else {
                self.rules.remove(&row)
            };
        });
        touched
    }

    fn is_defined(&self, atom: Word) -> bool {
        self.atoms.get(&atom).is_some_and(|atom| !atom.definitions.is_empty())
    }

    /// The defined atoms that rules link with this one. An atom without a rule is false, and links nothing.
    fn component(&self, start: Word, seen: &mut HashSet<Word>) -> Vec<Word> {
        let (mut members, mut pending) = (Vec::new(), vec![start]);
        while let Some(atom) = pending.pop() {
            if self.is_defined(atom) && seen.insert(atom) {
                let Atom { definitions, uses, .. } = &self.atoms[&atom];
                pending.extend(definitions.iter().flat_map(|row| self.rules[row].body()));
                pending.extend(uses.iter().map(|row| row[0]));
                members.push(atom);
            }
        }
        members
    }

    fn show(&mut self, atom: Word, outcome: Option<[Word; 2]>, out: &mut Batch) {
        let Some(state) = self.atoms.get_mut(&atom) else { return };
        let before = std::mem::replace(&mut state.shown, outcome);
        for (row, diff) in [(before, -1), (outcome, 1)].into_iter().filter(|_| before != outcome) {
            row.into_iter().for_each(|row| out.push(&row, diff));
        }
        if state.definitions.is_empty() && state.uses.is_empty() {
            self.atoms.remove(&atom);
        }
    }

    fn solve(&mut self, members: Vec<Word>, out: &mut Batch, context: &Context) {
        let rows = members.iter().flat_map(|atom| &self.atoms[atom].definitions);
        let rules: Vec<_> = rows.map(|row| &self.rules[row]).collect();
        let shared = &context.shared;
        let stop = || shared.gauge.is_calling() && shared.report_busy(self.site, context.step.get(), None).is_some();
        let outcomes: HashMap<_, _> = match minimal_model(&context.store, &rules, shared.seed, &stop) {
            Ok(model) => model.into_iter().map(|atom| (atom, [atom, NO_FAULT])).collect(),
            Err(atom) => {
                let fault = faults::dead_end(&context.store, self.site, &spell_atom(&context.store, atom));
                HashMap::from_iter([(atom, [Word::UNDEFINED, fault])])
            }
        };
        members.into_iter().for_each(|atom| self.show(atom, outcomes.get(&atom).copied(), out));
    }
}

impl Kernel for Choice {
    fn absorb(&mut self, rows: Rows<'_>, context: &Context) {
        self.rows.absorb(rows, context);
    }

    fn emit(&mut self, out: &mut Batch, context: &Context) {
        let mut seen = HashSet::default();
        for atom in self.update_rules(context) {
            match self.component(atom, &mut seen) {
                members if !members.is_empty() => self.solve(members, out, context),
                _ if !self.is_defined(atom) => self.show(atom, None, out),
                _ => {}
            }
        }
    }

    fn due(&self) -> Instant {
        self.rows.due()
    }

    fn held(&self) -> usize {
        self.rows.held()
    }

    fn collect_words(&self, words: &mut Vec<Word>) {
        self.rows.collect_words(words);
        words.extend(self.atoms.values().filter_map(|atom| atom.shown).flatten());
    }
}
