//! `run --watch` gives what a fresh `run` gives, whatever happens to the files.

use std::fs;

use crate::common::Scratch;
use crate::running::{Running, until};

const WATCHING: &str = "watching for changes";

struct Watched {
    scratch: Scratch,
    process: Running,
}

impl Watched {
    fn start(files: &[(&str, &str)]) -> Self {
        let scratch = Scratch::new();
        files.iter().for_each(|(name, content)| _ = scratch.write(name, content));
        let watched = Self { process: Running::start(&scratch, "run p.tl --watch --out out"), scratch };
        watched.settles();
        watched
    }

    /// Replaces a file as editors do.
    fn save(&self, name: &str, content: &str) -> &Self {
        self.scratch.write("draft", content);
        fs::rename(self.scratch.path("draft"), self.scratch.path(name)).unwrap();
        self
    }

    /// Waits for the next update, compares it with a fresh run, and tells how it was made.
    #[track_caller]
    fn settles(&self) -> String {
        let how = until(&self.process.errors, WATCHING).pop().unwrap();
        self.scratch.run("run p.tl --out fresh").success();
        assert_eq!(self.scratch.read("out/q.csv"), self.scratch.read("fresh/q.csv"));
        how
    }

    #[track_caller]
    fn complains(&self, cause: &str) {
        let before = self.scratch.read("out/q.csv");
        until(&self.process.errors, cause);
        until(&self.process.errors, "keeping the last good output");
        assert_eq!(self.scratch.read("out/q.csv"), before);
    }
}

#[test]
fn appended_rows_move_the_horizon_without_starting_again() {
    let mut rows = "time,x\n0,a\n3,b\n".to_owned();
    let watched = Watched::start(&[("p.tl", "q(X) <- once[0,4] p(X)."), ("p.csv", &rows)]);
    for instant in 4..8 {
        rows += &format!("{instant},n{instant}\n");
        assert!(watched.save("p.csv", &rows).settles().contains("from the changed rows"));
    }
    watched.save("p.csv", &(rows + "500,far\n")).settles();
    assert!(watched.save("p.csv", "time,x\n1,a\n1,a\n").settles().contains("from the changed rows"));
    watched.save("p.csv", "time,x\n2,b\n").settles();
}

#[test]
fn an_error_counts_only_once_the_horizon_reaches_it() {
    let watched = Watched::start(&[("p.tl", "q(6 / X) <- prev^3 p(X)."), ("p.csv", "time,x\n0,2\n3,3\n")]);
    watched.save("p.csv", "time,x\n0,2\n3,3\n4,0\n").settles();
    watched.save("p.csv", "time,x\n0,2\n3,3\n4,0\n7,1\n").complains("division by zero");
    watched.save("p.csv", "time,x\n0,2\n3,3\n4,6\n7,1\n").settles();
}

#[test]
fn broken_and_missing_files_keep_the_last_output() {
    let watched =
        Watched::start(&[("p.tl", "#input p(x, y) at time.\nq(X) <- p(X, _)."), ("p.csv", "time,x,y\n1,a,b\n")]);
    watched.save("p.csv", "time,x,y\n1,a,b\n2,\"c").complains("p.csv");
    watched.save("p.csv", "time,x,y\n1,a,b\n2,c,d\n").settles();
    fs::remove_file(watched.scratch.path("p.csv")).unwrap();
    watched.complains("no file");
    watched.save("p.tsv", "time\tx\ty\n3\te\tf\n").settles();
}

#[test]
fn programs_includes_and_new_files_are_followed() {
    let program = "#include \"lib/rules.tl\".\n#output q.\np(a).";
    let watched = Watched::start(&[("p.tl", program), ("lib/rules.tl", "q(X) <- p(X).")]);
    watched.save("lib/rules.tl", "q(f(X)) <- p(X).").settles();
    watched.save("p.csv", "time,x\n2,b\n").settles();
    watched.save("p.tl", "q(X) <- p(X").complains("p.tl:1");
    watched.save("p.tl", "q(X) <- eventually p(X).").settles();
    watched.save("p.csv", "time,x\n2,b\n4,c\n").settles();
}

#[test]
fn an_earlier_date_moves_the_start() {
    let program = "#tick 1d.\nq(X, T) <- p(X), now(T).";
    let watched = Watched::start(&[("p.tl", program), ("p.csv", "time,x\n2020-01-05,a\n")]);
    watched.save("p.csv", "time,x\n2020-01-05,a\n2020-01-02,b\n").settles();
    assert!(watched.scratch.read("out/q.csv").contains("2020-01-05,a,3"));
}

#[test]
fn without_a_folder_each_new_output_is_printed() {
    let scratch = Scratch::with_program("q(X) <- p(X).");
    scratch.write("p.csv", "x\na\n");
    let watched = Watched { process: Running::start(&scratch, "run p.tl --watch --format slices"), scratch };
    assert_eq!(until(&watched.process.output, "arg1"), ["arg1"]);
    watched.save("p.csv", "x\nb\n");
    assert_eq!(until(&watched.process.output, "b"), ["a", "arg1", "b"]);
}

#[test]
fn a_failed_write_is_tried_again_without_any_change() {
    let scratch = Scratch::with_program("q(X) <- p(X).");
    scratch.write("p.csv", "x\na\n").write("out", "a file where the folder should be");
    let watched = Watched { process: Running::start(&scratch, "run p.tl --watch --out out"), scratch };
    until(&watched.process.errors, "until the new one can be written");
    fs::remove_file(watched.scratch.path("out")).unwrap();
    watched.settles();
}

/// Counts reads, which unlike processor time do not depend on how busy the machine is.
#[cfg(target_os = "linux")]
#[test]
fn looking_at_the_files_does_not_wake_the_watch() {
    let watched = Watched::start(&[("p.tl", "q(X) <- p(X)."), ("p.csv", "x\na\n")]);
    let before = watched.process.statistic("io", "syscr");
    std::thread::sleep(std::time::Duration::from_secs(1));
    let reads = watched.process.statistic("io", "syscr") - before;
    assert!(reads < 50, "{reads} reads while nothing changed");
}

#[test]
fn appended_rows_are_read_as_the_whole_file_would_be() {
    let mut rows = "time;x\n0;1.234\n".to_owned();
    let program = "#input p(#row, x) at time.\nq(R, X, N) <- p(R, X), N = count { p(_, _) } over past.";
    let watched = Watched::start(&[("p.tl", program), ("p.csv", &rows)]);
    // An equal row; one that changes what the first means; half a row and its rest; an earlier one; a footer.
    for more in ["0;1.234\n", "1;2,5\n", "2;7", "8\n3;\"two\nlines\"\n", "1;9\n", "\nTotal;4\n"] {
        rows += more;
        watched.save("p.csv", &rows).settles();
    }
    rows = "time;x\n0;1\n1;2\n".to_owned();
    watched.save("p.csv", &rows).settles();
    watched.save("p.csv", &(rows.replace("0;1", "0;3") + "2;2\n")).settles();
}
