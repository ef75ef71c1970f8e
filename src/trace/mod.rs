//! Executions in Prolog's order, as timed facts.
