//! The encoding for Soufflé, whose columns hold either integers or text.

mod body;
mod reserved;
mod types;

use std::collections::BTreeSet;
use std::io::{self, Write};

use self::body::Body;
use self::types::{Type, Types, check_strata};
use super::flat::{Content, Flat, Report};

use super::names::{self, Names, caption, comment};
use super::narrow::narrow;
use super::notation::{Notation, clause, numbered};
use super::{Encoding, Target};
use crate::diagnostic::Result;
use crate::logic::Reduction;
use crate::normal::RelationId;
use crate::value::arithmetic::Function;
use crate::value::{Store, View, Word};

/// What `souffle -D-` prints before the name of a relation, and around its rows.
const RULER: &str = "---------------";
const FENCE: &str = "===============";

pub(super) struct Souffle<'a> {
    flat: Flat,
    store: &'a Store,
    names: Names,
    types: Types,
    /// The rules of each relation that is used.
    rules: Vec<(RelationId, Vec<String>)>,
    /// Joining two texts may give one that is not in NFC.
    composes: bool,
}

impl Notation for Souffle<'_> {
    const LISTS: bool = false;

    fn text(out: &mut String, text: &str) {
        let escapes = [('\\', "\\\\"), ('"', "\\\""), ('\n', "\\n"), ('\r', "\\r"), ('\t', "\\t")];
        out.extend(["\"", &escapes.iter().fold(text.to_owned(), |text, (from, to)| text.replace(*from, to)), "\""]);
    }

    fn open(_: &mut String, _: &str, _: usize) {
        unreachable!("compound terms are refused");
    }

    fn apply(function: Function, arguments: &[String]) -> String {
        match (function, arguments) {
            (Function::Abs, [a]) => format!("max({a}, 0 - {a})"),
            (Function::Negate, [a]) => format!("(0 - {a})"),
            (Function::Quotient, [a, b]) => format!("({a} / {b})"),
            (Function::Remainder, [a, b]) => format!("({a} % {b})"),
            (Function::Min | Function::Max, _) => function.spell(arguments),
            _ => format!("({})", function.spell(arguments)),
        }
    }
}

impl<'a> Souffle<'a> {
    pub fn new(mut flat: Flat, store: &'a Store) -> Result<Self> {
        check_strata(&flat)?;
        narrow(&mut flat, store, Target::Souffle)?;
        flat.try_for_each_value(store, |value, relation, place| match value {
            View::Text(text) if text.chars().any(|it| it.is_control() && !"\n\r\t".contains(it)) => {
                Err(Target::Souffle
                    .refusal(format_args!("text with a control character, in `{}`,", relation.owner), place))
            }
            _ => Ok(()),
        })?;
        let is_reserved = |name: &str, _| reserved::is_reserved(name);
        let (types, names) = (Types::of(&flat)?, Names::new(&flat, names::Rules { is_reserved, overloads: false }));
        let mut this = Self { composes: flat.may_compose(store), flat, store, names, types, rules: Vec::new() };
        this.rules = this.flat.used().into_iter().map(|id| Ok((id, this.definition(id)?))).collect::<Result<_>>()?;
        Ok(this)
    }

    fn atom(&self, id: RelationId, arguments: &[String]) -> String {
        format!("{}({})", &self.names[id], arguments.join(", "))
    }

    fn definition(&self, id: RelationId) -> Result<Vec<String>> {
        let relation = &self.flat[id];
        let column = |at: usize| {
            let name = if at == 0 && relation.timed {
                "time".to_owned()
            } else {
                format!("arg{}", at + usize::from(!relation.timed))
            };
            format!("{name}: {}", if self.types.column(id, at) == Type::Number { "number" } else { "symbol" })
        };
        let mut lines =
            vec![format!(".decl {}", self.atom(id, &(0..relation.width()).map(column).collect::<Vec<_>>()))];
        if self.flat.reports.iter().any(|report| report.relation == id) {
            lines.push(format!(".output {}", &self.names[id]));
        }
        if relation.is_empty() {
            // A relation without a rule draws a warning.
            let itself = self.atom(id, &numbered("X", relation.width()));
            lines.push(clause(&itself, std::slice::from_ref(&itself)));
        }
        if let Content::Aggregate { reduction, of } = relation.content {
            lines.push(self.aggregate(id, reduction, of));
        }
        for rule in relation.rules() {
            lines.push(Body::clause(self, id, rule)?);
        }
        Ok(lines)
    }

    fn aggregate(&self, id: RelationId, reduction: Reduction, of: RelationId) -> String {
        let group = numbered("G", self.flat[id].width() - 1);
        let mut row = [group.clone(), vec!["_".to_owned(); self.flat[of].width() - group.len()]].concat();
        let inhabited = self.atom(of, &row);
        let operation = if reduction == Reduction::Count {
            "count".to_owned()
        } else {
            "X".clone_into(&mut row[group.len()]);
            format!("{} X", reduction.name())
        };
        let result = format!("R = {operation} : {{ {} }}", self.atom(of, &row));
        clause(&self.atom(id, &[group, vec!["R".to_owned()]].concat()), &[inhabited, result])
    }
}

impl Encoding for Souffle<'_> {
    fn flat(&self) -> &Flat {
        &self.flat
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        self.flat.notes.iter().try_for_each(|note| writeln!(out, "// {}", comment(note)))?;
        writeln!(out, "// Run it with: souffle -D- FILE")?;
        for (id, lines) in &self.rules {
            writeln!(out, "\n// {}\n{}", caption(&self.flat[*id]), lines.join("\n"))?;
        }
        for (id, rows) in self.flat.facts() {
            writeln!(out)?;
            let values = |row: &[Word]| row.iter().map(|&word| Self::value(self.store, word)).collect::<Vec<_>>();
            rows.iter().try_for_each(|row| writeln!(out, "{}.", self.atom(id, &values(row))))?;
        }
        Ok(())
    }

    /// Text is printed bare, so a row may take several lines.
    fn line(&self, report: &Report, row: &[Word]) -> String {
        let bare =
            |&word: &Word| self.store.as_text(word).map_or_else(|| self.store.spell(word), |text| text.to_string());
        let cells = if row.is_empty() { "()".to_owned() } else { row.iter().map(bare).collect::<Vec<_>>().join("\t") };
        cells.split('\n').map(|part| format!("{}\t{part}", &self.names[report.relation])).collect::<Vec<_>>().join("\n")
    }

    fn lines(&self, printed: &str) -> BTreeSet<String> {
        let (mut lines, mut found) = (printed.split('\n'), BTreeSet::new());
        while lines.any(|line| line == RULER) {
            let name = lines.next().unwrap_or_default();
            let rows = lines.by_ref().skip_while(|&line| line != FENCE).skip(1).take_while(|&line| line != FENCE);
            found.extend(rows.map(|row| format!("{name}\t{row}")));
        }
        found
    }
}
