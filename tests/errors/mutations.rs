//! However a program is damaged, checking it ends with a result or with errors that can be shown.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use tidelog::Program;

const PROGRAMS: [&str; 4] = [
    "#tick 1h. #input t(s, \"v\": number) from a until b file \"t.csv\". #output hot(s).
     hot(S) <- (t(S, _V), _V > 30.5) for 3h, not once[0, 1d] t(S, 0). % note
     n(S, N) <- t(S, _), N = count { V : t(S, V) after hot(S) ; V = 'é' }. ?- first next^2 n(S, 1).",
    "#function f/0. f -> 1. g(X) -> f + prev f <- a(X). a(1). /* note */
     a(X) ∧ ●~b ⇒ □((g(X) > 1 => b) until c(X)), c(X) atnext a(X).",
    "#tree u. u <- n(_). first n(0). next0 n(X + 1), next[I] m <- n(X), between(0, 1, I).
     o <- all eventually m, some next n(Y), Y mod 2 = 1.",
    "#dialect templog. always app([], X, X). always (app([X|Y], Z, [X|U]) <- app(Y, Z, U)).
     r(L) <- ◇ app([1], [-2], L), matches(\"a\", \"a+\") unless false. <- r(L).",
];

const PIECES: &str = "( ) [ ] { } , ; . : | ! & <- => -> = < - + ^ # % /* \" ' “ \\ X _ _V 0 1d 1e9 4611686018427387904 \
                      é ○ ● not next prev first once always for since after until atnext some count inf f true";

/// Replaces up to a few characters at one place by a piece of syntax or by nothing.
fn mutation() -> impl Strategy<Value = (Index, usize, String)> {
    let pieces: Vec<&str> = PIECES.split_whitespace().collect();
    let piece = (select(pieces), select(&["", " "][..])).prop_map(|(piece, gap)| format!("{gap}{piece}{gap}"));
    (any::<Index>(), 0..6_usize, prop_oneof![4 => piece, 1 => Just(String::new()), 1 => "(?s)."])
}

fn check(text: &str) {
    let diagnostics = match Program::from_text(text) {
        Ok(program) => program.warnings().to_vec(),
        Err(error) => error.diagnostics().to_vec(),
    };
    for diagnostic in diagnostics {
        assert!(diagnostic.to_string().contains("-->"), "no place is shown in: {diagnostic}");
    }
}

#[test]
fn the_undamaged_programs_are_right() {
    for text in PROGRAMS {
        Program::from_text(text).unwrap_or_else(|error| panic!("{error}"));
    }
}

#[test]
fn a_program_may_be_cut_off_anywhere() {
    PROGRAMS.iter().for_each(|text| text.char_indices().for_each(|(end, _)| check(&text[..end])));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn a_damaged_program_never_panics(text in select(&PROGRAMS[..]), mutations in prop::collection::vec(mutation(), 1..3)) {
        let mut characters: Vec<char> = text.chars().collect();
        for (place, removed, piece) in mutations {
            let start = place.index(characters.len());
            characters.splice(start..characters.len().min(start + removed), piece.chars());
        }
        check(&characters.into_iter().collect::<String>());
    }
}
