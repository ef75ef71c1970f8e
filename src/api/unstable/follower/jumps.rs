//! One fact with a wrong date, far ahead, would close all instants before it and make the true facts late.

use crate::data::{Calendar, Instant};
use crate::diagnostic::{Diagnostic, Result, Source};
use crate::language::{FormulaKind, Program, check};

pub(super) struct Jumps {
    most: Option<u64>,
    /// The latest instant at which a fact has begun.
    pub latest: Option<Instant>,
    last: Option<Jump>,
}

/// The last time that the latest instant moved.
struct Jump {
    line: usize,
    from: Instant,
    /// How many facts since then have gone on from where it began, and how many from where it ended.
    behind: usize,
    beside: usize,
}

impl Jumps {
    /// `most` is a number of instants, or a duration.
    pub fn new(program: &Program, most: Option<&str>) -> Result<Self> {
        let instants = |text: &str| {
            let (goal, mut far) =
                (check::goal(program, &Source::new("", format!("once[0,{text}] now(_)"))).ok()?, None);
            goal.body.visit(&mut |part| {
                if let FormulaKind::Unary(operator, _) = part.kind {
                    far = operator.distances().far;
                }
            });
            far
        };
        let refusal =
            || Diagnostic::usage("--max-jump takes a number of instants or, with a `#tick`, whole ticks such as 1h");
        Ok(Self { most: most.map(|text| instants(text).ok_or_else(refusal)).transpose()?, latest: None, last: None })
    }

    /// Fails if a fact lies too far past the latest, and past the first `open` instant.
    #[inline]
    pub fn admit(&self, instant: Instant, open: Instant, calendar: &Calendar) -> Result<(), Diagnostic> {
        let present = self.latest.max((open > 0).then_some(open));
        let Some((_, present)) = self.most.zip(present).filter(|(most, it)| instant.saturating_sub(*it) > *most) else {
            return Ok(());
        };
        let cause = format!("this fact is more than --max-jump past {}, so it is not applied", calendar.spell(present));
        Err(Diagnostic::fault(cause).hint("if so much time has truly passed, `advance` to it, or raise the limit"))
    }

    /// Notes a fact that was applied.
    #[inline]
    pub fn note(&mut self, instant: Instant, line: usize) {
        if self.latest < Some(instant) {
            self.last = Some(Jump { line, from: self.latest.unwrap_or(0), behind: 0, beside: 0 });
            self.latest = Some(instant);
        } else if let Some(jump) = &mut self.last {
            jump.beside += 1;
        }
    }

    /// Notes a fact that was refused. Gives a warning, once, if it shows the last jump to be at fault.
    pub fn note_late(&mut self, instant: Instant, open: Instant, calendar: &Calendar) -> Option<Diagnostic> {
        let (jump, latest) = (self.last.as_mut().filter(|_| instant < open)?, self.latest?);
        jump.behind += usize::from(instant >= jump.from && (jump.from == 0 || instant - jump.from < latest - instant));
        let Jump { line, .. } = self.last.take_if(|jump| jump.behind > jump.beside.max(1))?;
        let cause = format!(
            "the fact at line {line} jumped ahead to {}, and most facts since are late",
            calendar.spell(latest)
        );
        Some(Diagnostic::warning(cause).hint("with --max-jump, such a fact is reported and not applied"))
    }
}
