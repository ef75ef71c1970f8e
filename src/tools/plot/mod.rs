//! Pictures of answers: a timeline, or a tree if time branches, as an SVG or as a page that zooms and filters.

mod axis;
mod chart;
mod markup;
mod page;
mod series;
mod sheet;
mod timeline;
mod tree;

use std::io::{self, Write};

use self::timeline::Timeline;
use self::tree::Tree;
use crate::data::{Calendar, Instant};
use crate::diagnostic::{Diagnostic, Result};
use crate::io::output::Answer;
use crate::language::Program;

/// The most marks in a picture that has an element for each.
const MOST_DRAWN: usize = 25_000;

/// The most intervals in a page's timeline, which draws only what is in view.
const MOST_IN_PAGE: usize = 250_000;

/// The kind of file that a picture is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Medium {
    /// A page that zooms and filters.
    Html,
    /// A still picture.
    Svg,
}

/// What to draw.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub title: &'a str,
    pub program: &'a Program,
    pub answers: &'a [Answer<'a>],
    pub calendar: &'a Calendar,
    pub horizon: Instant,
    /// If not, numbers get lanes too.
    pub has_charts: bool,
}

/// A picture of a model, ready to be written.
pub struct Plot {
    title: String,
    medium: Medium,
    picture: Picture,
}

enum Picture {
    Timeline(Timeline),
    Tree(Tree),
}

impl Plot {
    /// Fails if there is too much to draw.
    pub(crate) fn new(subject: Subject<'_>, medium: Medium) -> Result<Self> {
        let rows = subject.answers.iter().map(|answer| answer.table.len()).sum();
        let picture = if subject.program.tree.is_some() {
            check_size(rows, MOST_DRAWN, "facts")?;
            Picture::Tree(Tree::new(subject)?)
        } else {
            check_size(rows, MOST_IN_PAGE, "intervals")?;
            let timeline = Timeline::new(subject);
            check_size(if medium == Medium::Svg { timeline.marks() } else { 0 }, MOST_DRAWN, "intervals")?;
            Picture::Timeline(timeline)
        };
        Ok(Self { title: markup::visible(subject.title), medium, picture })
    }

    /// The pixels that a page needs to show all of a timeline without scrolling. A tree fits any height.
    pub fn height(&self) -> Option<u64> {
        const AROUND: f64 = 150.0;
        if let Picture::Timeline(timeline) = &self.picture { Some((timeline.height() + AROUND) as u64) } else { None }
    }

    /// Writes the whole file.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        match (&self.picture, self.medium) {
            (Picture::Timeline(timeline), Medium::Svg) => timeline.write_svg(&self.title, out),
            (Picture::Tree(tree), Medium::Svg) => tree.write_svg(&self.title, out),
            (Picture::Timeline(timeline), Medium::Html) => page::timeline(&self.title, timeline, out),
            (Picture::Tree(tree), Medium::Html) => page::tree(&self.title, tree, out),
        }
    }
}

fn check_size(count: usize, most: usize, what: &str) -> Result<()> {
    if count <= most {
        return Ok(());
    }
    let refusal = Diagnostic::limit(format!("too much to plot: this picture takes at most {most} {what}"));
    let hint = format!("pick predicates with --show, or lower --horizon; a timeline in .html takes {MOST_IN_PAGE}");
    Err(refusal.hint(hint).into())
}
