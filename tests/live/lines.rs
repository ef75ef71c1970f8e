//! Input that is not even text.

use crate::common::Scratch;
use crate::running::{Running, until};

#[test]
fn invalid_utf8_and_overlong_lines_are_just_bad_lines() {
    let scratch = Scratch::with_program("#input p(x) at time.\n#output p.");
    let mut live = Running::start(&scratch, "live p.tl");
    live.send(b"+ p(\xff) @ 1\ncommit\n");
    live.send(format!("+ p({}) @ 1\ncommit\n", "x".repeat(17 << 20)));
    live.send("+ p(a) @ 1\r\n+ p(b) @\r\nrollback\r\n+ p(c) @ 2\r\ncommit");
    live.end_input();
    let expected = ["committed 0", "rejected 1", "rejected 2", "+ p(c) @ 2..2", "committed 3"];
    assert_eq!(until(&live.output, "committed 3"), expected);
    for piece in ["not valid UTF-8", "stdin:1:", "longer than the limit", "stdin:3:", "stdin:6:"] {
        until(&live.errors, piece);
    }
}
