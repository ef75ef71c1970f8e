//! A session that is left running: what it frees, what it keeps up, and what fails alone.

use tidelog::{Database, Fact, Options, Program};

use crate::common::Scratch;

#[test]
fn freeing_text_changes_no_answer_and_spares_a_model_that_is_held() {
    let program = "#input p(x) at time.\n#output q, n.\nq(f(X)) <- ever p(X).\nn(M) <- M = max { X : p(X) } over past.";
    let database = Database::new(&Program::from_text(program).unwrap()).unwrap();
    let mut session = database.live(&Options::new().horizon(3)).unwrap();
    let (fact, mut held) = (|number: u32| Fact::new("p", [format!("t{number:06}").into()]), None);
    for round in 0..8 {
        (0..5000).for_each(|number| session.insert(&fact(round * 5000 + number), 1).unwrap());
        session.commit().unwrap();
        (1..5000).for_each(|number| session.retract(&fact(round * 5000 + number), 1).unwrap());
        session.commit().unwrap();
        held = held.or((round == 4).then(|| session.model()));
    }
    let spelled = |model: &tidelog::Model| model.slice(3).iter().map(Fact::to_string).collect::<Vec<_>>();
    let expected = |rounds: u32| {
        let kept = (0..rounds).map(|round| format!("q(f(t{:06}))", round * 5000));
        kept.chain([format!("n(t{:06})", (rounds - 1) * 5000)]).collect::<Vec<_>>()
    };
    assert_eq!((spelled(&session.model()), spelled(&held.unwrap())), (expected(8), expected(5)));
}

#[test]
fn being_kept_up_does_not_depend_on_the_horizon_or_on_windows_that_have_yet_to_end() {
    let rules =
        "o(K) <- once[0,100000000] p(K), not eventually q(K).\no(K) <- p(K) after q(K).\no(K) <- p(K) until q(K).
                 n(N) <- N = count { p(_) } over all.";
    let scratch = Scratch::with_program(&format!("#input p(k) at time.\n#input q(k) at time.\n{rules}"));
    scratch
        .write("p.csv", (0..1000).fold("time,k\n".to_owned(), |rows, key| rows + &format!("{},{key}\n", key * 1000)));
    for horizon in ["5", "latest", "4000000000"] {
        let outcome =
            scratch.run_with_input(&format!("live p.tl --quiet-load --horizon {horizon}"), "+ q(0) @ 2\ncommit\n");
        assert!(!outcome.stderr.contains("afresh"), "{horizon}: {}", outcome.stderr);
        assert!(outcome.success().starts_with("committed 0\n- o(0) @ 2..2\n"));
    }
}

#[test]
fn runaways_name_their_rule() {
    for (rules, command, said) in [
        ("a(X) <- between(1, 50000, X).\no(X, Y) <- a(X), a(Y).", "run p.tl --out out", "nothing links `X` with `Y`"),
        ("o(a).\no(Y) <- o(X), concat(X, X, Z), concat(Z, b, Y).", "run p.tl --out out", "`o`"),
        ("first o(0).\nnext o(X + 1) <- o(X).", "run p.tl --out out --horizon 315360000 --max-rows 1000000000", "`o`"),
    ] {
        let scratch = Scratch::with_program(&format!("{rules}\n#output o."));
        let stderr = scratch.run(&format!("{command} --max-memory 60MB")).failure(3);
        assert!(stderr.contains("p.tl:2") && stderr.contains(said), "{stderr}");
    }
}

#[test]
fn work_that_is_stopped_never_passes_for_complete() {
    // The limit is passed from the start, so the stop comes while one rule runs and another holds most.
    let scratch = Scratch::with_program("n(X) <- between(1, 300000, X).\np(X, Y) <- n(X), n(Y).");
    for _ in 0..20 {
        scratch.run("run p.tl --out out --max-memory 1MB --max-facts 1000000000000 --workers 2").failure(3);
    }
}
