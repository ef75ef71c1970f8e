//! From the normal form to a graph of operators, divided into the units that timely schedules.

pub(crate) mod body;
mod bounds;
mod builder;
pub(crate) mod clock;
mod describe;
mod estimate;
mod finish;
mod graph;
mod input_filter;
mod operators;
mod optimise;
mod order;
mod pipeline;
mod placement;
mod restate;
mod rule;
mod sample;
mod shape;
mod simplify;
mod stratum;
pub(crate) mod timing;

pub(crate) use graph::{
    Channel, Cycle, CycleAtom, Destination, Item, Kernel, Node, NodeId, Operation, Plan, Role, Route, Site, Stagger,
    Unit, UnitId,
};
pub(crate) use input_filter::{InputFilter, filters_of, input_filters};
pub(crate) use pipeline::{Argument, OnFault, Pattern, Pipeline, Probe, Range, Selected, Step};
pub(crate) use sample::{Nature, Sample, Statistics};

use crate::compile::normal::{Program, RelationId};
use crate::data::{Instants, Store};
use crate::diagnostic::{Diagnostic, Result};

/// What a plan is made for.
pub(crate) struct Brief<'a> {
    pub wanted: &'a [(RelationId, Instants)],
    pub supports: &'a timing::Supports,
    pub statistics: &'a Statistics,
    pub revisable: bool,
    /// No relation may be decided later than its definition makes necessary.
    pub is_prompt: bool,
    pub workers: Workers,
}

#[derive(Clone, Copy)]
pub(crate) enum Workers {
    Exactly(usize),
    /// This many if the work looks worth sharing, else one.
    UpTo(usize),
    /// This many in all, in several processes, of which the first gets the results.
    Apart(usize),
}

pub(crate) fn plan(program: &Program, store: &Store, brief: &Brief) -> Result<Plan> {
    let (program, lags) = simplify::simplify(optimise::optimise(program, brief)).map_err(|relation| {
        Diagnostic::limit(format!("`{}` looks too far ahead to be evaluated forwards", relation.owner))
            .at(&relation.span)
    })?;
    let shapes = shape::Shapes::new(&program, store, lags, brief);
    let workers = match brief.workers {
        Workers::Exactly(workers) | Workers::Apart(workers) => workers,
        Workers::UpTo(workers) if placement::worth_sharing(&shapes) => workers,
        Workers::UpTo(_) => 1,
    };
    let mut builder = builder::Builder::new(&shapes, store, workers);
    for stratum in &shapes.strata {
        builder.stratum(stratum)?;
    }
    Ok(builder
        .finish(brief.wanted, if matches!(brief.workers, Workers::Apart(_)) { Route::First } else { Route::Stay }))
}
