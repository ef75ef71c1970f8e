//! A stream that is stopped goes on from its checkpoint as if it had not been.

use std::fs;

use crate::common::{Scratch, repository};
use crate::running::{Running, until};

const PROGRAM: &str = "#input pay(who, amount: number) at time.
#input reset(who) at time.
#output total, active, lonely.
total(W, S, A, M) <- pay(W, _), S = sum { V : pay(W, V) } over past, A = avg { V : pay(W, V) } over since reset(W),
    M = max { V : pay(W, V) } over last 3 rows.
active(f(W)) <- pay(W, _) after reset(W).
lonely(W) <- reset(W), not eventually[0,4] pay(W, _), once[9,inf] pay(W, _).
";
const STREAM: &str = "stream p.tl --checkpoint state";

fn fact(number: usize) -> String {
    let (who, instant) = (number * number % 7, number / 2);
    match number % 11 {
        0 => format!("+ reset(w{who}) @ {instant}\n"),
        _ => format!("+ pay(w{who}, {}.{}) @ {instant}\n", number % 53, number % 10),
    }
}

fn unbroken(scratch: &Scratch, lines: &[String]) -> String {
    let facts = lines.iter().filter(|line| *line != "checkpoint\n").cloned().collect::<String>();
    scratch.run_with_input("stream p.tl", &facts).success()
}

#[test]
fn kills_at_any_moment_lose_nothing() {
    let (scratch, mut random) = (Scratch::with_program(PROGRAM), fastrand::Rng::with_seed(1));
    let lines: Vec<_> =
        (0..900).map(|number| if number % 5 == 4 { "checkpoint\n".into() } else { fact(number) }).collect();
    // What has been printed up to each checkpoint that may have been saved.
    let mut printed: Vec<String> = Vec::new();
    let up_to = |printed: &mut Vec<String>, taken: usize| {
        let marks = printed
            .iter()
            .enumerate()
            .filter_map(|(at, it)| Some((at, it.strip_prefix("checkpoint ")?.parse::<usize>().ok()?)));
        // A kill may come between saving and saying so.
        let end = marks.filter(|(_, count)| *count == taken).map(|(at, _)| at + 1).next().unwrap_or(printed.len());
        printed.truncate(end);
    };
    for run in 0..10 {
        let mut stream = Running::start(&scratch, STREAM);
        let taken = if run == 0 { 0 } else { until(&stream.output, "resumed")[0]["resumed ".len()..].parse().unwrap() };
        up_to(&mut printed, taken);
        stream.send(lines[taken..lines.len().min(taken + 80)].concat());
        printed.extend(until(&stream.output, "checkpoint"));
        std::thread::sleep(std::time::Duration::from_micros(random.u64(..20_000)));
        stream.kill();
        printed.extend(stream.output.iter());
    }
    let taken: usize = scratch.run(STREAM).success().lines().next().unwrap()["resumed ".len()..].parse().unwrap();
    up_to(&mut printed, taken);
    printed.extend(scratch.run_with_input(STREAM, &lines[taken..].concat()).success().lines().map(String::from));
    printed.retain(|line| line.starts_with(['+', '-']));
    assert_eq!(printed.join("\n") + "\n", unbroken(&scratch, &lines));
}

#[test]
fn a_checkpoint_does_not_grow_with_the_past() {
    let size = |count: usize| {
        let scratch = Scratch::with_program(PROGRAM);
        scratch.run_with_input(STREAM, &((0..count).map(fact).collect::<String>() + "checkpoint\n")).success();
        scratch.read("state").len()
    };
    assert!(size(30_000) < 2 * size(300));
}

#[cfg(unix)]
#[test]
fn rows_resume_without_their_header_after_sigterm() {
    let scratch = Scratch::with_program(
        "#tick 1d.\n#input p(v: number) at day.\n#output s.\ns(S) <- S = sum { V : p(V) } over past.",
    );
    let command = "stream p.tl --input p=- --checkpoint state";
    let mut stream = Running::start(&scratch, command);
    stream.send("day;v\n13/01/2024;1,5\n14/01/2024;1\n");
    assert_eq!(until(&stream.output, "+"), ["+ s(1.5) @ 2024-01-13"]);
    stream.terminate();
    assert_eq!(stream.output.iter().collect::<Vec<_>>(), ["checkpoint 3"]);
    // Only the earlier rows tell how this date and this number are meant.
    let expected =
        "resumed 3\n- s(1.5) @ 2024-01-14\n+ s(2.5) @ 2024-01-14\n- s(2.5) @ 2024-02-01\n+ s(1002.5) @ 2024-02-01\n";
    assert_eq!(scratch.run_with_input(command, "01/02/2024;1.000\n").success(), expected);
}

#[test]
fn time_alone_brings_a_checkpoint_and_closes_instants() {
    let scratch =
        Scratch::with_program("#tick 100ms.\n#input beat at time.\n#output silent.\nsilent <- not once[0,2] beat.");
    let stream = Running::start(&scratch, "stream p.tl --clock --checkpoint state --checkpoint-every 0.3");
    until(&stream.output, "+ silent @ 20");
    until(&stream.output, "checkpoint 0");
}

#[test]
fn a_file_that_does_not_fit_is_refused_and_left_alone() {
    let scratch = Scratch::with_program(PROGRAM);
    scratch.run_with_input(STREAM, &(fact(1) + "checkpoint\n")).success();
    let good = scratch.read("state");
    for (content, cause) in [
        (good.replace("\"lines\":2", "\"lines\":3"), "is damaged"),
        (good[..good.len() / 2].to_owned(), "is damaged"),
        (good.replace("checkpoint 1", "checkpoint 2"), "newer version 2"),
        ("time,x\n".to_owned(), "not a Tidelog checkpoint"),
    ] {
        assert!(scratch.write("state", &content).run(STREAM).failure(1).contains(cause), "{cause}");
        assert_eq!(scratch.read("state"), content);
    }
    let other = scratch.write("state", good).write("p.tl", PROGRAM.replace("[0,4]", "[0,5]")).run(STREAM);
    assert!(other.failure(1).contains("another program"));
}

/// The sample was saved after the first 200 facts. The program must stay as it is, since the sample has its checksum.
#[test]
fn a_checkpoint_of_version_1_still_resumes() {
    let (scratch, lines) = (Scratch::with_program(PROGRAM), (0..300).map(fact).collect::<Vec<_>>());
    let whole =
        scratch.run_with_input(STREAM, &[&lines[..200].concat(), "checkpoint\n", &lines[200..].concat()].concat());
    fs::copy(repository("tests/live/version-1.checkpoint"), scratch.path("state")).unwrap();
    let resumed = scratch.run_with_input(STREAM, &lines[200..].concat()).success();
    assert_eq!(resumed.strip_prefix("resumed 201\n"), whole.success().split("checkpoint 201\n").nth(1));
}
