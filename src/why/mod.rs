//! Proof trees of facts in the model.
