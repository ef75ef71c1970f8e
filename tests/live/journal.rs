//! The journal under kills, damage, rivals and full disks.

use std::fs;

use crate::common::{Scratch, repository};
use crate::running::{Running, until};

const PROGRAM: &str = "#input p(n, part) at time.\n#output q.\nq(N, P) <- p(N, P).";
const LIVE: &str = "live p.tl --horizon 9 --journal j";

fn commit(number: usize) -> String {
    format!("+ p({number}, a) @ 1\n+ p({number}, b) @ 2\ncommit\n")
}

/// What the load shows after these commits.
fn load_after(commits: usize) -> String {
    let facts: String = (1..=commits).map(|n| format!("+ q({n},a) @ 1..1\n+ q({n},b) @ 2..2\n")).collect();
    facts + "committed 0\n"
}

fn with_commits(count: usize) -> Scratch {
    let scratch = Scratch::with_program(PROGRAM);
    scratch.run_with_input(LIVE, &(1..=count).map(commit).collect::<String>()).success();
    scratch
}

#[test]
fn a_kill_loses_no_acknowledged_commit_and_leaves_no_half() {
    let scratch = Scratch::with_program(PROGRAM);
    let mut random = fastrand::Rng::with_seed(1);
    let mut acknowledged = 0;
    for run in 0..20 {
        let mut live = Running::start(&scratch, LIVE);
        let load = until(&live.output, "committed 0");
        let kept = load.len() / 2;
        assert!(kept >= acknowledged, "{kept} commits were kept, of {acknowledged}");
        assert_eq!(load.join("\n") + "\n", load_after(kept));

        // Every other run spends most of its time in compacting.
        let after_each = if run % 2 == 0 { "compact\n" } else { "" };
        live.send((kept + 1..kept + 200).map(|number| commit(number) + after_each).collect::<String>());
        acknowledged = kept + random.usize(1..8);
        until(&live.output, &format!("committed {acknowledged}"));
        std::thread::sleep(std::time::Duration::from_micros(random.u64(..3000)));
        live.kill();
        acknowledged += live.output.iter().filter(|line| line.starts_with("committed")).count();
    }
}

#[test]
fn a_torn_tail_is_reported_and_cut() {
    let (scratch, shorter) = (with_commits(3), with_commits(2).read("j"));
    let whole = scratch.read("j");
    scratch.write("j", &whole[..whole.len() - 5]);
    let outcome = scratch.run(LIVE);
    assert!(outcome.stderr.contains("torn tail"), "{}", outcome.stderr);
    assert_eq!((outcome.success(), scratch.read("j")), (load_after(2), shorter));
    assert!(scratch.run_with_input(LIVE, &commit(3)).success().ends_with("committed 3\n"));
    assert_eq!(scratch.read("j"), whole);
}

#[test]
fn a_file_that_cannot_be_trusted_is_left_alone() {
    let scratch = with_commits(3);
    let whole = scratch.read("j");
    for (content, cause) in [
        (whole.replace("p(2,a)", "p(7,a)"), "damaged in the commit at line 5"),
        (whole.replace("journal 1", "journal 2"), "newer version 2"),
        ("time,n\n1,a\n".to_owned(), "not a Tidelog journal"),
    ] {
        scratch.write("j", &content);
        let said = scratch.run_with_input(LIVE, &commit(4)).failure(1);
        assert!(said.contains(cause), "{said}");
        assert_eq!(scratch.read("j"), content);
    }
}

#[test]
fn a_journal_of_another_program_is_refused_with_its_line() {
    let scratch = with_commits(1);
    let said = scratch.write("p.tl", "#input r(n) at time.\nq(N) <- r(N).").run(LIVE).failure(1);
    assert!(said.contains("does not fit") && said.contains("j:3"), "{said}");
}

#[test]
fn two_processes_cannot_share_a_journal() {
    let scratch = Scratch::with_program(PROGRAM);
    let mut first = Running::start(&scratch, LIVE);
    until(&first.output, "committed 0");
    assert!(scratch.run(LIVE).failure(1).contains("in use by another process"));
    first.kill();
    scratch.run(LIVE).success();
}

#[test]
fn rejected_commits_are_not_kept_and_numbers_go_on() {
    let scratch = Scratch::with_program("#input p(n) at time.\n#output q.\nq(6 / N) <- p(N).");
    scratch.run_with_input(LIVE, "+ p(0) @ 1\ncommit\n+ p(2) @ 1\ncommit\n+ p(1) @ 1\n").success();
    assert_eq!(scratch.run_with_input(LIVE, "commit\n").success(), "+ q(3) @ 1..1\ncommitted 0\ncommitted 3\n");
}

#[test]
fn dates_keep_their_meaning_when_the_start_moves() {
    let scratch = Scratch::with_program("#tick 1d.\n#input p(x) at day.\n#output p.");
    let live = "live p.tl --horizon 9 --journal j";
    scratch.run_with_input(live, "+ p(a) @ 2020-01-05\n+ p(b) @ 2020-01-03\n+ p(c) @ 1\ncommit\n").success();
    let edited = "+ p(a) @ 2020-01-05..2020-01-05\n+ p(b) @ 2020-01-03..2020-01-03\n+ p(c) @ 2020-01-04..2020-01-04\n";
    assert_eq!(scratch.run(live).success(), format!("{edited}committed 0\n"));
    scratch.write("p.csv", "day,x\n2020-01-01,d\n");
    assert_eq!(scratch.run(live).success(), format!("{edited}+ p(d) @ 2020-01-01..2020-01-01\ncommitted 0\n"));
}

#[cfg(unix)]
#[test]
fn a_failed_write_rejects_its_commit() {
    let scratch = Scratch::with_program(PROGRAM);
    let script = format!("trap '' XFSZ; ulimit -f 2; exec \"$0\" {LIVE}");
    let mut shell = std::process::Command::new("sh");
    let mut live =
        Running::spawn(shell.args(["-c", &script, env!("CARGO_BIN_EXE_tidelog")]).current_dir(scratch.path("")));
    live.send(format!("+ p(0, {}) @ 1\ncommit\n{}", "x".repeat(5000), commit(1)));
    let expected = ["committed 0", "rejected 1", "+ q(1,a) @ 1..1", "+ q(1,b) @ 2..2", "committed 2"];
    assert_eq!(until(&live.output, "committed 2"), expected);
    until(&live.errors, "cannot write to the journal");
    live.kill();
    assert_eq!(scratch.run(LIVE).success(), load_after(1));
}

#[cfg(unix)]
#[test]
fn a_journal_that_is_not_in_its_place_takes_no_commit() {
    let scratch = with_commits(1);
    let mut live = Running::start(&scratch, LIVE);
    until(&live.output, "committed 0");
    let mut is_rejected = |number: usize, cause: &str| {
        live.send(commit(number));
        assert_eq!(until(&live.output, &format!("ed {number}")), [format!("rejected {number}")]);
        until(&live.errors, cause);
    };
    fs::rename(scratch.path("j"), scratch.path("moved")).unwrap();
    is_rejected(2, "moved or removed");
    scratch.write("j", scratch.read("moved"));
    is_rejected(3, "replaced");
    fs::rename(scratch.path("moved"), scratch.path("j")).unwrap();
    let whole = scratch.read("j");
    scratch.write("j", "");
    is_rejected(4, "changed by another program");
    scratch.write("j", whole);
    live.send(commit(2));
    until(&live.output, "committed 5");
    live.kill();
    assert_eq!(scratch.run(LIVE).success(), load_after(2));
}

#[test]
fn zeros_in_place_of_several_commits_are_reported_as_a_loss() {
    let (scratch, kept) = (with_commits(5), with_commits(2).read("j"));
    scratch.write("j", kept.clone() + &"\0".repeat(scratch.read("j").len() - kept.len()));
    let outcome = scratch.run(LIVE);
    assert!(outcome.stderr.contains("commits may be lost") && !outcome.stderr.contains("torn"), "{}", outcome.stderr);
    assert_eq!(outcome.success(), load_after(2));
}

#[test]
fn a_journal_of_version_1_still_opens() {
    let scratch =
        Scratch::with_program("#tick 1d.\n#start \"2020-01-01\".\n#input p(x) at day.\n#output p, arc.\narc(a, b).");
    fs::copy(repository("tests/live/version-1.journal"), scratch.path("j")).unwrap();
    let expected = "\
+ p(-1.5) @ 2020-01-01..2020-01-10
+ p(\"Zoë B\") @ 2020-01-02..2020-01-03
+ p(\"Zoë B\") @ 2020-01-05..2020-01-10
+ arc(b,f([1,2]))
committed 0
committed 5
";
    assert_eq!(scratch.run_with_input(LIVE, "commit\n").success(), expected);
}

#[test]
fn a_compacted_journal_gives_the_same_facts_on_the_same_files() {
    let program =
        "#input p(x) from a to b.\n#input sale(x) at t.\n#output p, n.\nn(N) <- N = count { sale(_) } over now.";
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..10 {
        let scratch = Scratch::with_program(program);
        scratch.write("p.csv", "a,b,x\n0,5,0\n3,9,1\n").write("sale.csv", "t,x\n1,0\n1,0\n2,1\n");
        let mut line = |_| {
            let (sign, name, start) =
                (random.choice(['+', '-']).unwrap(), random.choice(["p", "sale"]).unwrap(), random.u8(..12));
            let after = random.choice(["", "commit\n", "commit\n", "commit\ncompact\n"]).unwrap();
            format!("{sign} {name}({}) @ {start}..{}\n{after}", random.u8(..2), start + random.u8(..4))
        };
        let lines = (0..30).map(&mut line).collect::<String>() + "commit\ncompact\n";
        let restarted = |journal: &str, lines: &str| {
            let live = format!("live p.tl --horizon latest --journal {journal}");
            scratch.run_with_input(&live, lines).success();
            scratch.run_with_input(&live, "commit\n").success()
        };
        assert_eq!(restarted("compacted", &lines), restarted("whole", &lines.replace("compact\n", "")));
        assert_eq!(scratch.read("compacted").matches("commit ").count(), 2);
    }
}

#[test]
fn a_journal_stays_small_while_facts_come_and_go() {
    let scratch = Scratch::with_program("#input p(x).\n#output p.");
    let name = |number: usize| format!("n{number}_{}", "x".repeat(500));
    let lines: String =
        (1..=400).map(|number| format!("+ p({})\n- p({})\ncommit\n", name(number), name(number - 1))).collect();
    scratch.run_with_input("live p.tl --journal j", &lines).success();
    assert!(scratch.read("j").len() < 70_000);
    let restarted = scratch.run_with_input("live p.tl --journal j", "commit\n").success();
    assert_eq!(restarted, format!("+ p({})\ncommitted 0\ncommitted 401\n", name(400)));
}

#[test]
fn dates_keep_their_meaning_when_the_files_are_trimmed() {
    for (tick, between) in [("7d", ""), ("7d", "compact\n"), ("data", "compact\n")] {
        let scratch = Scratch::with_program(&format!("#tick {tick}.\n#input p(x) at t.\n#output p."));
        let live = "live p.tl --journal j --horizon latest";
        scratch.write("p.csv", "t,x\n2024-01-01,a\n2024-01-15,b\n");
        scratch.run_with_input(live, &format!("+ p(c) @ 2024-01-01\ncommit\n{between}")).success();
        let restarted = scratch.write("p.csv", "t,x\n2024-01-15,b\n").run(live).success();
        assert_eq!(restarted, "+ p(b) @ 2024-01-15..2024-01-15\n+ p(c) @ 2024-01-01..2024-01-01\ncommitted 0\n");
    }
}
