//! A thread that watches over work: it stops what needs too much memory, and says what takes long.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use tidelog::Severity;
use tidelog::unstable::{Gauge, Stop};

use super::{memory, process, status, terminal};

const PAUSE: Duration = Duration::from_millis(10);
/// Work is first mentioned after this long, and again each time that it has taken twice as long.
const LONG: Duration = Duration::from_secs(10);
/// How long the workers get to answer. Reading, sorting and writing never do.
const GRACE: Duration = Duration::from_millis(500);

pub static GAUGE: LazyLock<Arc<Gauge>> = LazyLock::new(Arc::default);

static LIMIT: OnceLock<u64> = OnceLock::new();
static THREAD: OnceLock<Option<Thread>> = OnceLock::new();
static WORK: Mutex<Option<Work>> = Mutex::new(None);
/// What to print after "out of memory", when there may be no room to put it together.
static BLAME: Mutex<String> = Mutex::new(String::new());
static AT_A_PROMPT: AtomicBool = AtomicBool::new(false);

struct Work {
    activity: &'static str,
    /// It is one goal or commit of a session, and must not end the process.
    fails_alone: bool,
    began: Instant,
    mention_after: Duration,
    is_asked: bool,
    /// Memory beyond this makes the workers be asked what holds most.
    ask_beyond: u64,
    stopped: Option<Instant>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn limit_memory(bytes: u64) {
    _ = LIMIT.set(bytes);
}

/// Does work under watch.
pub fn watch<T>(activity: &'static str, fails_alone: bool, work: impl FnOnce() -> T) -> T {
    let (began, mention_after) = (Instant::now(), LONG);
    let own =
        Work { activity, fails_alone, began, mention_after, is_asked: false, ask_beyond: 32 << 20, stopped: None };
    let outer = lock(&WORK).replace(own);
    // The work matters more than the watch, so a thread that cannot start is no error.
    let start = || thread::Builder::new().spawn(keep_watch).ok().map(|handle| handle.thread().clone());
    THREAD.get_or_init(start).iter().for_each(Thread::unpark);
    let result = work();
    let mut current = lock(&WORK);
    *current = outer;
    if GAUGE.reset() {
        memory::release();
    }
    result
}

/// From now on, Ctrl-C stops only the goal or commit in hand.
pub fn begin_prompt() {
    AT_A_PROMPT.store(true, Relaxed);
}

/// Acts on Ctrl-C, and tells whether that is all that it should do. A second one ends the process.
pub fn interrupt() -> bool {
    let mut current = lock(&WORK);
    let Some(work) = current.as_mut().filter(|_| AT_A_PROMPT.load(Relaxed)) else { return false };
    GAUGE.stop(Stop::Interrupt);
    work.stopped.replace(Instant::now()).is_none()
}

/// Shows the rule that held most when last asked, without allocating.
pub fn with_blame(show: impl FnOnce(&str)) {
    show(BLAME.try_lock().as_deref().map_or("", String::as_str));
}

fn keep_watch() {
    loop {
        thread::sleep(PAUSE);
        let is_idle = lock(&WORK).as_mut().map(Work::check).is_none();
        if is_idle {
            thread::park();
        }
    }
}

impl Work {
    fn check(&mut self) {
        if self.began.elapsed() < PAUSE && self.fails_alone {
            return;
        }
        self.check_memory();
        let elapsed = self.began.elapsed();
        if elapsed < self.mention_after {
            return;
        } else if !std::mem::replace(&mut self.is_asked, true) {
            GAUGE.take_busy();
            return GAUGE.ask();
        }
        let busy = GAUGE.take_busy();
        if busy.is_some() || elapsed > self.mention_after + GRACE {
            let news = busy.unwrap_or_else(|| format!("still {}", self.activity.to_lowercase()));
            terminal::interject(&format!("after {} s, {news}", elapsed.as_secs()));
            (self.mention_after, self.is_asked) = (2 * self.mention_after, false);
        }
    }

    fn check_memory(&mut self) {
        let (used, limit) = (memory::resident(), *LIMIT.get_or_init(|| memory::allowed() / 5 * 4));
        if used > self.ask_beyond {
            self.ask_beyond = used + used / 8;
            GAUGE.ask();
        }
        if let Some(largest) = GAUGE.take_largest() {
            *lock(&BLAME) = largest.render(false) + "\n";
        }
        if used <= limit {
            return;
        }
        let limit = memory::spell_size(limit);
        if self.stopped.get_or_insert_with(Instant::now).elapsed() > GRACE && !self.fails_alone {
            terminal::say(format_args!(
                "error: the job needs more memory than the limit of {limit}, which --max-memory sets"
            ));
            with_blame(|blame| blame.lines().for_each(terminal::say));
            process::exit(status(Severity::Limit));
        }
        GAUGE.stop(Stop::Memory(limit));
    }
}
