//! Random propositional programs with choices, and their models by the definition.

use std::collections::BTreeSet;
use std::fmt;

use fastrand::Rng;
use tidelog::{Compiler, Database};

/// The atoms are `a0` to `a3`. After them comes the input `x`.
pub const ATOMS: usize = 4;
pub const INPUT: usize = ATOMS;

/// A bit for each atom that holds.
pub type Slice = u8;

#[derive(Clone, Copy)]
struct Literal {
    atom: usize,
    is_positive: bool,
    is_previous: bool,
}

pub struct System {
    /// Each head with its body. No atom supports itself within an instant, so the models are clingo's too.
    rules: Vec<(usize, Vec<Literal>)>,
    has_input: bool,
}

pub fn holds(slice: Slice, atom: usize) -> bool {
    slice >> atom & 1 == 1
}

pub fn name(atom: usize) -> String {
    if atom == INPUT { "x".to_owned() } else { format!("a{atom}") }
}

impl System {
    pub fn random(random: &mut Rng, has_input: bool) -> Self {
        let not = |atom| Literal { atom, is_positive: false, is_previous: false };
        let mut rules = vec![(0, vec![not(1)]), (1, vec![not(0)]), (2, vec![not(3)]), (3, vec![not(2)])];
        rules.extend(
            (0..random.usize(1..4)).map(|_| random.usize(..ATOMS)).map(|head| (head, Vec::new())).collect::<Vec<_>>(),
        );
        for (head, body) in &mut rules {
            let is_extra = body.is_empty();
            body.extend((is_extra && random.bool()).then(|| not(*head)));
            for _ in 0..random.usize(..2) + usize::from(is_extra) {
                let (atom, is_previous) = (random.usize(..ATOMS + usize::from(has_input)), random.u8(..3) > 0);
                let is_positive = random.bool() && (is_previous || atom < *head || atom == INPUT);
                body.push(Literal { atom, is_positive, is_previous });
            }
        }
        Self { rules, has_input }
    }

    /// The slices that can follow one, or come first.
    pub fn successors(&self, previous: Option<Slice>) -> Vec<Slice> {
        let is_supported = |&slice: &Slice| {
            let is_true = |it: &Literal| {
                (if it.is_previous { previous } else { Some(slice) }).is_some_and(|slice| holds(slice, it.atom))
                    == it.is_positive
            };
            (0..ATOMS).all(|atom| {
                holds(slice, atom) == self.rules.iter().any(|(head, body)| *head == atom && body.iter().all(is_true))
            })
        };
        (0..1 << (ATOMS + usize::from(self.has_input))).filter(is_supported).collect()
    }

    /// The slices that the models have at an instant, of those that last for so many instants more.
    pub fn slices_at(&self, instant: usize, more: usize) -> BTreeSet<Slice> {
        let step =
            |slices: BTreeSet<Slice>, _| slices.into_iter().flat_map(|slice| self.successors(Some(slice))).collect();
        let mut slices = (0..instant).fold(self.successors(None).into_iter().collect(), step);
        slices.retain(|&slice| !(0..more).fold(BTreeSet::from([slice]), step).is_empty());
        slices
    }

    pub fn database(&self, goal: Option<&str>) -> Database {
        let compiler = goal.into_iter().fold(Compiler::new().choose(true), Compiler::goal);
        Database::new(&compiler.text(&self.to_string()).unwrap()).unwrap()
    }
}

/// Each rule reads `time`, so that no predicate is rigid.
impl fmt::Display for System {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "#output a0, a1, a2, a3. {}", if self.has_input { "#input x at time." } else { "" })?;
        writeln!(f, "first time. next time <- time.")?;
        let literal = |it: &Literal| {
            format!(
                "{}{}{}",
                if it.is_positive { "" } else { "not " },
                if it.is_previous { "prev " } else { "" },
                name(it.atom)
            )
        };
        self.rules.iter().try_for_each(|(head, body)| {
            writeln!(f, "a{head} <- time, {}.", Vec::from_iter(body.iter().map(literal)).join(", "))
        })
    }
}
