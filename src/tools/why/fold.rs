//! A model that repeats cannot be listed up to a far instant. An earlier instant of the same phase is explained instead.

use super::Subject;
use super::model::Model;
use super::question::Question;
use crate::data::Instant;
use crate::evaluate::{self, Period};

/// Up to this many repeats are listed.
const MOST_LAPS: u64 = 500_000;

/// Enough repeats for the explanation to show what goes round.
const SHOWN_LAPS: u64 = 3;

#[derive(Clone, Copy)]
pub(super) struct Fold {
    pub far: Instant,
    pub near: Instant,
    pub repeat: Period,
}

pub(super) fn fold(subject: &Subject<'_>, model: &Model<'_>, question: &Question) -> Option<Fold> {
    let far = question.at;
    if subject.job.program.tree.is_some() || far <= 2 * MOST_LAPS {
        return None;
    }

    // What does not repeat, or goes wrong only at some later instant, is explained where it stands.
    let repeat = evaluate::period(&subject.job.asking(model.queries(question))).ok()?;
    let laps = far.checked_sub(repeat.prefix)? / repeat.period;
    (repeat.period > 1 && laps > MOST_LAPS).then(|| Fold {
        far,
        near: far - (laps - SHOWN_LAPS) * repeat.period,
        repeat,
    })
}
