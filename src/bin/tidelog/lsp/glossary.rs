//! The words of the language, read from the manual's glossary.

/// What a word is. Each is a section of the glossary.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Operator,
    Aggregate,
    Frame,
    Relation,
    Function,
    Directive,
    Setting,
}

const SECTIONS: [(&str, Kind); 7] = [
    ("Operators", Kind::Operator),
    ("Aggregates", Kind::Aggregate),
    ("Frames", Kind::Frame),
    ("Built-in relations", Kind::Relation),
    ("Functions", Kind::Function),
    ("Directives", Kind::Directive),
    ("Options of an input", Kind::Setting),
];

pub struct Entry {
    pub kind: Kind,
    pub word: &'static str,
    written: &'static str,
    meaning: &'static str,
}

impl Entry {
    pub fn markdown(&self) -> String {
        format!("{}\n\n{}", self.written, self.meaning)
    }
}

pub fn entries() -> impl Iterator<Item = Entry> {
    include_str!("../../../../docs/glossary.md").split("\n## ").flat_map(|section| {
        let kind = SECTIONS.iter().find(|(title, _)| section.starts_with(title)).map(|(_, kind)| *kind);
        section.lines().filter_map(move |line| {
            let (word, rest) = line.strip_prefix("| `")?.strip_suffix(" |")?.split_once("` | ")?;
            let (written, meaning) = rest.split_once(" | ")?;
            Some(Entry { kind: kind?, word, written, meaning })
        })
    })
}

pub fn find(word: &str, kinds: &[Kind]) -> Option<Entry> {
    entries().find(|entry| entry.word == word && kinds.contains(&entry.kind))
}

/// The entry for a keyword of an outline.
pub fn keyword(word: &str) -> Option<Entry> {
    match (word.strip_suffix(" {}"), word.strip_prefix("#input ")) {
        (Some(aggregate), _) => find(aggregate, &[Kind::Aggregate]),
        (_, Some(setting)) => find(setting, &[Kind::Setting]),
        _ => find(word, &[Kind::Operator, Kind::Frame, Kind::Directive]),
    }
}
