//! A rule costs about the same however it is spelt: in any order, with a helper or without, and by De Morgan's law.
//!
//! The measure is the count of updates that `--profile` prints, which does not depend on the machine.

mod common;

use std::fmt::Write;

use common::Scratch;
use fastrand::Rng;

const KEYS: u32 = 300;
const INSTANTS: u32 = 6000;
/// A cross product of two states would cost some hundred times the rest.
const TOLERATED: u64 = 6;

const INPUTS: [&str; 6] = ["use(x, y)", "on(x)", "off(x)", "give(x, r)", "take(x, r)", "allow(r, y)"];

/// The facts, as lines for `stream` and as files.
fn write_facts(random: &mut Rng, folder: &Scratch) -> String {
    let mut files =
        INPUTS.map(|input| format!("time,{}\n", input[input.find('(').unwrap() + 1..].replace([' ', ')'], "")));
    let mut lines = String::new();
    for instant in 0..INSTANTS {
        let input = [0, 0, 0, 0, 1, 1, 2, 3, 4, 5][random.usize(..10)];
        let (name, columns) = INPUTS[input].split_once('(').unwrap();
        let value = |column: &str| random.u32(..if column.starts_with('r') { 5 } else { KEYS }).to_string();
        let row = columns.split(", ").map(value).collect::<Vec<_>>().join(",");
        writeln!(files[input], "{instant},{row}").unwrap();
        writeln!(lines, "+ {name}({row}) @ {instant}").unwrap();
    }
    for (input, content) in INPUTS.iter().zip(files) {
        folder.write(&format!("facts/{}.csv", input.split_once('(').unwrap().0), content);
    }
    lines
}

/// Rules that all mean the same.
fn spellings(random: &mut Rng) -> Vec<String> {
    let is_chain = random.bool();
    let mut state = |set: &str, reset: &str| match random.usize(..4) {
        0 => format!("({set} after {reset})"),
        1 => format!("(not {reset} since {set})"),
        2 => format!("once[0,2000] {set}"),
        _ => format!("once {set}"),
    };
    let (a, b) = match is_chain {
        true => (state("give(X, R)", "take(X, R)"), state("allow(R, Y)", "off(Y)")),
        false => (state("on(X)", "off(X)"), state("on(Y)", "off(Y)")),
    };
    let helper = format!("both(X, Y) <- {a}, {b}.\n");
    if random.bool() {
        let mut orders = [["use(X, Y)", &a, &b]; 3];
        orders.iter_mut().for_each(|order| random.shuffle(order));
        let rules = orders.map(|order| format!("answer(X, Y) <- {}.", order.join(", ")));
        return [&rules[..], &[format!("{helper}answer(X, Y) <- both(X, Y), use(X, Y).")]].concat();
    }
    let mut rules = vec![
        format!("answer(X, Y) <- use(X, Y), not ({a}, {b})."),
        format!("answer(X, Y) <- not ({b}, {a}), use(X, Y)."),
        format!("{helper}answer(X, Y) <- use(X, Y), not both(X, Y)."),
        format!("fine(X, Y) <- use(X, Y), {a}, {b}.\nanswer(X, Y) <- use(X, Y), not fine(X, Y)."),
    ];
    rules.extend((!is_chain).then(|| format!("answer(X, Y) <- use(X, Y), (not {a} ; not {b}).")));
    rules
}

/// The sum of the column of updates.
fn updates(profile: &str) -> u64 {
    let rows = profile.lines().skip_while(|line| !line.contains("updates")).skip(1).take_while(|line| !line.is_empty());
    rows.map(|row| row.split_whitespace().nth(3).unwrap().parse::<u64>().unwrap()).sum()
}

#[test]
fn no_spelling_costs_many_times_another() {
    for seed in 0..10 {
        let (mut random, folder) = (Rng::with_seed(seed), Scratch::new());
        let (lines, rules) = (write_facts(&mut random, &folder), spellings(&mut random));
        let declarations = INPUTS.map(|input| format!("#input {input} at time.\n")).concat();
        for (command, input) in [("run p.tl --facts facts --format slices", ""), ("stream p.tl", &lines)] {
            let outcome = |rule: &String| {
                folder.write("p.tl", format!("{declarations}#output answer.\n{rule}"));
                folder.run_with_input(&format!("{command} --horizon {INSTANTS} --workers 1 --profile"), input)
            };
            let outcomes: Vec<_> = rules.iter().map(outcome).collect();
            let costs: Vec<_> = outcomes.iter().map(|outcome| updates(&outcome.stderr)).collect();
            let least = *costs.iter().min().unwrap();
            assert!(least > u64::from(INSTANTS) / 10, "seed {seed}: the profile has no updates");
            assert!(outcomes.iter().all(|it| it.stdout == outcomes[0].stdout), "seed {seed}: {rules:#?}");
            assert!(
                costs.iter().all(|&cost| cost <= TOLERATED * least),
                "seed {seed}, {command}: {costs:?} {rules:#?}"
            );
        }
    }
}
