//! Traces, checked by `run` and `query` as a user would check them.

use std::collections::BTreeSet;
use std::fs;

use crate::common::{Scratch, entries, repository};

/// A scratch folder that holds the factorial example.
fn factorial() -> Scratch {
    let scratch = Scratch::new();
    for path in entries(&repository("data/factorial")).iter().filter(|path| path.is_file()) {
        scratch.write(path.file_name().unwrap().to_str().unwrap(), fs::read(path).unwrap());
    }
    scratch
}

/// Which of the example's properties hold of one execution.
fn verdicts(scratch: &Scratch, program: &str, input: usize) -> [bool; 2] {
    let goal = format!("fact({}0{}, W)", "s(".repeat(input), ")".repeat(input));
    scratch.run(&format!("trace {program} '{goal}' --limit 1 --max-steps 20000 --out trace"));
    ["totally_correct", "every_call_returns"]
        .map(|property| scratch.run(&format!("query check.tl 'first {property}' --facts trace")).success() == "yes\n")
}

#[test]
fn the_factorial_is_totally_correct_on_small_inputs() {
    let scratch = factorial();
    for input in 0..=3 {
        assert_eq!(verdicts(&scratch, "program.tl", input), [true, true], "{input}");
    }
}

#[test]
fn the_broken_factorial_is_caught() {
    let scratch = factorial();
    assert_eq!(verdicts(&scratch, "broken.tl", 2), [true, true]);
    assert_eq!(verdicts(&scratch, "broken.tl", 3), [false, false]);
}

#[test]
fn an_execution_that_does_not_end_is_written_as_unfinished() {
    let scratch = Scratch::with_program("loop <- loop.");
    assert!(scratch.run("trace p.tl loop --out out --max-steps 50").failure(3).contains("step limit of 50"));
    assert_eq!(scratch.read("out/unfinished.csv"), "from,to\n50,\n");
    assert_eq!(scratch.read("out/end.csv") + &scratch.read("out/fail.csv"), "from,to\nfrom,to\n");
}

#[test]
fn a_trace_reads_back_without_declarations_and_exactly_with_them() {
    let scratch = Scratch::with_program("p(\"12\"). p(12). p(\"=A1, \\\"b\\\"\"). p(f(\"X\", [1.5])).");
    scratch.run("trace p.tl 'p(X)' --out out").success();
    scratch.write("bare.tl", "ok <- eventually (at(p_2), next after(p_2), next next end).");
    assert_eq!(scratch.run("query bare.tl 'first ok' --facts out").success(), "yes\n");
    scratch.write(
        "typed.tl",
        "#include \"out/trace.tl\".\n#include \"p.tl\".\nsame(N) <- answer(N), binding(\"X\", V), p(V).",
    );
    assert_eq!(scratch.run("query typed.tl 'first eventually same(N)' --facts out").success(), "N\n1\n2\n3\n4\n");
}

#[test]
fn a_trace_never_replaces_an_input() {
    let scratch = Scratch::with_program("p(X) <- call(X).");
    scratch.write("call.csv", "x\n1\n");
    assert!(scratch.run("trace p.tl 'p(X)' --out .").failure(1).contains("would replace an input"));
    assert_eq!(entries(&scratch.path(".")).len(), 2);
}

#[test]
fn seeds_change_the_interleaving_but_not_the_answers() {
    let scratch = Scratch::with_program(
        "n(1). n(2). n(3).\nleast(X) <- n(X), !.\nsum(S) <- n(X), n(Y), S is X + Y.
         goal(A, S, B) <- least(A) & (S > 4 & sum(S)) & (n(B), B > 1).",
    );
    let run = |seed| {
        let answers = scratch.run(&format!("trace p.tl 'goal(A, S, B)' --out out --seed {seed}")).success();
        let mut answers: Vec<_> = answers.lines().map(String::from).collect();
        answers.sort();
        (answers, scratch.read("out/at.csv"))
    };
    let expected = [(5, 2), (5, 2), (5, 3), (5, 3), (6, 2), (6, 3)].map(|(s, b)| format!("A = 1, S = {s}, B = {b}"));
    let executions: BTreeSet<_> = (0..12).map(run).collect();
    assert!(executions.iter().all(|(answers, _)| *answers == expected), "{executions:?}");
    assert!(executions.len() > 6);
    assert!(executions.contains(&run(3)));
}

/// Compares the formulas of `docs/trace.md` with the wording of the paper, on random histories.
#[test]
fn the_interval_operators_mean_what_the_paper_says() {
    const INSTANTS: usize = 60;
    let manual = fs::read_to_string(repository("docs/trace.md")).unwrap();
    let program = manual.split("```prolog intervals.tl\n").nth(1).unwrap().split("```").next().unwrap();
    let scratch = Scratch::with_program(program);
    for seed in 0..3 {
        let mut random = fastrand::Rng::with_seed(seed);
        let [a, b, c, d] = [("a", 30), ("b", 25), ("c", 70), ("d", 35)].map(|(name, percent)| {
            let holds: Vec<bool> = (0..=INSTANTS).map(|at| at < INSTANTS - 3 && random.u8(..100) < percent).collect();
            let rows: String = (0..INSTANTS).filter(|&at| holds[at]).map(|at| format!("{at}\n")).collect();
            scratch.write(&format!("{name}.csv"), format!("time\n{rows}"));
            holds
        });
        scratch.run(&format!("run p.tl --out out --horizon {INSTANTS} --exact")).success();
        let first = |holds: &[bool], from: usize| (from..=INSTANTS).find(|&at| holds[at]);
        let closed = |at| first(&a, at).and_then(|start| Some(start..=first(&b, start)?));
        let meanings: [(&str, &dyn Fn(usize) -> bool); 3] = [
            ("throughout", &|at| {
                first(&a, at).is_none_or(|start| (start..=first(&b, start).unwrap_or(INSTANTS)).all(|s| c[s]))
            }),
            ("sometime", &|at| closed(at).is_none_or(|interval| c[interval].contains(&true))),
            ("answered", &|at| {
                closed(at).is_none_or(|it| it.clone().all(|s| !c[s] || d[s..=*it.end()].contains(&true)))
            }),
        ];
        for (name, holds) in meanings {
            let rows: String = (0..=INSTANTS).filter(|&at| holds(at)).map(|at| format!("{at}\n")).collect();
            assert_eq!(scratch.read(&format!("out/{name}.csv")), format!("time\n{rows}"), "{name}, seed {seed}");
        }
    }
}
