//! In which direction it can change an answer that time, or a tree, is cut short.

/// How what holds up to the cut may differ from what holds in truth.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Bias {
    has_less: bool,
    has_more: bool,
}

impl Bias {
    pub const LESS: Self = Self { has_less: true, has_more: false };
    pub const MORE: Self = Self::LESS.negated();

    pub fn or(self, other: Self) -> Self {
        Self { has_less: self.has_less || other.has_less, has_more: self.has_more || other.has_more }
    }

    pub const fn negated(self) -> Self {
        Self { has_less: self.has_more, has_more: self.has_less }
    }

    pub fn either_way(self) -> Self {
        self.or(self.negated())
    }

    /// Whether a yes, or a no, is sure all the same.
    pub fn leaves(self, holds: bool) -> bool {
        !if holds { self.has_more } else { self.has_less }
    }
}
