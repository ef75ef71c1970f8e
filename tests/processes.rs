//! Runs by several processes, all on the loopback address.

mod common;

use std::collections::BTreeMap;
use std::fmt::Write;
use std::net::TcpListener;
use std::process::{Child, Output, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use common::Scratch;

/// Text, terms built while running, an aggregate, and loops with and without a pivot.
const ROUTES: &str = "
    #output route, busy, joined, ring.
    route(A, B, [B, A]) <- link(A, B).
    route(A, C, [C | P]) <- route(A, B, P), P = [_, _], link(B, C).
    busy(A, N) <- link(A, _), N = count { B : once[0, 3] link(A, B) }.
    joined(A, B) <- link(A, B).
    joined(A, C) <- joined(A, B), joined(B, C).
    first ring(\"stop 0\").
    next ring(B) <- ring(A), (link(A, B) ; B = A), not link(B, A).
";

fn folder(program: &str, processes: usize) -> Scratch {
    let scratch = Scratch::with_program(program);
    let (mut random, mut links) = (fastrand::Rng::with_seed(3), String::from("a,b,from,to\n"));
    for _ in 0..600 {
        let (a, b, from) = (random.u8(..90), random.u8(..90), random.u8(..30));
        writeln!(links, "stop {a},stop {b},{from},{}", from + random.u8(..5)).unwrap();
    }
    let listeners: Vec<_> = (0..processes).map(|_| TcpListener::bind("127.0.0.1:0").unwrap()).collect();
    let hosts: Vec<_> = listeners.iter().map(|listener| listener.local_addr().unwrap().to_string()).collect();
    scratch.write("link.csv", links).write("hosts", hosts.join("\n"));
    scratch
}

fn start(scratch: &Scratch, process: usize, arguments: &str) -> Child {
    let mut command = scratch.command();
    command.args(arguments.split(' ')).args(["--hosts", "hosts", "--process", &process.to_string()]);
    command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

fn run_all(scratch: &Scratch, arguments: &[&str]) -> Vec<Output> {
    let children: Vec<_> = (0..).zip(arguments).map(|(process, words)| start(scratch, process, words)).collect();
    let (sender, outputs) = mpsc::channel();
    for (process, child) in children.into_iter().enumerate() {
        let sender = sender.clone();
        std::thread::spawn(move || sender.send((process, child.wait_with_output().unwrap())));
    }
    let next = |_| outputs.recv_timeout(Duration::from_secs(120)).expect("a process hangs");
    arguments.iter().map(next).collect::<BTreeMap<_, _>>().into_values().collect()
}

#[track_caller]
fn assert_fails(output: &Output, status: i32, cause: &str) {
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(status) && said.contains(cause), "{}: {said}", output.status);
    assert!(output.stdout.is_empty() && !said.contains("panicked"), "{said}");
}

#[test]
fn the_output_is_that_of_one_process() {
    let looking_ahead = "late(A) <- link(A, _), not eventually link(_, A).";
    for (program, processes, workers) in [(ROUTES, 2, 1), (ROUTES, 3, 2), (looking_ahead, 2, 1)] {
        let scratch = folder(program, processes);
        let arguments = format!("run p.tl --format intervals --workers {workers}");
        let alone = scratch.run(&arguments).success();
        assert!(alone.lines().count() > 20);
        let outputs = run_all(&scratch, &vec![&*arguments; processes]);
        assert!(outputs.iter().all(|output| output.status.success()), "{outputs:?}");
        assert!(outputs[0].stdout == alone.as_bytes());
        assert!(outputs[1..].iter().all(|output| output.stdout.is_empty()));
    }
}

/// How a run ends is a race between the processes, so one run proves little.
#[test]
fn every_ending_is_reached_every_time() {
    for (program, status) in [("out(A) <- link(A, _) for 3.", 0), ("bad(X) <- link(_, A), X is A + 1.", 1)] {
        let scratch = folder(program, 2);
        for _ in 0..30 {
            let outputs = run_all(&scratch, &["run p.tl --format intervals --workers 1"; 2]);
            assert!(outputs.iter().all(|output| output.status.code() == Some(status)), "{outputs:?}");
        }
    }
}

#[test]
fn processes_that_differ_refuse_to_start() {
    let scratch = folder(ROUTES, 2);
    scratch.write("q.tl", ROUTES.replace("0, 3", "0, 4"));
    scratch.write("other/link.csv", scratch.read("link.csv").replacen("stop", "spot", 1));
    let differences =
        [("run q.tl", "programs"), ("run p.tl --horizon 3", "options"), ("run p.tl --facts other", "input files")];
    for (arguments, what) in differences {
        for output in run_all(&scratch, &["run p.tl --out out", arguments]) {
            assert_fails(&output, 1, &format!("different {what}"));
        }
    }
    assert!(!scratch.path("out/route.csv").exists());
}

#[test]
fn a_fault_anywhere_stops_all() {
    let scratch = folder("bad(X) <- link(_, A), X is A + 1.", 2);
    run_all(&scratch, &["run p.tl"; 2]).iter().for_each(|output| assert_fails(output, 1, "not a number"));
}

#[test]
fn a_process_that_never_comes_is_named() {
    let scratch = folder(ROUTES, 2);
    for (process, absent) in [(0, 1), (1, 0)] {
        let output = start(&scratch, process, "run p.tl --timeout 1").wait_with_output().unwrap();
        assert_fails(&output, 1, &format!("process {absent} (127.0.0.1:"));
    }
}

#[test]
fn a_process_that_dies_leaves_no_output() {
    let endless = "last(X) <- n(X), now(15000).\n#output last.\nfirst n(X) <- between(1, 300000, X).\nnext n(X + 300000) <- n(X).";
    let scratch = folder(endless, 2);
    let arguments = "run p.tl --horizon 15000 --out out --workers 1";
    let (survivor, mut victim) = (start(&scratch, 0, arguments), start(&scratch, 1, arguments));
    std::thread::sleep(Duration::from_secs(2));
    victim.kill().unwrap();
    victim.wait().unwrap();
    assert_fails(&survivor.wait_with_output().unwrap(), 1, "process 1");
    assert!(!scratch.path("out/last.csv").exists());
}
