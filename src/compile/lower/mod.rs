//! From the core language to the normal form, by a list of [`passes`].
//!
//! The main pass turns each body into rules by placing its conjuncts in turn ([`conjunction`]). A conjunct that is
//! more than a literal gets a relation of its own ([`relations`], [`temporal`]), whose body is lowered in the same way.
//! That relation must be finite without the rest of the rule. Where it would not be, what needs the rule's variables is
//! moved out of it ([`hoist`]), or it is told which values are wanted ([`demand`]). Some rewrites serve only to keep
//! the instant out of relations ([`clock`], [`clock_joins`]).

mod binding;
mod clock;
mod clock_joins;
mod conjunction;
mod demand;
mod describe;
mod finish;
mod formula;
mod hoist;
mod inhabited;
mod inline;
mod lowered;
mod passes;
mod predicates;
mod print;
mod relations;
mod scope;
mod state;
mod temporal;
#[cfg(test)]
mod tests;
mod traits;
mod translate;

pub(crate) use self::lowered::{LookAhead, Lowered, OpenDomain};
pub(super) use self::passes::{lower, lower_for_engine};
pub(crate) use self::print::{normal_form, show_passes};
