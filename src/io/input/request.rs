//! What a caller asks of the readers.

use std::cell::RefCell;

use super::GrowingFile;
use super::summary::Summary;
use crate::data::{Calendar, Word};
use crate::diagnostic::Result;
use crate::language::{PredicateId, Query};

/// What to load. The default keeps every row of every input.
#[derive(Clone, Copy, Default)]
pub(crate) struct Request<'a> {
    /// Keep only the files that these depend on. The others are still checked, and count for the horizon and start.
    pub queries: Option<&'a [Query]>,
    /// A declared input needs no file.
    pub files_optional: bool,
    /// Fill [`Loaded::origins`].
    pub origins: bool,
    /// Fill [`Summary::times`], if the rows have dates.
    pub times: bool,
    /// Threads; 0 lets the size of each file decide.
    pub workers: usize,
    /// The most rows to keep from one file.
    pub max_facts: Option<usize>,
    /// Keep only the rows that pass. The others still count for the horizon, the start and errors.
    pub filters: &'a [(PredicateId, &'a Filter<'a>)],
    pub share: Option<Share<'a>>,
    /// The calendar of an earlier run, whose start or times are to stay among the instants.
    pub earlier: Option<&'a Calendar>,
    /// The input whose rows will come one by one, and so is not read now.
    pub streamed: Option<PredicateId>,
    /// Where to put the files whose further rows can be read without those before.
    pub growing: Option<&'a RefCell<Vec<GrowingFile>>>,
}

/// Says whether a row is worth keeping. In a tree, the moment comes first.
pub(crate) type Filter<'a> = dyn Fn(&[Word]) -> bool + Sync + 'a;

/// The part of each file that one of several processes reads.
#[derive(Clone, Copy)]
pub(crate) struct Share<'a> {
    pub index: usize,
    pub count: usize,
    /// Given this process's summary, merges those of all. Every process makes the same calls in the same order.
    pub merge: &'a dyn Fn(Summary) -> Result<Summary>,
}
