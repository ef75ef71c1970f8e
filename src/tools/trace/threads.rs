//! What is left to run: a continuation for each branch of a pseudo-parallel conjunction, with an undo log.

use crate::tools::prove::horn::{Goal, Literal};

use super::machine::Call;
use super::record::Label;

pub(super) type ThreadId = usize;

/// The thread of the goal.
const MAIN: ThreadId = 0;

/// The clause that a literal stands in.
#[derive(Clone, Copy)]
pub(super) struct Scope {
    /// The number of the call that chose the clause; 0 for the goal.
    pub call: u64,
    pub depth: u64,
    pub thread: ThreadId,
}

impl Scope {
    pub const GOAL: Self = Self { call: 0, depth: 0, thread: MAIN };
}

#[derive(Clone)]
pub(super) enum Task {
    Solve(Literal, Scope),
    /// The body of the labelled clause has succeeded.
    Exit(Call, Label),
}

struct Frame {
    task: Task,
    next: Option<usize>,
}

#[derive(Clone, Copy)]
struct Thread {
    parent: Option<ThreadId>,
    /// A position among the frames.
    next: Option<usize>,
    /// How many of its branches have not yet succeeded.
    running: usize,
}

enum Undo {
    Changed(ThreadId, Thread),
    Readied,
    Paused { slot: usize, thread: ThreadId },
}

/// A state to go back to.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    frames: usize,
    threads: usize,
    log: usize,
}

pub(super) struct Threads {
    frames: Vec<Frame>,
    threads: Vec<Thread>,
    ready: Vec<ThreadId>,
    log: Vec<Undo>,
}

impl Threads {
    pub fn new(goal: Goal) -> Self {
        let main = Thread { parent: None, next: None, running: 0 };
        let mut threads = Self { frames: Vec::new(), threads: vec![main], ready: vec![MAIN], log: Vec::new() };
        threads.push_goal(MAIN, goal, Scope::GOAL);
        threads
    }

    /// The threads that wait for no branch.
    pub fn ready(&self) -> &[ThreadId] {
        &self.ready
    }

    pub fn peek(&self, thread: ThreadId) -> Option<&Task> {
        self.threads[thread].next.map(|frame| &self.frames[frame].task)
    }

    fn change(&mut self, thread: ThreadId) -> &mut Thread {
        self.log.push(Undo::Changed(thread, self.threads[thread]));
        &mut self.threads[thread]
    }

    pub fn pop(&mut self, thread: ThreadId) -> Option<Task> {
        let frame = self.threads[thread].next?;
        self.change(thread).next = self.frames[frame].next;
        Some(self.frames[frame].task.clone())
    }

    pub fn push(&mut self, thread: ThreadId, task: Task) {
        self.frames.push(Frame { task, next: self.threads[thread].next });
        self.change(thread).next = Some(self.frames.len() - 1);
    }

    pub fn push_goal(&mut self, thread: ThreadId, goal: Goal, scope: Scope) {
        goal.into_iter().rev().for_each(|literal| self.push(thread, Task::Solve(literal, scope)));
    }

    /// Makes the thread wait for a new one for each branch.
    pub fn fork(&mut self, parent: ThreadId, branches: Vec<Goal>, scope: Scope) {
        self.pause(parent);
        self.change(parent).running = branches.len();
        for branch in branches {
            let thread = self.threads.len();
            self.threads.push(Thread { parent: Some(parent), next: None, running: 0 });
            self.push_goal(thread, branch, scope);
            self.resume(thread);
        }
    }

    /// Ends a thread that has nothing left to run, and says whether the whole goal has succeeded.
    pub fn finish(&mut self, thread: ThreadId) -> bool {
        let Some(parent) = self.threads[thread].parent else { return true };
        self.pause(thread);
        self.change(parent).running -= 1;
        if self.threads[parent].running == 0 {
            self.resume(parent);
        }
        false
    }

    fn pause(&mut self, thread: ThreadId) {
        if let Some(slot) = self.ready.iter().rposition(|&ready| ready == thread) {
            self.ready.remove(slot);
            self.log.push(Undo::Paused { slot, thread });
        }
    }

    fn resume(&mut self, thread: ThreadId) {
        self.ready.push(thread);
        self.log.push(Undo::Readied);
    }

    /// Whether the thread is `ancestor` or was forked below it.
    pub fn descends(&self, thread: ThreadId, ancestor: ThreadId) -> bool {
        std::iter::successors(Some(thread), |&below| self.threads[below].parent).any(|above| above == ancestor)
    }

    pub fn mark(&self) -> Mark {
        Mark { frames: self.frames.len(), threads: self.threads.len(), log: self.log.len() }
    }

    pub fn restore(&mut self, mark: Mark) {
        for undo in self.log.drain(mark.log..).rev() {
            match undo {
                Undo::Changed(thread, before) => self.threads[thread] = before,
                Undo::Readied => _ = self.ready.pop(),
                Undo::Paused { slot, thread } => self.ready.insert(slot, thread),
            }
        }
        self.frames.truncate(mark.frames);
        self.threads.truncate(mark.threads);
    }
}
