//! Evaluates any relations of a lowered program, where the rest of this module answers queries.

use std::cell::RefCell;
use std::sync::Arc;

use super::run::{Context, Wanted};
use super::shape::Shape;
use super::{Inputs, Period, Settings, future, jump, whole};
use crate::diagnostic::Result;
use crate::facts::Table;
use crate::lower::Lowered;
use crate::normal::RelationId;
use crate::plan::timing::lags;
use crate::time::{FOREVER, Instant, Interval};
use crate::value::Store;

pub(crate) struct Inspection<'a> {
    pub lowered: &'a Lowered,
    pub store: &'a Arc<Store>,
    pub inputs: &'a Inputs,
    pub settings: &'a Settings,
    pub spell_instant: &'a dyn Fn(Instant) -> String,
}

impl Inspection<'_> {
    /// The rows of each wanted relation. They are exact if all that is looked at without bound has a [`Self::period`].
    pub fn tables(&self, wanted: &Wanted) -> Result<Vec<Table>> {
        self.with_context(|context| {
            let mut part = whole(self.lowered, self.inputs);
            if lags(&part.program).is_err() {
                future::resolve(context, &mut part, wanted, |_| Ok(()))?;
            }
            jump::approach(context, &mut part, wanted)?.answers()
        })
    }

    /// How the relations repeat together, if they are found to.
    pub fn period(&self, relations: &[RelationId]) -> Result<Option<Period>> {
        let wanted: Vec<_> = relations.iter().map(|&id| (id, Interval::ALWAYS.into())).collect();
        let (shape, cut) = self.with_context(|context| {
            future::resolve(context, &mut whole(self.lowered, self.inputs), &wanted, |survey| {
                relations.iter().try_fold(Shape::RIGID, |all, &id| Ok(all.join(survey.lasso(id)?.shape())))
            })
        })?;
        let repeats = cut.is_empty() && !shape.is_cut() && shape.period != FOREVER;
        Ok(repeats.then_some(Period { prefix: shape.prefix, period: shape.period }))
    }

    fn with_context<T>(&self, work: impl FnOnce(Context) -> T) -> T {
        let Self { store, settings, spell_instant, .. } = *self;
        work(Context { store, settings, spell_instant, costs: &RefCell::default() })
    }
}
