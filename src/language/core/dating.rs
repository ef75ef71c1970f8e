//! Ties a program to the calendar of its facts.
//!
//! What `weekday(T)` or `2024-01-08` means depends on when instant 0 is, and that is known only once the facts are.
//! So each such term names a calendar, at first one without a start, and gets the right name before it is evaluated.

use super::aggregate::Frame;
use super::formula::{Formula, FormulaKind};
use super::program::Program;
use super::term::Term;
use crate::data::Word;

impl Term {
    pub fn reads_calendar(&self) -> bool {
        self.any(&|part| matches!(part, Self::Apply(function, _) if function.reads_calendar()))
    }

    fn name_calendar(&mut self, name: Word) {
        match self {
            Self::Apply(function, parts) if function.reads_calendar() => parts[0] = Self::Constant(name),
            _ => {}
        }
        if let Self::Apply(_, parts) | Self::Compound(_, parts) = self {
            parts.iter_mut().for_each(|part| part.name_calendar(name));
        }
    }
}

impl Formula {
    pub fn reads_calendar(&self) -> bool {
        self.any(&|part| {
            let frame = part.aggregate().and_then(|aggregate| aggregate.frame());
            matches!(frame, Some(Frame::This(..))) || part.terms().into_iter().any(Term::reads_calendar)
        })
    }

    pub fn name_calendar(&mut self, name: Word) {
        self.visit_mut(&mut |part| {
            part.terms_mut().into_iter().for_each(|term| term.name_calendar(name));
            if let FormulaKind::Aggregate(aggregate) = &mut part.kind
                && let Some(Frame::This(_, calendar)) = aggregate.over.as_mut().map(|over| &mut over.frame)
            {
                *calendar = name;
            }
        });
    }
}

impl Program {
    /// The same program, reading the calendar of this name.
    pub fn with_calendar(&self, name: Word) -> Self {
        let mut program = Self { calendar_name: Some(name), ..self.clone() };
        for rule in &mut program.rules {
            rule.head.arguments.iter_mut().for_each(|term| term.name_calendar(name));
            rule.body.name_calendar(name);
        }
        program.outputs.iter_mut().chain(&mut program.goals).for_each(|query| query.body.name_calendar(name));
        program
    }
}
