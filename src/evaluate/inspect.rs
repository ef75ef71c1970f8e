//! Evaluates any relations of a lowered program, where the rest of this module answers queries.

use std::cell::RefCell;
use std::sync::Arc;

use super::run::{Context, Wanted};
use super::{Inputs, Settings, future, jump, whole};
use crate::compile::lower::Lowered;
use crate::compile::plan::timing::lags;
use crate::data::facts::Table;
use crate::data::time::Instant;
use crate::data::value::Store;
use crate::diagnostic::Result;

/// The rows of each wanted relation; `None` if time had to be cut.
pub(crate) fn inspect(
    lowered: &Lowered,
    wanted: &Wanted,
    store: &Arc<Store>,
    inputs: &Inputs,
    settings: &Settings,
    spell_instant: &dyn Fn(Instant) -> String,
) -> Result<Option<Vec<Table>>> {
    let context = Context { store, settings, spell_instant, costs: &RefCell::default() };
    let mut part = whole(lowered, inputs);
    if lags(&part.program).is_err() && !future::resolve(context, &mut part, wanted, |_| Ok(()))?.1.is_empty() {
        return Ok(None);
    }
    jump::approach(context, &mut part, wanted)?.answers().map(Some)
}
