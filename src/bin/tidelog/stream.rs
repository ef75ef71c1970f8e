//! `tidelog stream`.

use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use tidelog::unstable::{Follower, FollowerSettings};
use tidelog::{Diagnostic, Keep, Loader};

use super::job::JobOptions;
use super::lines::{Blocks, Lines};
use super::terminal::Terminal;
use super::{Result, signals};

/// Input that is waiting goes before the wall clock, but for no longer than this.
const BACKLOG: Duration = Duration::from_secs(1);
/// The wall clock is read no more often than the first, and since it may be set, no less often than the second.
const CLOCK_PAUSES: [Duration; 2] = [Duration::from_millis(20), Duration::from_secs(10)];

#[derive(clap::Args)]
#[command(mut_arg("horizon", |horizon| horizon.help("The last instant to report, a number or a date [default: none]")))]
pub struct Arguments {
    #[command(flatten)]
    job: JobOptions,
    /// Keep an instant open until a fact comes that is more than N instants later
    #[arg(long, value_name = "N", default_value_t = 0)]
    lateness: u64,
    /// Read and write JSON Lines
    #[arg(long)]
    json: bool,
    /// What gets a line
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Let the wall clock close instants too, less the lateness
    #[arg(long)]
    clock: bool,
    /// Report a fact that lies further than this past the latest, and do not apply it
    #[arg(long, value_name = "TIME")]
    max_jump: Option<String>,
    /// Save the state in this file, and resume from it at the start
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    /// How often to save it, besides on the line `checkpoint` and on SIGTERM; 0 is never
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds, requires = "checkpoint")]
    checkpoint_every: Duration,
}

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
enum Format {
    /// Each start and each stop of a fact
    #[default]
    Changes,
    /// Each instant at which a fact holds
    Slices,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()).ok_or("write a number of seconds")
}

enum Message {
    Input(Result<Vec<u8>>),
    Terminate,
}

pub fn main(arguments: Arguments) -> Result<()> {
    let Arguments { job, lateness, json, format, clock, max_jump, checkpoint, checkpoint_every } = arguments;
    let saves = checkpoint.is_some();
    let messages = (saves || clock).then(|| listen(saves)).transpose()?;
    let program = job.source.compile(&job.compiler(None))?;
    let settings =
        FollowerSettings { json, in_slices: format == Format::Slices, has_clock: clock, max_jump, checkpoint };
    let loader = job.loader(Keep::Everything).files_optional(true);
    let load = |loader: &Loader| job.source.read(|| loader.load(&program));
    let mut follower =
        Follower::start(&program, (loader, load), &job.options().lateness(lateness), settings, Terminal)?;
    let mut lines = Lines::default();
    if let Some(messages) = messages {
        follow_in_time(&mut follower, &messages, clock, Some(checkpoint_every).filter(|it| saves && !it.is_zero()))?;
    } else {
        while lines.fill()? {
            take_lines(&mut follower, &mut lines)?;
        }
    }
    follower.finish().map(|profile| job.report(&[], &profile))
}

fn take_lines(follower: &mut Follower<Terminal>, lines: &mut Lines) -> Result<()> {
    while let Some((_, bytes)) = lines.buffered() {
        follower.take(bytes)?;
    }
    follower.print_decided()
}

/// Reads the input on another thread, so that waiting for it can end early.
fn listen(catches_termination: bool) -> Result<Receiver<Message>> {
    let (sender, messages) = mpsc::sync_channel(1);
    if catches_termination {
        let sender = sender.clone();
        signals::on_termination(move || _ = std::thread::Builder::new().spawn(move || sender.send(Message::Terminate)));
    }
    let reader = std::thread::Builder::new().spawn(move || {
        let (mut blocks, mut goes_on) = (Blocks::default(), true);
        while goes_on {
            let block = blocks.read().map(<[u8]>::to_vec);
            goes_on = block.as_ref().is_ok_and(|block| !block.is_empty()) & sender.send(Message::Input(block)).is_ok();
        }
    });
    Ok(reader.map(|_| messages).map_err(|error| Diagnostic::limit(format!("cannot start a thread: {error}")))?)
}

/// Follows the input to its end, and meanwhile the wall clock and the time for checkpoints.
fn follow_in_time(
    follower: &mut Follower<Terminal>,
    messages: &Receiver<Message>,
    clock: bool,
    every: Option<Duration>,
) -> Result<()> {
    let after = |pause: Duration| Instant::now().checked_add(pause);
    let (mut lines, mut next_save) = (Lines::default(), every.and_then(after));
    let mut next_tick = after(5 * CLOCK_PAUSES[0]).filter(|_| clock);
    while !lines.has_ended() {
        let due = next_tick.into_iter().chain(next_save).min();
        let message =
            messages.recv_timeout(due.map_or(Duration::MAX, |due| due.saturating_duration_since(Instant::now())));
        let grace = if message.is_ok() { BACKLOG } else { Duration::ZERO };
        match message {
            Ok(Message::Terminate) => return follower.checkpoint().map(|()| signals::terminate()),
            Ok(Message::Input(block)) => lines.push(&block?),
            Err(_) => {}
        }
        take_lines(follower, &mut lines)?;
        if next_tick.is_some_and(|due| due + grace <= Instant::now()) {
            next_tick = after(follower.follow_clock()?.clamp(CLOCK_PAUSES[0], CLOCK_PAUSES[1]));
        }
        if next_save.is_some_and(|due| due <= Instant::now()) {
            if follower.is_unsaved() {
                follower.checkpoint()?;
            }
            next_save = every.and_then(after);
        }
    }
    Ok(())
}
