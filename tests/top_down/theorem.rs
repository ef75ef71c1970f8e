//! The theorem of the three papers, on random programs in exactly their languages: top-down answers are those of the
//! least model, which `query` computes bottom-up. Each proof must also replay as a refutation.

use std::collections::BTreeSet;

use fastrand::Rng;

use crate::common::Scratch;
use crate::pick;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Language {
    Plain,
    Templog,
    Cactus,
}

const PREDICATES: [&str; 3] = ["p", "q", "r"];
const CONSTANTS: [&str; 3] = ["a", "b", "f(a)"];

struct Generator {
    random: Rng,
    language: Language,
}

impl Generator {
    fn atom(&mut self, predicate: &str, variables: &[&str]) -> String {
        let mut term = || match variables.is_empty() || self.random.u8(..4) == 0 {
            true => pick(&mut self.random, &CONSTANTS).to_owned(),
            false => pick(&mut self.random, variables).to_owned(),
        };
        if predicate == "r" { format!("r({}, {})", term(), term()) } else { format!("{predicate}({})", term()) }
    }

    fn reference(&mut self) -> &'static str {
        let references: &[_] = match self.language {
            Language::Plain => &[""],
            Language::Templog => &["", "", "next ", "next next "],
            Language::Cactus => &["", "", "next0 ", "next1 "],
        };
        pick(&mut self.random, references)
    }

    fn body(&mut self, nesting: u8) -> String {
        let parts: Vec<String> = (0..self.random.u8(1..=2))
            .map(|_| {
                let (reference, predicate) = (self.reference(), pick(&mut self.random, &PREDICATES));
                match self.language {
                    Language::Templog if nesting > 0 && self.random.u8(..4) == 0 => {
                        format!("{reference}eventually ({})", self.body(nesting - 1))
                    }
                    _ => format!("{reference}{}", self.atom(predicate, &["X", "Y", "Z"])),
                }
            })
            .collect();
        parts.join(", ")
    }

    fn clause(&mut self, predicate: &str, is_fact: bool) -> String {
        let body = if is_fact { "true".to_owned() } else { self.body(2) };
        let bound: Vec<_> = ["X", "Y", "Z"].into_iter().filter(|variable| body.contains(variable)).collect();
        let head = format!("{}{}", self.reference(), self.atom(predicate, &bound));
        match (self.language, self.random.u8(..6)) {
            (Language::Templog, 0) => format!("always {head} <- {body}."),
            (Language::Templog, 2..) if !is_fact => format!("always ({head} <- {body})."),
            (Language::Cactus, 1..) if is_fact => format!("first {head}."),
            _ => format!("{head} <- {body}."),
        }
    }

    fn program(&mut self) -> String {
        let mut lines = vec![match self.language {
            Language::Plain => String::new(),
            Language::Templog => "#dialect templog.".to_owned(),
            Language::Cactus => "first next0 next1 named.".to_owned(),
        }];
        for predicate in PREDICATES {
            lines.extend([true, true, false, false].map(|is_fact| self.clause(predicate, is_fact)));
        }
        lines.join("\n")
    }

    fn goal(&mut self) -> String {
        match self.language {
            Language::Plain => self.body(0),
            Language::Templog => format!("{}({})", pick(&mut self.random, &["next ", "eventually "]), self.body(1)),
            Language::Cactus => format!("first {}({})", self.reference(), self.body(0)),
        }
    }
}

/// The rows that `query` prints, in the words of `prove`.
fn as_answers(table: &str) -> BTreeSet<String> {
    let mut lines = table.lines();
    match lines.next().unwrap() {
        "yes" => ["yes".to_owned()].into(),
        header => {
            let pairs = |row: &str| header.split(',').zip(row.split(',')).map(|(x, v)| format!("{x} = {v}")).collect();
            lines.map(pairs).map(|pairs: Vec<_>| pairs.join(", ")).collect()
        }
    }
}

/// Checks each seed, and gives the share of searches that ended by themselves.
fn check(language: Language, seeds: u32) -> f64 {
    let (mut ended, mut answered) = (0, 0);
    for seed in 0..seeds {
        let mut generator = Generator { random: Rng::with_seed(seed.into()), language };
        let (program, goal) = (generator.program(), generator.goal());
        let scratch = Scratch::with_program(&program);
        // A tree ends at the horizon for `query`, so that must lie below all that the proofs need.
        let expected = as_answers(&scratch.run(&format!("query p.tl '{goal}' --horizon 8")).success());
        let outcome = scratch.run(&format!("prove p.tl '{goal}' --steps --max-steps 10000"));
        let context = format!("{language:?}, seed {seed}:\n{program}\n?- {goal}.\n{}", outcome.stderr);
        assert!(matches!(outcome.status, Some(0 | 3)), "{context}");

        let lines: Vec<&str> = outcome.stdout.lines().filter(|line| *line != "no").collect();
        let found: Vec<_> = lines.windows(2).filter(|pair| pair[0] == "?- true.").map(|pair| pair[1]).collect();
        assert_eq!(found.len(), expected.len(), "{context}");
        assert_eq!(found.into_iter().map(String::from).collect::<BTreeSet<_>>(), expected, "{context}");
        ended += u32::from(outcome.status == Some(0));
        answered += u32::from(!expected.is_empty());
    }
    assert!(answered > seeds / 3 && answered < seeds, "{answered} of {seeds} goals hold");
    f64::from(ended) / f64::from(seeds)
}

#[test]
fn sld_resolution_computes_the_least_model() {
    assert_eq!(check(Language::Plain, 40), 1.0);
}

#[test]
fn tsld_resolution_computes_the_least_model() {
    assert!(check(Language::Templog, 30) > 0.25);
}

#[test]
fn bsld_resolution_computes_the_least_model() {
    assert!(check(Language::Cactus, 30) > 0.25);
}
