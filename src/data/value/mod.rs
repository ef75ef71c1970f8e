//! Ground values: one machine word each, with text and terms interned in a [`Store`].

mod dictionary;
mod order;
pub(crate) mod path;
mod spelling;
mod store;
mod word;

pub(crate) use dictionary::Dictionary;
pub(crate) use spelling::is_plain_name;
pub(crate) use store::{Store, View};
pub(crate) use word::{Number, Word};
