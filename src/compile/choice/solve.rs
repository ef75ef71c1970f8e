//! The minimal models of the completion of ground rules, by SAT.

use std::collections::HashMap;
use std::hash::BuildHasher;
use std::ops::Range;

use batsat::{Callbacks, Lit, SolverInterface, SolverOpts, lbool};
use foldhash::quality::FixedState;

use crate::data::{Store, Word};

pub(crate) struct GroundRule {
    pub head: Word,
    pub positive: Vec<Word>,
    pub negative: Vec<Word>,
}

impl GroundRule {
    /// Reads a row that [`super::make_choices`] describes.
    pub fn read(store: &Store, row: &[Word]) -> Self {
        let atoms = |list| store.as_compound(list).map_or_else(Vec::new, |list| list.arguments().to_vec());
        Self { head: row[0], positive: atoms(row[1]), negative: atoms(row[2]) }
    }

    pub fn body(&self) -> impl Iterator<Item = Word> {
        self.positive.iter().chain(&self.negative).copied()
    }
}

fn level(store: &Store, atom: Word) -> i64 {
    store.as_compound(atom).and_then(|atom| atom.arguments()[0].as_narrow()).unwrap_or(0)
}

/// The atom as the user would write it; for a helper, the predicate that it helps.
pub(crate) fn spell_atom(store: &Store, atom: Word) -> String {
    let Some(term) = store.as_compound(atom) else { return store.spell(atom) };
    let name = store.as_text(term.name()).unwrap_or_default();
    match name.split_once('\0') {
        Some((owner, _)) => owner.to_owned(),
        None => store.spell_atom(&name, &term.arguments()[1..]),
    }
}

/// The true atoms of a model that is minimal level by level; or, if there is no model, an atom to blame.
///
/// The solver is deterministic, and atoms and rules are put in an order that depends only on their content and the
/// seed. So the model does not depend on the order in which the rules were found, nor on which worker found them.
///
/// `stop` is asked now and then. Once it has said yes, the result means nothing.
pub(crate) fn minimal_model(
    store: &Store,
    rules: &[&GroundRule],
    seed: u64,
    stop: &dyn Fn() -> bool,
) -> Result<Vec<Word>, Word> {
    let Completion { mut solver, atoms, literals, levels } = Completion::of(store, rules, seed, stop)?;
    let mut truth = read(&solver, &literals);
    levels.into_iter().for_each(|level| minimise(&mut solver, &literals, level, &mut truth));
    Ok(true_atoms(&atoms, &truth))
}

/// Like [`minimal_model`], for all of them, or as many as `most`.
pub(crate) fn minimal_models(
    store: &Store,
    rules: &[&GroundRule],
    seed: u64,
    most: usize,
    stop: &dyn Fn() -> bool,
) -> Result<Vec<Vec<Word>>, Word> {
    let mut found = Vec::new();
    Completion::of(store, rules, seed, stop)?.enumerate(0, Vec::new(), most, &mut found);
    Ok(found)
}

fn true_atoms(atoms: &[Word], truth: &[bool]) -> Vec<Word> {
    atoms.iter().zip(truth).filter_map(|(&atom, holds)| holds.then_some(atom)).collect()
}

/// Ground rules as clauses, which have a model.
struct Completion<'a> {
    solver: Solver<'a>,
    /// In order of their levels.
    atoms: Vec<Word>,
    literals: Vec<Lit>,
    levels: Vec<Range<usize>>,
}

impl<'a> Completion<'a> {
    fn of(store: &Store, rules: &[&GroundRule], seed: u64, stop: &'a dyn Fn() -> bool) -> Result<Self, Word> {
        let mut atoms: Vec<Word> = rules.iter().map(|rule| rule.head).collect();
        let shuffled = |atom: Word| FixedState::default().hash_one((seed, store.content_hash(atom)));
        atoms.sort_by_cached_key(|&atom| (level(store, atom), shuffled(atom)));
        atoms.dedup();

        let mut solver = Solver::new(SolverOpts::default(), Stoppable(stop));
        let literals: Vec<Lit> = atoms.iter().map(|_| fresh(&mut solver)).collect();
        let literal_of: HashMap<Word, Lit> = atoms.iter().copied().zip(literals.iter().copied()).collect();
        let mut bodies: HashMap<Lit, Vec<Vec<Lit>>> = HashMap::new();
        for rule in rules {
            // An atom with no rule is false.
            let negative = rule.negative.iter().filter_map(|atom| literal_of.get(atom).map(|&literal| Some(!literal)));
            let body =
                rule.positive.iter().map(|atom| literal_of.get(atom).copied()).chain(negative).collect::<Option<_>>();
            bodies.entry(literal_of[&rule.head]).or_default().extend(body);
        }
        for &head in &literals {
            complete(&mut solver, head, bodies.remove(&head).unwrap_or_default());
        }

        if solver.solve_limited(&[]) != lbool::TRUE {
            let least =
                |&a: &Word, &b: &Word| (level(store, a) % 2).cmp(&(level(store, b) % 2)).then(store.compare(a, b));
            return Err(atoms.into_iter().min_by(least).unwrap_or(Word::NIL));
        }
        let mut end = 0;
        let sizes = atoms.chunk_by(|&a, &b| level(store, a) == level(store, b)).map(<[_]>::len);
        let levels = sizes.map(|size| (end..end + size, end += size).0).collect();
        Ok(Self { solver, atoms, literals, levels })
    }

    /// Adds the models that are minimal from a level on, given what is `assumed` of those below.
    fn enumerate(&mut self, level: usize, mut assumed: Vec<Lit>, most: usize, found: &mut Vec<Vec<Word>>) {
        let (range, below) = (self.levels[level].clone(), assumed.len());
        // While this is assumed, no model may hold all that an earlier one did on this level.
        let is_new = fresh(&mut self.solver);
        assumed.push(is_new);
        while found.len() < most && self.solver.solve_limited(&assumed) == lbool::TRUE {
            let truth = self.shrunk(range.clone(), &assumed);
            let held = || range.clone().filter(|&atom| truth[atom]).map(|atom| !self.literals[atom]);
            require(&mut self.solver, held().chain([!is_new]));
            if level + 1 == self.levels.len() {
                found.push(true_atoms(&self.atoms, &truth));
                continue;
            }
            let mut fixed = assumed[..below].to_vec();
            fixed.extend(range.clone().map(|atom| self.literals[atom] ^ !truth[atom]));
            self.enumerate(level + 1, fixed, most, found);
        }
        require(&mut self.solver, [!is_new]);
    }

    /// From the model that was just found, one that is minimal on a level. Unlike [`minimise`], it fixes nothing.
    fn shrunk(&mut self, level: Range<usize>, assumed: &[Lit]) -> Vec<bool> {
        loop {
            let truth = read(&self.solver, &self.literals);
            let lacks = |holds| {
                level.clone().filter(|&atom| truth[atom] == holds).map(|atom| !self.literals[atom]).collect::<Vec<_>>()
            };
            let smaller = fresh(&mut self.solver);
            require(&mut self.solver, lacks(true).into_iter().chain([!smaller]));
            if self.solver.solve_limited(&[assumed, &lacks(false), &[smaller]].concat()) != lbool::TRUE {
                return truth;
            }
        }
    }
}

type Solver<'a> = batsat::Solver<Stoppable<'a>>;

struct Stoppable<'a>(&'a dyn Fn() -> bool);

impl Callbacks for Stoppable<'_> {
    fn stop(&self) -> bool {
        self.0()
    }
}

/// A variable that the solver tries as false first.
fn fresh(solver: &mut Solver) -> Lit {
    Lit::new(solver.new_var(lbool::FALSE, true), true)
}

fn require(solver: &mut Solver, clause: impl IntoIterator<Item = Lit>) {
    solver.add_clause_reuse(&mut clause.into_iter().collect());
}

fn read(solver: &Solver, literals: &[Lit]) -> Vec<bool> {
    literals.iter().map(|&literal| solver.value_lit(literal) == lbool::TRUE).collect()
}

/// The head holds if and only if one of its bodies does.
fn complete(solver: &mut Solver, head: Lit, mut bodies: Vec<Vec<Lit>>) {
    bodies.sort_unstable();
    let mut supports = vec![!head];
    for body in bodies {
        require(solver, body.iter().map(|&literal| !literal).chain([head]));
        let support = if let [only] = body[..] { only } else { fresh(solver) };
        body.iter().for_each(|&literal| require(solver, [!support, literal]));
        supports.push(support);
    }
    require(solver, supports);
}

/// Makes atoms of one level false for as long as a model remains, then fixes them.
fn minimise(solver: &mut Solver, literals: &[Lit], level: Range<usize>, truth: &mut Vec<bool>) {
    loop {
        let (held, absent): (Vec<_>, Vec<_>) = level.clone().partition(|&atom| truth[atom]);
        absent.into_iter().for_each(|atom| require(solver, [!literals[atom]]));
        let smaller = fresh(solver);
        require(solver, held.iter().map(|&atom| !literals[atom]).chain([!smaller]));
        if solver.solve_limited(&[smaller]) != lbool::TRUE {
            return held.into_iter().for_each(|atom| require(solver, [literals[atom]]));
        }
        *truth = read(solver, literals);
    }
}
