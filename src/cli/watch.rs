//! `tidelog run --watch`.
