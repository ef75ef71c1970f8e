//! Puts the user's text into XML and HTML so that it stays text, and frames an SVG.

use std::fmt;
use std::io::{self, Write};

/// The style of everything that is drawn, shared by pictures and pages.
pub(super) const MARKS_CSS: &str = include_str!("assets/marks.css");

/// How many colours `marks.css` defines.
pub(super) const COLOURS: usize = 8;

/// The advance of one character in the monospaced font of labels, in pixels.
const CHARACTER_WIDTH: f64 = 7.3;

/// Longer labels are cut short; hovering shows them whole.
const LONGEST_LABEL: usize = 44;

/// The text with an escape for each character that XML forbids, or that would be invisible or reorder its neighbours.
pub(super) fn visible(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        let reorders = matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if character.is_control() || reorders || matches!(character, '\u{fffe}' | '\u{ffff}') {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

pub(super) fn shortened(label: &str) -> String {
    match label.char_indices().nth(LONGEST_LABEL) {
        Some(_) => label.chars().take(LONGEST_LABEL - 1).chain(['…']).collect(),
        None => label.to_owned(),
    }
}

/// About how many pixels the shortened label takes. East Asian scripts and emoji take two cells.
pub(super) fn width(label: &str) -> f64 {
    let cells: u32 = label.chars().take(LONGEST_LABEL).map(|character| 1 + u32::from(character >= '\u{2e80}')).sum();
    f64::from(cells) * CHARACTER_WIDTH
}

/// Displays [`visible`] text as character data or as the value of an attribute.
pub(super) struct Escaped<'a>(pub &'a str);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|character| match character {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            _ => fmt::Write::write_char(f, character),
        })
    }
}

/// `3 facts`, `1 fact`.
pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The panel around a picture. It brings its own background, so it reads well on any page.
pub(super) struct Frame<'a> {
    pub title: &'a str,
    pub summary: &'a str,
    pub width: f64,
    pub height: f64,
}

impl Frame<'_> {
    const HEADING: f64 = 58.0;

    /// `content` draws within the frame's width and height.
    pub fn write(&self, out: &mut dyn Write, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        let (title, summary, heading) = (Escaped(self.title), Escaped(self.summary), Self::HEADING);
        let (width, height) = (self.width.max(420.0).ceil(), (self.height + heading).ceil());
        writeln!(
            out,
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" role="img">"#
        )?;
        writeln!(out, "<title>{title}: {summary}</title>\n<style>\n{MARKS_CSS}</style>")?;
        writeln!(
            out,
            r#"<rect class="panel" x=".5" y=".5" width="{}" height="{}" rx="8"/>"#,
            width - 1.0,
            height - 1.0
        )?;
        writeln!(
            out,
            r#"<text class="title" x="20" y="29">{title}</text><text class="note" x="20" y="47">{summary}</text>"#
        )?;
        writeln!(out, r#"<g transform="translate(0 {heading})">"#)?;
        content(out)?;
        writeln!(out, "</g>\n</svg>")
    }
}
