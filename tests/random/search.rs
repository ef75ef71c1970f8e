//! Runs a check over a range of seeds, and reports the cases that fail it, shrunk.

use std::cell::Cell;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use tidelog::Severity;

use crate::ast::{Case, Role};
use crate::generate::{self, Family};
use crate::reference::Unanswered;
use crate::shrink::shrink;

/// How many failures to shrink and show before giving up.
const SHOWN: usize = 3;

/// Why a case did not pass.
#[derive(Debug)]
pub enum Fault {
    /// The reference has no answer to compare with.
    Skipped(Unanswered),
    /// The product said that the case is past a limit.
    Declined(String),
    /// The manual says that the other system cannot take the program.
    NotExportable,
    /// The product gave an error or panicked.
    Failed(String),
    /// The product gave another answer than the reference.
    Differs(String),
}

impl Fault {
    /// Whether a smaller case still shows this fault, and not one that shrinking has put in.
    fn is_like(&self, other: &Self) -> bool {
        let opening =
            |message: &str| message.lines().next().unwrap_or_default().split(": ").take(2).collect::<String>();
        match (self, other) {
            (Self::Failed(one), Self::Failed(other)) => opening(one) == opening(other),
            (Self::Differs(_), Self::Differs(_)) => true,
            _ => false,
        }
    }
}

impl From<Unanswered> for Fault {
    fn from(why: Unanswered) -> Self {
        Self::Skipped(why)
    }
}

impl From<tidelog::Error> for Fault {
    fn from(error: tidelog::Error) -> Self {
        let errors = error.diagnostics().iter().filter(|found| found.severity() != Severity::Warning);
        let said: String = errors.map(|found| format!("{found}\n")).collect();
        if error.severity() == Severity::Limit { Self::Declined(said) } else { Self::Failed(said) }
    }
}

/// The seeds that `TIDELOG_SEEDS` names, as `17` or `0..5000`, or else the usual ones.
fn seeds(usual: Range<u64>) -> Range<u64> {
    let Ok(text) = std::env::var("TIDELOG_SEEDS") else { return usual };
    let number = |text: &str| text.parse::<u64>().expect("TIDELOG_SEEDS is a seed or a range such as 0..5000");
    text.split_once("..").map_or_else(|| number(&text)..number(&text) + 1, |(from, to)| number(from)..number(to))
}

/// Like [`search`], for a check that says whether a case reached what it is there to test. A third of them must.
pub fn search_reaching(family: Family, usual: Range<u64>, check: impl Fn(&Case) -> Result<bool, Fault>) {
    let (cases, reached) = (seeds(usual.clone()).count(), Cell::new(0));
    search(family, usual, |case| check(case).map(|it| reached.set(reached.get() + usize::from(it))));
    println!("{} of {cases} cases reached their aim: {family:?}", reached.get());
    assert!(reached.get() >= cases / 3, "too few cases reached what they are there to test");
}

pub fn search(family: Family, usual: Range<u64>, check: impl Fn(&Case) -> Result<(), Fault>) {
    let check = |case: &Case| {
        match catch_unwind(AssertUnwindSafe(|| check(case))) {
            Err(_) => Err(Fault::Failed("it panicked".into())),
            // Only for on-demand predicates does the manual state limits that a case this small can reach.
            Ok(Err(Fault::Declined(said))) if case.program.predicates.iter().all(|it| it.role != Role::OnDemand) => {
                Err(Fault::Failed(said))
            }
            Ok(outcome) => outcome,
        }
    };
    let seeds = seeds(usual);
    let (mut skipped, mut reports) = (0, Vec::new());
    for seed in seeds.clone() {
        // Shown under `--nocapture`, to find a case that hangs.
        println!("{family:?}, seed {seed}");
        let case = generate::case(family, seed);
        if seeds.end - seeds.start == 1 {
            println!("{case}\n{:?}", check(&case));
        }
        match check(&case) {
            Ok(()) => {}
            Err(Fault::Skipped(Unanswered::NoRepeat) | Fault::Declined(_) | Fault::NotExportable) => skipped += 1,
            Err(Fault::Skipped(why)) => panic!("seed {seed} made a program that is {why:?}:\n{}", case.source()),
            Err(fault) => {
                let small = shrink(case, |case| check(case).is_err_and(|other| fault.is_like(&other)));
                // A race need not show again.
                let (Fault::Failed(what) | Fault::Differs(what)) = check(&small).err().unwrap_or(fault) else {
                    unreachable!("shrinking keeps the kind of fault")
                };
                reports.push(format!("TIDELOG_SEEDS={seed} fails for {family:?}:\n{small}{what}\n"));
            }
        }
        if reports.len() == SHOWN {
            break;
        }
    }
    assert!(reports.is_empty(), "\n{}", reports.join("\n"));
    assert!(skipped <= 2 + seeds.count() / 10, "{skipped} cases had no answer to compare");
}
