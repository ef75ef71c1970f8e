//! The ways to start and to query an export for SWI-Prolog.

use std::collections::BTreeSet;

use crate::common::{Scratch, has_tool};
use crate::{agreed, printed};

const LIGHT: &str = "#output light, lamp.\nlamp(\"Süd\").\nfirst light(green).\nnext light(red) <- light(green).\n\
                     next light(green) <- light(red), not stuck.\nstuck <- light(red) for 2.";

#[test]
fn it_prints_the_model_once_however_it_is_started() {
    if has_tool("swipl") {
        let scratch = Scratch::with_program(LIGHT);
        scratch.write("p.pl", scratch.run("export p.tl --to prolog --horizon 2").success());
        for arguments in [&["p.pl"][..], &["-g", "main", "-t", "halt", "p.pl"], &["-g", "main", "p.pl"]] {
            let model = "light(green) @ 0\nlight(red) @ 1\nlight(green) @ 2\nlamp(\"Süd\")\n";
            assert_eq!(printed(&scratch, "swipl", arguments), model);
        }
    }
}

#[test]
fn goals_are_numbered_in_order() {
    if has_tool("swipl") {
        let scratch = Scratch::with_program("#output q.\nq(1). first p.\n?- p.\n?- first next p.\n?- q(X).");
        scratch.run("export p.tl --to prolog --out p.pl").success();
        assert_eq!(printed(&scratch, "swipl", &["p.pl"]), "q(1)\ngoal1 @ 0\ngoal3(1)\n");
    }
}

#[test]
fn consulting_it_gives_the_predicates_with_time_first() {
    if has_tool("swipl") {
        let scratch = Scratch::with_program(LIGHT);
        scratch.run("export p.tl --to prolog --horizon 5 --out p.pl").success();
        let goal = "consult('p.pl'), light(4, C), setof(T, light(T, red), Ts), \\+ stuck(_), print(C-Ts)";
        assert_eq!(printed(&scratch, "swipl", &["-g", goal, "-t", "halt"]), "green-[1,3,5]");
    }
}

/// Whatever the installed version defines, and every name that an export calls.
#[test]
fn a_predicate_may_have_any_name_that_prolog_knows() {
    if !has_tool("swipl") {
        return;
    }
    let demanding = r#"t(0.5). t("é"). t("\u{301}").
        all(N, Z, S) <- N = avg { X : t(X), X = 0.5 }, t(Y), matches(Y, "^0"), concat(Y, N / 2, Z), S = max { X : t(X), X != 0.5 }.
        seen(X) <- t(X), not all(X, _, _), once t(X)."#;
    let scratch = Scratch::with_program(demanding);
    let export = scratch.run("export p.tl --to prolog").success();
    let listing = "forall(((M = system ; M = user), predicate_property(M:H, number_of_clauses(_)), functor(H, N, A) ; \
                   predicate_property(system:H, foreign), functor(H, N, A) ; current_op(_, _, N), between(0, 2, A)), \
                   format('~w ~w~n', [N, A]))";
    let known = printed(&scratch, "swipl", &["-g", listing, "-t", "halt"]);
    let known =
        known.lines().filter_map(|line| line.rsplit_once(' ')).map(|(name, arity)| (name, arity.parse().unwrap()));
    let words = export
        .split_inclusive(|it: char| !it.is_ascii_alphanumeric() && it != '_')
        .filter_map(|it| it.strip_suffix('('));
    let mut predicates: BTreeSet<(&str, usize)> =
        known.chain(words.flat_map(|word| (1..5).map(move |arity| (word, arity)))).collect();
    let is_plain = |name: &str| {
        name.starts_with(char::is_lowercase) && name.chars().all(|it| it.is_ascii_alphanumeric() || it == '_')
    };
    let ours = ["t", "all", "seen", "not", "matches", "concat", "true", "false", "now", "at", "between"];
    predicates.retain(|(name, _)| is_plain(name) && !ours.contains(name));

    let clause = |(name, arity): &(&str, usize)| match arity {
        0 => format!("'{name}' <- t(0.5).\n"),
        _ => format!("'{name}'({}) <- t(X), X = 0.5.\n", vec!["X"; *arity].join(", ")),
    };
    scratch.write("p.tl", predicates.iter().map(clause).collect::<String>() + demanding);
    assert_eq!(agreed(&scratch, "prolog", "p.tl --horizon 0"), predicates.len() + 3 + 1 + 2);
    assert!(predicates.len() > 500);
}
