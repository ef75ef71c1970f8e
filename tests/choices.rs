//! `--choose`, against the definition: every slice is a minimal model of the completed program.

mod common;

use std::collections::BTreeSet;

use common::Scratch;

const ATOMS: usize = 5;

/// A propositional rule; each literal is an atom and whether it is positive.
struct Rule {
    head: usize,
    body: Vec<(usize, bool)>,
}

fn is_supported_model(rules: &[Rule], model: u32) -> bool {
    let holds = |atom: usize| model >> atom & 1 == 1;
    let fires = |rule: &Rule| rule.body.iter().all(|&(atom, positive)| holds(atom) == positive);
    (0..ATOMS).all(|atom| holds(atom) == rules.iter().any(|rule| rule.head == atom && fires(rule)))
}

/// One stratum, in which every atom has a rule without positive literals, and so is possible.
fn random_rules(random: &mut fastrand::Rng) -> Vec<Rule> {
    let mut rules: Vec<_> = (0..ATOMS).map(|head| Rule { head, body: vec![((head + 1) % ATOMS, false)] }).collect();
    rules.iter_mut().for_each(|rule| rule.body.extend(random.bool().then(|| (random.usize(..ATOMS), false))));
    for _ in 0..random.usize(1..5) {
        let body = (0..random.usize(1..3)).map(|_| (random.usize(..ATOMS), random.bool())).collect();
        rules.push(Rule { head: random.usize(..ATOMS), body });
    }
    rules
}

#[test]
fn random_cycles_get_a_minimal_model_if_they_have_any() {
    let mut outcomes = BTreeSet::new();
    for seed in 0..80 {
        let rules = random_rules(&mut fastrand::Rng::with_seed(seed));
        let literal = |&(atom, positive): &(usize, bool)| format!("{}a({atom})", if positive { "" } else { "not " });
        let clause = |rule: &Rule| {
            format!("a({}) <- {}.\n", rule.head, rule.body.iter().map(literal).collect::<Vec<_>>().join(", "))
        };
        let program: String = rules.iter().map(clause).collect();
        let models: Vec<u32> = (0..1 << ATOMS).filter(|&model| is_supported_model(&rules, model)).collect();
        let outcome = Scratch::with_program(&program).run(&format!("query p.tl a(X) --choose --seed {seed}"));
        outcomes.insert(models.len().min(2));
        if models.is_empty() {
            assert!(outcome.failure(1).contains("no model"), "{program}");
            continue;
        }
        let picked: u32 = outcome.success().lines().skip(1).map(|atom| 1 << atom.parse::<u32>().unwrap()).sum();
        let within: Vec<_> = models.into_iter().filter(|model| model & !picked == 0).collect();
        assert_eq!(within, [picked], "{program}");
    }
    assert_eq!(outcomes.len(), 3, "some programs should have no model, some one, and some several");
}

const RESOURCES: &str = "
    #output has.
    wants(R, P) <- between(1, 1000, R), between(1, 3, P), now(T), T >= 1.
    has(R, P) <- wants(R, P), prev has(R, P).
    has(R, P) <- wants(R, P), not (has(R, Q), Q != P).
";

#[test]
fn a_seed_gives_one_choice_on_any_number_of_workers() {
    let scratch = Scratch::with_program(RESOURCES);
    let run = |options: &str| scratch.run(&format!("run p.tl --choose --format intervals {options}")).success();
    let picked = run("--seed 1 --workers 1");
    let rows: Vec<Vec<&str>> = picked.lines().skip(1).map(|line| line.split(',').collect()).collect();
    assert!(rows.len() == 1000 && rows.iter().all(|row| row[..2] == ["1", "20"]), "each is taken once and kept");
    assert_eq!(rows.iter().map(|row| row[3]).collect::<BTreeSet<_>>().len(), 3);
    assert_eq!(run("--seed 1 --workers 2"), picked);
    assert_ne!(run("--seed 2"), picked);
}

#[test]
fn a_later_stratum_rules_out_models_even_if_it_is_not_asked_for() {
    let scratch = Scratch::with_program("a <- not b. b <- not a. bad <- a, not bad.");
    for seed in 0..6 {
        assert_eq!(scratch.run(&format!("query p.tl b --choose --seed {seed}")).success(), "yes\n");
    }
    let scratch = Scratch::with_program("#output p.\np <- now(1).\nbad <- now(4), not bad.");
    assert!(scratch.run("run p.tl --choose").failure(1).contains("instant 4"));
    scratch.run("run p.tl --choose --horizon 3").success();
}

#[test]
fn cycles_through_shifts_and_windows_are_solved() {
    let scratch = Scratch::with_program("next a <- now(2), not next b.\nnext b <- now(2), not next a.");
    assert_eq!(scratch.run("query p.tl '(a, not b ; b, not a)' --choose").success(), "time\n3\n");
    let scratch = Scratch::with_program("a <- not once b.\nb <- not once a.");
    assert_eq!(
        scratch.run("query p.tl '(a, not once b ; b, not once a)' --choose --horizon 2").success(),
        "time\n0\n1\n2\n"
    );
}

#[test]
fn live_revises_a_choice() {
    let scratch = Scratch::with_program("#input go() at t.\n#output a, b.\na <- go, not b.\nb <- go, not a.");
    let edits = "+ go @ 2..6\ncommit\n- go @ 3..4\ncommit\n";
    let said = scratch.run_with_input("live p.tl --choose", edits).success();
    assert_eq!(said.replace(" b @", " a @"), "committed 0\n+ a @ 2..6\ncommitted 1\n- a @ 3..4\ncommitted 2\n");
}

/// The picks of several seeds, each as the sorted arguments of `in/1`.
fn picks(program: &str) -> BTreeSet<String> {
    let scratch = Scratch::with_program(program);
    let pick = |seed| {
        let rows = scratch.run(&format!("query p.tl 'first in(X)' --choose --seed {seed}")).success();
        rows.lines().skip(1).collect::<Vec<_>>().join(" ")
    };
    (0..8).map(pick).collect()
}

#[test]
fn a_constraint_on_an_aggregate_of_the_choice_is_met() {
    let items = "item(a, 1). item(b, 2). item(c, 4). item(d, 8).
        in(X) <- item(X, _), not out(X). out(X) <- item(X, _), not in(X).";
    for (condition, only) in [
        ("4 = count { X : in(X) }", "a b c d"),
        ("0 = count { X : in(X) }", ""),
        ("11 = sum { W, X : in(X), item(X, W) }", "a b d"),
        ("4.5 = avg { W, X : in(X), item(X, W) }", "a d"),
        ("8 = min { W : in(X), item(X, W) }", "d"),
        ("a = max { X : in(X) }", "a"),
        ("first (in(b), out(a), out(c), out(d))", "b"),
    ] {
        let picks = picks(&format!("{items} good <- {condition}. bad <- not good, not bad."));
        assert_eq!(Vec::from_iter(picks), [only], "{condition}");
    }
}

#[test]
fn an_aggregate_of_the_choice_skips_missing_values() {
    let items = r#"item(a, ""). item(b, 3). in(a). in(b) <- not out. out <- not in(b)."#;
    for (aggregate, only) in [("0 = sum", "a"), ("3 = avg", "a b"), ("3 = min", "a b")] {
        let program = format!("{items} good <- {aggregate} {{ W : in(X), item(X, W) }}. bad <- not good, not bad.");
        assert_eq!(Vec::from_iter(picks(&program)), [only], "{aggregate}");
    }
}

#[test]
fn cycles_through_aggregates_and_first_are_solved() {
    let semaphore = picks("in(X) <- between(1, 5, X), N = count { Y : in(Y), Y != X }, N < 2.");
    assert!(semaphore.len() > 1 && semaphore.iter().all(|pick| pick.split(' ').count() == 2), "{semaphore:?}");
    assert_eq!(Vec::from_iter(picks("in(1) <- not first in(2). in(2) <- not in(1).")), ["1", "2"]);
    let scratch = Scratch::with_program("p(X) <- between(1, 3, X), N = count { Y : p(Y) }, N < 2.");
    assert!(scratch.run("run p.tl --choose").failure(1).contains("no model"));
}
