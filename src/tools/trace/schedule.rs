//! Which of the branches of `&` takes the next step.

use std::collections::VecDeque;

pub(crate) enum Schedule {
    Drawn(fastrand::Rng),
    /// Each turn is given by the list, and after its end goes to the first thread that can take it.
    Listed {
        turns: Vec<usize>,
        offered: Vec<usize>,
    },
}

impl Schedule {
    /// The position of the thread whose turn it is, among those that are ready. `free` are the positions, in order, of
    /// those that do not wait for a value.
    pub(super) fn next(&mut self, ready: usize, free: &[usize]) -> usize {
        match self {
            Self::Drawn(random) => {
                // Drawn as a `u64` so that a seed means the same on every platform.
                let drawn = random.u64(..ready as u64) as usize;
                free.iter().copied().find(|&position| position >= drawn).or(free.first().copied()).unwrap_or(drawn)
            }
            Self::Listed { turns, offered } => {
                offered.push(free.len());
                free.get(turns.get(offered.len() - 1).copied().unwrap_or(0)).copied().unwrap_or(0)
            }
        }
    }
}

/// Goes through the interleavings of one goal. Those that depart least often from the first thread come first.
pub(crate) struct Interleavings {
    pending: VecDeque<Vec<usize>>,
    room: u64,
    /// There are more than the limit allows.
    pub is_cut: bool,
}

impl Interleavings {
    pub fn at_most(limit: u64) -> Self {
        Self { pending: VecDeque::from([Vec::new()]), room: limit.saturating_sub(1), is_cut: false }
    }

    pub fn next(&mut self) -> Option<Schedule> {
        self.pending.pop_front().map(|turns| Schedule::Listed { turns, offered: Vec::new() })
    }

    /// Adds those that depart from a schedule, once it has been run, after the end of its list.
    pub fn branch_from(&mut self, schedule: Schedule) {
        let Schedule::Listed { mut turns, offered } = schedule else { return };
        for &count in offered.iter().skip(turns.len()) {
            for turn in 1..count {
                let Some(room) = self.room.checked_sub(1) else { return self.is_cut = true };
                self.room = room;
                self.pending.push_back([&turns[..], &[turn]].concat());
            }
            turns.push(0);
        }
    }
}
