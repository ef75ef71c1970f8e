//! The temporal operators with one operand, which the core language and the normal form share.
//!
//! Most of the crate asks an operator two things only: which instants it reads ([`Operator::offsets`]), and whether
//! its operand must hold at all of them or at one ([`Operator::is_universal`]).

use std::fmt;

use crate::data::{Offsets, Window};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operator {
    First,
    Prev(u64),
    /// In a tree, that many steps along branch 0.
    Next(u64),
    Once(Window),
    Historically(Window),
    Eventually(Window),
    Always(Window),
}

impl Operator {
    /// The window, unless the operator reads just one instant.
    pub fn window(self) -> Option<Window> {
        match self {
            Self::First | Self::Prev(_) | Self::Next(_) => None,
            Self::Once(window) | Self::Historically(window) => Some(window),
            Self::Eventually(window) | Self::Always(window) => Some(window),
        }
    }

    /// The same operator over another window.
    pub fn over(self, window: Window) -> Self {
        match self {
            Self::First | Self::Prev(_) | Self::Next(_) => self,
            Self::Once(_) => Self::Once(window),
            Self::Historically(_) => Self::Historically(window),
            Self::Eventually(_) => Self::Eventually(window),
            Self::Always(_) => Self::Always(window),
        }
    }

    /// How far from the present it reads, on its own side. Instant 0 may lie any way back.
    pub fn distances(self) -> Window {
        match self {
            Self::Prev(steps) | Self::Next(steps) => Window::new(steps, steps),
            _ => self.window().unwrap_or(Window::UNBOUNDED),
        }
    }

    pub fn is_future(self) -> bool {
        matches!(self, Self::Next(_) | Self::Eventually(_) | Self::Always(_))
    }

    /// Whether the operand must hold at every instant of a window.
    pub fn is_universal(self) -> bool {
        matches!(self, Self::Historically(_) | Self::Always(_))
    }

    pub fn offsets(self) -> Offsets {
        if self.is_future() { Offsets::ahead(self.distances()) } else { Offsets::back(self.distances()) }
    }

    /// The operator that reads as far in the other direction. `first` has none, and stays.
    pub fn mirrored(self) -> Self {
        match self {
            Self::First => self,
            Self::Prev(steps) => Self::Next(steps),
            Self::Next(steps) => Self::Prev(steps),
            Self::Once(window) => Self::Eventually(window),
            Self::Eventually(window) => Self::Once(window),
            Self::Historically(window) => Self::Always(window),
            Self::Always(window) => Self::Historically(window),
        }
    }

    /// The operator that reads the one instant at this distance, on the same side.
    pub fn step(self, distance: u64) -> Self {
        if self.is_future() { Self::Next(distance) } else { Self::Prev(distance) }
    }

    /// The first instant at which it holds of `true`. Before that, it would have to read before instant 0.
    pub fn first_instant(self) -> u64 {
        match self {
            Self::Prev(steps) => steps,
            Self::Once(window) => window.near,
            Self::Historically(window) => window.far.unwrap_or(window.near),
            _ => 0,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::First => "first",
            Self::Prev(_) => "prev",
            Self::Next(_) => "next",
            Self::Once(_) => "once",
            Self::Historically(_) => "historically",
            Self::Eventually(_) => "eventually",
            Self::Always(_) => "always",
        }
    }
}

impl fmt::Display for Operator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Prev(steps) | Self::Next(steps) if steps != 1 => write!(f, "{}^{steps}", self.name()),
            _ => write!(f, "{}{}", self.name(), self.window().unwrap_or(Window::UNBOUNDED)),
        }
    }
}
