//! When a stream speaks, and what it keeps.

use crate::common::Scratch;
use crate::running::{Running, until};

const LAGS: &str = "#input ask(x) at time.\n#input ack(x) at time.\n#output late, seen.
seen(X) <- ask(X).
late(X) <- ask(X), not eventually[0,3] ack(X).";

#[test]
fn each_output_is_printed_as_soon_as_it_is_decided() {
    let scratch = Scratch::with_program(LAGS);
    let mut stream = Running::start(&scratch, "stream p.tl");
    stream.send("+ ask(a) @ 0\nadvance 1\n");
    assert_eq!(until(&stream.output, "seen"), ["+ seen(a) @ 0"]);
    stream.send("advance 3\n");
    assert_eq!(until(&stream.output, "seen"), ["- seen(a) @ 1"]);
    stream.send("+ ask(b) @ 4\n");
    assert_eq!(until(&stream.output, "late"), ["+ late(a) @ 0"]);
}

#[test]
fn the_order_does_not_depend_on_how_the_input_arrives() {
    let scratch = Scratch::with_program(LAGS);
    let mut random = fastrand::Rng::with_seed(1);
    let mut stream = Running::start(&scratch, "stream p.tl");
    let mut whole = String::new();
    for instant in 0..60 {
        let line = format!("+ {}({}) @ {instant}\n", ["ask", "ack"][random.usize(..2)], random.u8(..3));
        // The complaint about the bad line shows that the good one has been read.
        stream.send(format!("{line}sync\n"));
        until(&stream.errors, "neither a fact nor a command");
        whole += &line;
    }
    stream.end_input();
    let piecemeal: Vec<String> = stream.output.iter().collect();
    assert!(piecemeal.len() > 50);
    assert_eq!(piecemeal, scratch.run_with_input("stream p.tl", &whole).success().lines().collect::<Vec<_>>());
}

#[cfg(target_os = "linux")]
#[test]
fn memory_does_not_grow_with_fresh_text() {
    let program = "#input e(id) at time.\n#input mark(n) at time.\n#output mark, again.
again(X) <- e(X), once[1,5000] e(X).";
    let scratch = Scratch::with_program(program);
    let mut stream = Running::start(&scratch, "stream p.tl --workers 1");
    let name = |number: u64| format!("{}{number}", "x".repeat(400));
    let mut peak_after = |events: std::ops::Range<u64>| {
        let end = events.end;
        events.for_each(|number| stream.send(format!("+ e({}) @ {number}\n", name(number))));
        stream.send(format!("+ e({}) @ {end}\n+ mark({end}) @ {end}\n+ mark(0) @ {}\n", name(end - 4000), end + 1));
        let said = until(&stream.output, &format!("+ again({}) @ {end}", name(end - 4000)));
        assert!(said.len() < 8, "{said:?}");
        stream.peak_memory()
    };
    let (early, late) = (peak_after(0..40_000), peak_after(40_002..120_000));
    // Keeping the text would take 32 MB more.
    assert!(late < early + 12_000, "{early} KiB became {late} KiB");
}

#[test]
fn freeing_values_changes_no_answer_on_any_number_of_workers() {
    // Each id stays open for 7 instants, and is hit if it is named again 5 instants on.
    let scratch = Scratch::with_program(
        "#input e(id) at time.\n#input named(id) at time.\n#output hit.
        next open(f(X), 1) <- e(X).
        next open(X, N + 1) <- open(X, N), N < 7.
        hit(X) <- open(f(X), 2), eventually[3,3] named(X).",
    );
    let (mut events, mut expected) = (String::new(), String::new());
    for instant in 0..600 {
        (0..40).for_each(|id| events += &format!("+ e(n{instant}_{id}) @ {instant}\n"));
        if instant % 10 == 5 {
            events += &format!("+ named(n{}_7) @ {instant}\n", instant - 5);
            expected += &format!("+ hit(n{0}_7) @ {1}\n- hit(n{0}_7) @ {2}\n", instant - 5, instant - 3, instant - 2);
        }
    }
    for options in ["--workers 1", "--workers 3 --lateness 100"] {
        assert_eq!(scratch.run_with_input(&format!("stream p.tl {options}"), &events).success(), expected);
    }
}

#[test]
fn a_far_jump_is_printed_as_it_goes() {
    let scratch = Scratch::with_program("next on <- not on.");
    let mut stream = Running::start(&scratch, "stream p.tl");
    stream.send("advance 1000000000000\n");
    assert_eq!(until(&stream.output, "@ 3"), ["+ on @ 1", "- on @ 2", "+ on @ 3"]);
}
