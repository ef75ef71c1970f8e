//! How the binary behaves as a process: its statuses, its files, and its end under limits and signals.

mod common;

use common::{Scratch, entries};

const COUNTER: &str = "first n(0).\nnext n(X + 1) <- n(X).";

/// Holds for ever, so that a large horizon gives much output at no cost.
const STEADY: &str = "#output a, b.\nfirst a.\nfirst always b(some_long_name).";

#[test]
fn wrong_usage_has_status_2() {
    let scratch = Scratch::with_program(COUNTER);
    for arguments in ["", "run", "run p.tl --workers 0", "run p.tl --horizon soon", "run p.tl --horizon 2020-01-01"] {
        assert!(!scratch.run(arguments).failure(2).is_empty());
    }
    assert!(scratch.run("run absent.tl").failure(1).contains("cannot read absent.tl"));
    assert!(scratch.run("run p.tl --facts absent").failure(1).contains("facts folder absent"));
}

#[test]
fn help_has_examples_and_completions_have_options() {
    let scratch = Scratch::new();
    assert!(scratch.run("run --help").success().contains("tidelog run rules.tl"));
    assert!(scratch.run("completions bash").success().contains("--horizon"));
}

#[test]
fn the_profile_names_each_rule() {
    let stderr = Scratch::with_program(COUNTER).run("run p.tl --profile").failure(0);
    assert!(stderr.contains("updates") && stderr.contains("p.tl:2:1  next n(X + 1) <- n(X)"), "{stderr}");
}

#[test]
fn too_many_rows_are_refused_before_any_is_written() {
    let scratch = Scratch::with_program(STEADY);
    let stderr = scratch.run("run p.tl --horizon 1000000000000 --out out").failure(3);
    assert!(stderr.contains("--format intervals") && stderr.contains("--max-rows"), "{stderr}");
    assert!(!scratch.path("out").exists());
    scratch.run("run p.tl --horizon 3 --out out --max-rows 4").failure(3);
    scratch.run("run p.tl --horizon 3 --out out --max-rows 5").success();
}

#[test]
fn an_output_never_replaces_an_input() {
    let scratch = Scratch::with_program("#input q(x).\n#output r, q.\nr(X) <- q(X).");
    let stderr = scratch.write("q.csv", "x,more\na,b\n").run("run p.tl --out ./").failure(1);
    assert!(stderr.contains("would replace an input"), "{stderr}");
    assert_eq!(scratch.read("q.csv"), "x,more\na,b\n");
    assert!(!scratch.path("r.csv").exists());
}

#[test]
fn a_predicate_cannot_name_a_file_outside_the_folder() {
    let scratch = Scratch::with_program("'../up'(a).");
    scratch.run("run p.tl --out out").success();
    assert_eq!(entries(&scratch.path("out")), [scratch.path("out/%2E%2E%2Fup.csv")]);
}

#[cfg(unix)]
mod unix {
    use std::io::Read;
    use std::os::unix::fs::{PermissionsExt, symlink};
    use std::os::unix::process::ExitStatusExt;
    use std::process::{Command, Output, Stdio};
    use std::time::Duration;

    use super::*;

    /// Runs the binary in a shell that has first done `setup`.
    fn run_after(scratch: &Scratch, setup: &str, arguments: &str) -> Output {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("{setup}; exec \"$0\" {arguments}"), env!("CARGO_BIN_EXE_tidelog")]);
        shell.current_dir(scratch.path("")).output().unwrap()
    }

    fn with_earlier_outputs() -> Scratch {
        let scratch = Scratch::with_program(STEADY);
        scratch.write("out/a.csv", "earlier").write("out/b.csv", "earlier");
        scratch
    }

    #[track_caller]
    fn assert_untouched(scratch: &Scratch) {
        assert_eq!(entries(&scratch.path("out")).len(), 2);
        assert_eq!([scratch.read("out/a.csv"), scratch.read("out/b.csv")], ["earlier"; 2]);
    }

    #[test]
    fn a_failed_write_leaves_all_earlier_outputs() {
        let scratch = with_earlier_outputs();
        let output = run_after(&scratch, "ulimit -f 8", "run p.tl --horizon 100000 --out out");
        assert_eq!(output.status.code(), Some(1));
        assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write out/b.csv"));
        assert_untouched(&scratch);
    }

    #[test]
    fn an_interrupt_leaves_all_earlier_outputs() {
        let scratch = with_earlier_outputs();
        let mut child =
            scratch.command().args(["run", "p.tl", "--horizon", "90000000", "--out", "out"]).spawn().unwrap();
        while entries(&scratch.path("out")).len() < 4 {
            assert_eq!(child.try_wait().unwrap(), None);
            std::thread::sleep(Duration::from_millis(5));
        }
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
        assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGINT));
        assert_untouched(&scratch);
    }

    #[test]
    fn outputs_get_the_usual_permissions_or_keep_their_own() {
        let scratch = Scratch::with_program(STEADY);
        scratch.write("out/a.csv", "earlier");
        assert!(run_after(&scratch, "chmod 600 out/a.csv; umask 022", "run p.tl --out out").status.success());
        let mode = |name| scratch.path(name).metadata().unwrap().permissions().mode() & 0o777;
        assert_eq!([mode("out/a.csv"), mode("out/b.csv")], [0o600, 0o644]);
    }

    #[test]
    fn an_output_that_is_a_link_is_written_through() {
        let scratch = Scratch::with_program(STEADY);
        scratch.write("kept/a.csv", "earlier").write("out/other", "");
        symlink("../kept/a.csv", scratch.path("out/a.csv")).unwrap();
        symlink("../kept/new.csv", scratch.path("out/b.csv")).unwrap();
        scratch.run("run p.tl --horizon 0 --out out").success();
        assert!(scratch.path("out/a.csv").is_symlink() && scratch.path("out/b.csv").is_symlink());
        assert_eq!(
            [scratch.read("kept/a.csv"), scratch.read("kept/new.csv")],
            ["time\n0\n", "time,arg1\n0,some_long_name\n"]
        );

        std::fs::remove_file(scratch.path("kept/new.csv")).unwrap();
        symlink("a.csv", scratch.path("kept/new.csv")).unwrap();
        assert!(scratch.run("run p.tl --out out").failure(1).contains("the same file as another output"));
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn outputs_are_on_the_disk_before_they_get_their_names() {
        if !common::has_tool("strace") {
            return;
        }
        let scratch = Scratch::with_program(STEADY);
        let mut traced = Command::new("strace");
        traced.args(["-f", "-o", "calls", "-e", "trace=/sync|rename", env!("CARGO_BIN_EXE_tidelog")]);
        assert!(traced.args(["run", "p.tl", "--out", "out"]).current_dir(scratch.path("")).status().unwrap().success());
        let calls = scratch.read("calls");
        let kinds = calls
            .lines()
            .filter(|line| line.contains('('))
            .map(|line| if line.contains("sync(") { "sync" } else { "rename" });
        assert_eq!(kinds.collect::<Vec<_>>(), ["sync", "sync", "rename", "rename", "sync"]);
    }

    #[test]
    fn a_closed_pipe_ends_the_run_quietly() {
        let scratch = Scratch::with_program(STEADY);
        let mut command = scratch.command();
        command.args(["query", "p.tl", "b(X)", "--horizon", "10000000"]).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
        let output = child.wait_with_output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert_eq!(
            (output.status.code(), said.lines().find(|line| !line.starts_with("note: writing"))),
            (Some(0), None)
        );
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn under_a_cap_on_memory_small_jobs_run_and_large_ones_are_refused() {
        let scratch = Scratch::with_program(COUNTER);
        assert!(run_after(&scratch, "ulimit -v 524288", "run p.tl --workers 2").status.success());
        // A sparse file costs no disk, but must be held whole to be read as a program.
        std::fs::File::create(scratch.path("p.tl")).unwrap().set_len(1 << 30).unwrap();
        let output = run_after(&scratch, "ulimit -v 524288", "run p.tl");
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert_eq!((output.status.code(), stderr.lines().count()), (Some(3), 1), "{stderr}");
        assert!(stderr.contains("out of memory"), "{stderr}");
    }
}
