//! Negative cycles within an instant, under `--choose`: Sakuragawa's nondeterminism.
//!
//! The dataflow finds the ground instances of the rules on such cycles, and one kernel picks a model of them.

mod aggregate;
mod free;
mod ground;
mod solve;

pub(crate) use free::{Freedom, with_timed_choices};
pub(crate) use ground::{GROUND_RULE_WIDTH, make_choices, only_with_a_model};
pub(crate) use solve::{GroundRule, minimal_model, minimal_models, spell_atom};
