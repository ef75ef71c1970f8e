//! How the binary treats a terminal.

#![cfg(unix)]

mod common;

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::{AsRawFd, FromRawFd};
use std::os::unix::process::ExitStatusExt;
use std::process::Child;
use std::ptr::null_mut;

use common::Scratch;

/// The binary on a pseudo-terminal.
struct Terminal {
    child: Child,
    /// Gives what a user would see.
    screen: File,
}

impl Terminal {
    fn start(scratch: &Scratch, arguments: &[&str]) -> Self {
        let (mut screen, mut device) = (0, 0);
        // SAFETY: the call fills the two descriptors, which nothing else owns.
        let (screen, device) = unsafe {
            assert_eq!(libc::openpty(&raw mut screen, &raw mut device, null_mut(), null_mut(), null_mut()), 0);
            (File::from_raw_fd(screen), File::from_raw_fd(device))
        };
        let mut command = scratch.command();
        command.args(arguments).env("TERM", "xterm").env("XDG_STATE_HOME", scratch.path("state"));
        command.stdin(device.try_clone().unwrap()).stdout(device.try_clone().unwrap()).stderr(device);
        Self { child: command.spawn().unwrap(), screen }
    }

    /// What is shown up to the first `end`.
    fn until(&mut self, end: &str) -> String {
        let (mut shown, mut byte) = (Vec::new(), [0]);
        while !shown.ends_with(end.as_bytes()) {
            let read = self.screen.read_exact(&mut byte);
            assert!(read.is_ok(), "no {end:?} came after {:?}", String::from_utf8_lossy(&shown));
            shown.extend(byte);
        }
        String::from_utf8(shown).unwrap()
    }

    fn echoes(&self) -> bool {
        // SAFETY: zeros are a valid `termios`, which the call only fills.
        unsafe {
            let mut modes: libc::termios = std::mem::zeroed();
            assert_eq!(libc::tcgetattr(self.screen.as_raw_fd(), &raw mut modes), 0);
            modes.c_lflag & libc::ECHO != 0
        }
    }
}

#[test]
fn control_characters_reach_a_pipe_but_not_a_terminal() {
    let scratch = Scratch::with_program("#output p.\n#input p(x).");
    scratch
        .write("p.csv", "x,\x1b]0;title\x07end\n\x1b]2J\u{9b}end,1\n")
        .write("q.tl", "#output p.\n#input p(y) file \"p.csv\".");
    let commands = [&["query", "p.tl", "p(X)"][..], &["run", "p.tl", "--format", "slices"], &["run", "q.tl"]];
    for arguments in commands {
        let mut terminal = Terminal::start(&scratch, arguments);
        let shown = terminal.until("}end");
        assert!(
            shown.contains("\\u{1b}]") && !shown.contains("\x1b]") && !shown.contains(['\x07', '\u{9b}']),
            "{shown:?}"
        );
        terminal.child.wait().unwrap();
    }
    assert_eq!(scratch.run("query p.tl 'p(X)'").success(), "X\n\x1b]2J\u{9b}end\n");
}

#[test]
fn a_kill_at_the_prompt_restores_the_terminal() {
    let scratch = Scratch::with_program("#input p(x) at time.\n#output p.");
    let mut terminal = Terminal::start(&scratch, &["live", "p.tl"]);
    terminal.until("tidelog> ");
    assert!(!terminal.echoes());
    // SAFETY: sending a signal touches no memory.
    unsafe { libc::kill(terminal.child.id() as libc::pid_t, libc::SIGTERM) };
    terminal.until("\x1b[?2004l");
    assert_eq!(terminal.child.wait().unwrap().signal(), Some(libc::SIGTERM));
    assert!(terminal.echoes());
}

#[test]
fn at_the_prompt_a_typing_error_and_ctrl_c_fail_alone() {
    let scratch = Scratch::with_program("#input p(x) at time.\n#output q.\nq(X) <- once p(X).");
    let mut terminal = Terminal::start(&scratch, &["live", "p.tl"]);
    let enter = |terminal: &mut Terminal, line: &str| {
        terminal.until("> ");
        terminal.screen.write_all(format!("{line}\r").as_bytes()).unwrap();
        terminal.until("\x1b[?2004l");
    };
    enter(&mut terminal, "+ p(a) @ 30");
    enter(&mut terminal, "q(X).");
    terminal.until("neither a fact nor a command");
    enter(&mut terminal, "?- between(1, 1000000000000, X), X * 2 = 1.");
    std::thread::sleep(std::time::Duration::from_secs(1));
    // SAFETY: sending a signal touches no memory.
    unsafe { libc::kill(terminal.child.id() as libc::pid_t, libc::SIGINT) };
    terminal.until("was interrupted");
    enter(&mut terminal, "commit");
    assert!(terminal.until("committed 1").contains("+ q(a) @ 30..30"));
    terminal.child.kill().and_then(|()| terminal.child.wait()).unwrap();
}
