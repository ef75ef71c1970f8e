//! A minimal model of the completion of ground rules, by SAT.

use std::collections::HashMap;
use std::hash::BuildHasher;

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
        let least = |&a: &Word, &b: &Word| (level(store, a) % 2).cmp(&(level(store, b) % 2)).then(store.compare(a, b));
        return Err(atoms.into_iter().min_by(least).unwrap_or(Word::NIL));
    }
    let mut truth = read(&solver, &literals);
    let mut start = 0;
    for same_level in atoms.chunk_by(|&a, &b| level(store, a) == level(store, b)) {
        minimise(&mut solver, &literals, start..start + same_level.len(), &mut truth);
        start += same_level.len();
    }
    Ok(atoms.into_iter().zip(truth).filter_map(|(atom, holds)| holds.then_some(atom)).collect())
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
fn minimise(solver: &mut Solver, literals: &[Lit], level: std::ops::Range<usize>, truth: &mut Vec<bool>) {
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
