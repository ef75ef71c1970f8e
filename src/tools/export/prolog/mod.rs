//! The encoding for SWI-Prolog: a table for each relation and instant. Text is an atom.
//!
//! A call with more arguments given would get a table of its own, and evaluate the rules again. So outside a recursion
//! within one instant, such a call reads a copy of the instant's table in the database, which Prolog indexes.

mod body;
mod calendar;
mod library;
mod pattern;
mod questions;

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::Path;
use std::sync::{Arc, LazyLock};

use unicode_normalization::char::compose;
use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

use self::body::Body;
use super::flat::{Content, Flat, Report};
use super::names::{self, Names, caption, comment, is_identifier};
use super::notation::{Notation, applied, clause, numbered};
use super::order::{Direction, order_all};
use super::unfold::unfold;
use super::{Encoding, Target};
use crate::compile::normal::RelationId;
use crate::data::{Calendar, Store, View, Word, is_plain_name, path};
use crate::diagnostic::Result;
use crate::graph::components;
use crate::language::Reduction;

const PRELUDE: &str = include_str!("prelude.pl");
const PRINTING: &str = include_str!("printing.pl");

static RESERVED: LazyLock<BTreeSet<&str>> = LazyLock::new(|| {
    include_str!("reserved.txt").lines().filter(|line| !line.starts_with('%')).flat_map(str::split_whitespace).collect()
});

/// The names that Prolog reads as operators.
const OPERATORS: &str = "as discontiguous div divmod dynamic initialization is meta_predicate mod module_transparent \
    multifile public rdiv rem table tdiv thread_initialization thread_local tnot volatile xor";

fn is_operator(name: &str) -> bool {
    OPERATORS.split(' ').any(|operator| operator == name)
}

/// Our own predicates start with `tl_`.
fn is_reserved(name: &str, arity: usize) -> bool {
    let is_listed = RESERVED.contains(name) || RESERVED.contains(&*format!("{name}/{arity}"));
    is_listed || is_operator(name) || name.starts_with("tl_") && !name.ends_with('_')
}

pub(super) struct Prolog<'a> {
    flat: Flat,
    store: &'a Store,
    calendar: Calendar,
    names: Names,
    /// The clauses of each relation that is used.
    clauses: Vec<(RelationId, Vec<String>)>,
}

impl Notation for Prolog<'_> {
    const LISTS: bool = true;

    fn text(out: &mut String, text: &str) {
        if text == "[]" || is_identifier(text) && !is_operator(text) {
            return out.push_str(text);
        }
        let escaped = |character: char| match character {
            '\'' | '\\' => format!("\\{character}"),
            _ if character == ' ' || character.is_ascii_graphic() || character.is_alphanumeric() => character.into(),
            _ => format!("\\x{:x}\\", u32::from(character)),
        };
        out.extend(["'", &text.chars().map(escaped).collect::<String>(), "'"]);
    }

    fn open(out: &mut String, name: &str, _: usize) {
        Self::text(out, name);
        out.push('(');
    }
}

impl<'a> Prolog<'a> {
    pub fn new(mut flat: Flat, store: &'a Store, calendar: &Calendar) -> Result<Self> {
        flat.try_for_each_value(store, |value, _, place| match value {
            View::Compound(term) if store.as_text(term.name()).is_some_and(|name| &*name == ".") => {
                Err(Target::Prolog.refusal("a compound term named \".\"", place))
            }
            _ => Ok(()),
        })?;
        questions::pass_questions(&mut flat, store)?;
        unfold(&mut flat);
        order_all(&mut flat, Direction::TopDown, store).map_err(|place| questions::refusal(&place))?;
        let mut names = Names::new(&flat, names::Rules { is_reserved, overloads: true });
        let (mut indexes, mut clauses) = (BTreeMap::new(), Vec::new());
        for id in flat.used() {
            let rules =
                flat[id].rules().iter().map(|rule| Body::clause(&flat, store, &mut names, &mut indexes, id, rule));
            clauses.push((id, rules.collect::<Result<Vec<_>>>()?));
        }
        for (id, clauses) in &mut clauses {
            if let Content::Aggregate { reduction, of } = flat[*id].content {
                clauses.push(aggregate(&flat, &names, *id, reduction, of));
            }
            clauses.extend(indexes.get(id).into_iter().flat_map(|index| indexed(&flat, &mut names, *id, index)));
        }
        Ok(Self { flat, store, calendar: calendar.clone(), names, clauses })
    }

    /// The relations whose tables would save nothing, since only one aggregate reads them.
    fn untabled(&self) -> BTreeSet<RelationId> {
        let (used, mut readers) = (self.flat.used(), vec![0; self.flat.relations.len()]);
        used.iter().flat_map(|&id| self.flat[id].reads()).for_each(|read| readers[read.0] += 1);
        let aggregated = used
            .iter()
            .filter_map(|&id| if let Content::Aggregate { of, .. } = self.flat[id].content { Some(of) } else { None });
        aggregated.filter(|&of| readers[of.0] == 1 && !self.flat[of].named).collect()
    }

    fn write_rules(&self, out: &mut dyn Write) -> io::Result<()> {
        let untabled = self.untabled();
        for (id, clauses) in &self.clauses {
            let relation = &self.flat[*id];
            let indicator = format!("{}/{}", &self.names[*id], relation.width());
            writeln!(out, "\n% {}", caption(relation))?;
            if clauses.is_empty() {
                writeln!(out, ":- dynamic {indicator}.")?;
            } else if let Some(reduction) = relation.keeps_best {
                let modes =
                    [vec!["_".to_owned(); relation.width() - 1], vec![format!("lattice(tl_{reduction}/3)")]].concat();
                writeln!(out, ":- table {}.", applied(&self.names[*id], &modes, ", "))?;
            } else if !untabled.contains(id) {
                writeln!(out, ":- table {indicator}.")?;
            }
            clauses.iter().try_for_each(|clause| writeln!(out, "{clause}"))?;
        }
        Ok(())
    }

    fn write_report(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut steps = Vec::new();
        // Going forward in time, each table finds those before it complete, and the stack stays shallow.
        for stratum in components(self.flat.used(), |id| self.flat[id].reads()) {
            let id = *stratum.iter().find(|&&id| self.flat[id].named).unwrap_or(&stratum[0]);
            let relation = &self.flat[id];
            let is_recursive = stratum.len() > 1 || relation.reads().contains(&id);
            if let Some(range) = relation.instants().filter(|_| is_recursive && !relation.asked) {
                let row = [vec!["T".to_owned()], vec!["_".to_owned(); relation.width() - 1]].concat();
                let slice = applied(&self.names[id], &row, ", ");
                steps.push(format!("forall(between({}, {}, T), ignore({slice}))", range.start, range.end - 1));
            }
        }
        for Report { relation: id, during, branches } in &self.flat.reports {
            let (timed, name) = (self.flat[*id].timed, &self.names[*id]);
            let when = if timed { Some("T") } else { branches.then_some("M") };
            let columns = numbered("X", self.flat[*id].width() - usize::from(when.is_some()));
            let goal = applied(name, &[Vec::from_iter(when.map(str::to_owned)), columns.clone()].concat(), ", ");
            let shown =
                format!("{}, [{}]", Self::value(self.store, self.store.text(&self.label(*id))), columns.join(", "));
            steps.push(match when {
                _ if timed => format!(
                    "forall((between({}, {}, T), {goal}), tl_show({shown}, T))",
                    during.start,
                    during.end as i64 - 1
                ),
                Some(_) => format!("forall(({goal}, tl_path(M, Path)), tl_show({shown}, Path))"),
                None => format!("forall({goal}, tl_show({shown}))"),
            });
        }
        writeln!(out, "\n{}", clause("tl_report", &steps))
    }

    /// The name under which a relation's rows are printed.
    fn label(&self, id: RelationId) -> String {
        self.store.spell_atom(&self.flat[id].owner, &[])
    }

    fn write_libraries(&self, out: &mut dyn Write) -> io::Result<()> {
        let branches = self.flat.reports.iter().any(|report| report.branches);
        let is_called = |name: &str| {
            name == "tl_path(" && branches
                || self.clauses.iter().flat_map(|it| &it.1).any(|clause| clause.contains(name))
        };
        let mut written = String::new();
        for library in library::all(is_called) {
            let mut heads = library
                .lines()
                .filter(|line| line.starts_with("tl_"))
                .filter_map(|line| line.split_inclusive('(').next());
            if heads.any(|head| is_called(head) || written.contains(head)) {
                written = format!("{written}\n{library}");
            }
        }
        write!(out, "{written}\n{PRINTING}")?;

        // Prolog's own classes of characters depend on the locale.
        for letter in letters(&self.flat.texts(self.store)) {
            let place = if is_plain_name(&letter.to_string()) { "first" } else { "later" };
            writeln!(out, "tl_letter({}, {place}).", u32::from(letter))?;
        }
        if written.contains("tl_begins(") {
            write!(out, "{}", calendar::facts(&self.calendar))?;
        }
        let cased = self.flat.texts(self.store).into_iter().filter(|_| written.contains("tl_case("));
        for letter in
            BTreeSet::from_iter(cased.flat_map(|text| {
                [&text, &*text.to_lowercase(), &text.to_uppercase()].concat().chars().collect::<Vec<_>>()
            }))
        {
            let codes = |letters: String| letters.chars().map(u32::from).collect::<Vec<_>>();
            let (lower, upper) = (codes(letter.to_lowercase().to_string()), codes(letter.to_uppercase().to_string()));
            writeln!(out, "tl_case({}, {lower:?}, {upper:?}).", u32::from(letter))?;
        }
        if is_called("tl_concat(") || written.contains("tl_normal(") {
            let body = if self.flat.may_compose(self.store) { "unicode_nfc(Text, Normal)" } else { "Normal = Text" };
            writeln!(out, "tl_normal(Text, Normal) :- {body}.")?;
        }
        Ok(())
    }
}

/// The letters and digits beyond ASCII that these texts hold, or that joining them could compose.
fn letters(texts: &[Arc<str>]) -> impl Iterator<Item = char> + use<> {
    let mut all: BTreeSet<char> = texts.iter().flat_map(|text| text.chars().chain(text.nfd())).collect();
    let marks: Vec<char> =
        all.iter().copied().filter(|&it| is_nfc_quick([it].into_iter()) == IsNormalized::Maybe).collect();
    let mut pending = Vec::from_iter(all.clone());
    while let Some(base) = pending.pop() {
        pending.extend(marks.iter().filter_map(|&mark| compose(base, mark)).filter(|&composed| all.insert(composed)));
    }
    all.into_iter().filter(|character| !character.is_ascii() && character.is_alphanumeric())
}

fn aggregate(flat: &Flat, names: &Names, id: RelationId, reduction: Reduction, of: RelationId) -> String {
    let timed = usize::from(flat[id].timed);
    let group = numbered("G", flat[id].width() - 1 - timed);
    let tuple = numbered("X", flat[of].width() + 1 - flat[id].width());
    let atom = |id, rest: &[String]| applied(&names[id], &[&["T".to_owned()][..timed], &group, rest].concat(), ", ");
    let mut body =
        Vec::from_iter(flat[id].instants().map(|range| format!("between({}, {}, T)", range.start, range.end - 1)));
    let (group, rows) = (group.join(", "), atom(of, &tuple));
    body.push(format!(
        "tl_aggregate({}, [{group}], [{}], {rows}, R)",
        library::reduction(reduction, reduction.parameter().map(|it| it.to_string())),
        tuple.join(", ")
    ));
    clause(&atom(id, &["R".to_owned()]), &body)
}

/// The predicate `index`, which copies a table into the database when it is first asked about it.
fn indexed(flat: &Flat, names: &mut Names, id: RelationId, index: &str) -> [String; 2] {
    let (width, given) = (flat[id].width(), flat[id].given());
    let key: Vec<_> = [flat[id].timed.then_some("T"), flat[id].asked.then_some("Question")]
        .into_iter()
        .flatten()
        .map(str::to_owned)
        .collect();
    let row = |name: &str, stem| applied(name, &[key.clone(), numbered(stem, width - given)].concat(), ", ");
    let copy = names.claim(format!("{}_row", &names[id]), width);
    let copied = names.claim(format!("{}_copied", &names[id]), given);
    let mark = applied(&copied, &key, ", ");
    let fill =
        format!("( {mark} -> true ; forall({}, assertz({})), assertz({mark}) )", row(&names[id], "Y"), row(&copy, "Y"));
    [format!(":- dynamic {copy}/{width}, {copied}/{given}."), clause(&row(index, "X"), &[fill, row(&copy, "X")])]
}

impl Encoding for Prolog<'_> {
    fn flat(&self) -> &Flat {
        &self.flat
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, ":- encoding(utf8).")?;
        self.flat.notes.iter().try_for_each(|note| writeln!(out, "% {}", comment(note)))?;
        write!(out, "{PRELUDE}")?;
        self.write_rules(out)?;
        self.write_report(out)?;
        self.write_libraries(out)?;
        writeln!(out, "\n:- tl_read_facts.")?;
        for (id, rows) in self.flat.facts() {
            let values = |row: &[Word]| row.iter().map(|&word| Self::value(self.store, word)).collect::<Vec<_>>();
            rows.iter().try_for_each(|row| writeln!(out, "{}.", applied(&self.names[id], &values(row), ", ")))?;
        }
        Ok(())
    }

    fn line(&self, report: &Report, row: &[Word]) -> String {
        let (when, row) = row.split_at(usize::from(self.flat[report.relation].timed || report.branches));
        let fact = applied(
            &self.label(report.relation),
            &row.iter().map(|&word| self.store.spell(word)).collect::<Vec<_>>(),
            ",",
        );
        match when {
            [moment] if report.branches => format!("{fact} @ {}", path::spell(self.store, *moment)),
            [instant] => format!("{fact} @ {}", self.store.spell(*instant)),
            _ => fact,
        }
    }

    fn lines(&self, printed: &str, _: &Path) -> Result<BTreeSet<String>> {
        Ok(printed.lines().map(str::to_owned).collect())
    }
}
