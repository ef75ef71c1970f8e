//! Keeping a model up to date as facts arrive or change.
