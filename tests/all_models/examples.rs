//! The examples under `data` that ask about all models, all inputs or all traces.

use crate::common::{Outcome, Scratch, repository};

/// Runs a command in which `@` stands for the folder `data`.
fn run(command: &str) -> Outcome {
    let data = repository("data");
    Scratch::new().run(&command.replace('@', &shlex::try_quote(data.to_str().unwrap()).unwrap()))
}

#[test]
fn mutual_exclusion_is_proved_and_its_broken_variant_caught() {
    let goal = "'first always not (assigned_to(1), assigned_to(2))' --in all --all-inputs --witness";
    assert_eq!(run(&format!("query @/temporal-prolog/mutual-exclusion.tl {goal}")).success(), "yes\n");
    assert_eq!(run(&format!("query @/temporal-prolog/nondeterminism.tl {goal} --choose")).success(), "yes\n");
    let broken = run(&format!("query @/temporal-prolog/mutual-exclusion-broken.tl {goal}")).success();
    assert!(broken.starts_with("no\n") && broken.contains("assigned_to(1), assigned_to(2)"), "{broken}");
}

#[test]
fn the_river_takes_seven_crossings_with_any_seed() {
    for seed in 0..4 {
        let crossings = run(&format!("run @/puzzles/river.tl --choose --horizon 7 --seed {seed}")).success();
        assert!(crossings.starts_with("0     takes(goat)\n") && crossings.ends_with("6     takes(goat)\n7     done\n"));
    }
    assert_eq!(run("query @/puzzles/river.tl 'first next^6 done' --choose --in some").success(), "no\n");
    let taken = run("query @/puzzles/river.tl 'first eventually takes(X)' --choose --in all").success();
    assert_eq!(taken, "X\ncabbage\ngoat\nnothing\nwolf\n");
}

#[test]
fn the_philosophers_can_come_to_a_deadlock_but_need_not() {
    let ask =
        |models| run(&format!("query @/puzzles/philosophers.tl 'first always not deadlock' --choose --in {models}"));
    assert_eq!(ask("some").success(), "yes\n");
    let witness = ask("all --witness").success();
    assert!(witness.starts_with("no\n") && witness.ends_with("deadlock\n") && witness.contains("the lap 5..5"));
}

#[test]
fn the_factorial_is_checked_for_all_inputs_up_to_a_bound() {
    let options = "'fact(N, W)' --limit 1 --for 'add(N, _, s(s(s(0))))' --check @/factorial/correct.tl";
    assert_eq!(
        run(&format!("trace @/factorial/program.tl {options}")).success(),
        "every goal holds: 4 inputs, 4 traces\n"
    );
    assert!(run(&format!("trace @/factorial/broken.tl {options}")).failure(1).contains("fails, for N = s(s(s(0)))"));
}

#[test]
fn the_rules_of_yonezaki_hold_of_traces_in_his_states() {
    let rules = repository("data/factorial/rules.tl");
    let check = format!("--check {}", shlex::try_quote(rules.to_str().unwrap()).unwrap());
    for seed in 0..25 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut program = "#input e(x).\np0(1).\n".to_owned();
        for head in (1..4).chain(0..4).chain(2..4) {
            let mut literal = || match random.usize(..9) {
                8 => "false".to_owned(),
                0 => "!".to_owned(),
                1 => "e(X)".to_owned(),
                2 => "between(1, 2, X)".to_owned(),
                3 => "(X = 1 ; X = 3)".to_owned(),
                _ if head == 0 => "X = 2".to_owned(),
                _ => format!("p{}({})", random.usize(..head), ["X", "1", "2"][random.usize(..3)]),
            };
            program += &format!("p{head}(X) <- {}, {}.\n", literal(), literal());
        }
        let scratch = Scratch::with_program(&program);
        let outcome =
            scratch.write("e.csv", "x\n2\n3\n").run(&format!("trace p.tl 'p3(X), p1(X)' --states paper {check}"));
        assert_eq!(outcome.status, Some(0), "{program}{}", outcome.stderr);
    }
    // Step by step, a return and the next call are two instants.
    let scratch = Scratch::with_program("p <- q, r.\nq. r.");
    scratch.run("trace p.tl p --states paper --out paper").success();
    scratch.run("trace p.tl p --out steps").success();
    scratch.write("steps/follows.csv", scratch.read("paper/follows.csv"));
    let broken = scratch.run(&format!("query {} 'ever broken(R)' --facts steps", &check[8..])).success();
    assert!(broken.contains("left_to_right"), "{broken}");
}

#[test]
fn every_interleaving_is_checked() {
    let scratch = Scratch::with_program("p <- (a, b) & c.\na. b. c.");
    scratch.write("ends.tl", "#input end from \"from\" to \"to\".\n?- first eventually end.");
    assert_eq!(
        scratch.run("trace p.tl p --states paper --check ends.tl").success(),
        "every goal holds: 1 input, 3 traces\n"
    );
    let few = scratch.run("trace p.tl p --check ends.tl --max-interleavings 2");
    assert!(few.stderr.contains("only the first 2 interleavings") && few.success().ends_with("2 traces\n"));
    scratch.write("order.tl", "?- first not eventually (at(a_1), eventually (at(c_1), eventually at(b_1))).");
    assert!(scratch.run("trace p.tl p --check order.tl --out bad").failure(1).contains("in interleaving"));
    let order: Vec<_> =
        scratch.read("bad/at.csv").lines().skip(2).map(|line| line[line.len() - 3..].to_owned()).collect();
    assert_eq!(order, ["a_1", "c_1", "b_1"]);
}
