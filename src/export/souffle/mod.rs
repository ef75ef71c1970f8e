//! The encoding for Soufflé, whose columns hold either integers or text.

mod types;

use std::collections::BTreeSet;
use std::io::{self, Write};

use self::types::{Type, Types, check_strata};
use super::flat::{Content, Flat, Goal, Report, Rule};
use super::kinds::Scope;
use super::names::{self, Names, caption, comment, variable_names};
use super::narrow::{instant_tests, narrow, operands};
use super::notation::{Notation, clause, numbered};
use super::{Encoding, Target};
use crate::diagnostic::Result;
use crate::logic::{Builtin, Reduction, Term};
use crate::normal::RelationId;
use crate::value::arithmetic::Function;
use crate::value::{Store, View, Word};

/// Its keywords and types, and the macros that its C preprocessor may know.
const RESERVED: &str = "as autoinc band bnot bor brie bshl bshr bshru btree btree_delete bxor cat contains count \
    debug_delta defined eqrel false float fold i386 inline input land linux lnot lor lxor magic match max mean min nil \
    no_inline no_magic number ord output overridable printsize range recursive_iteration_cnt stateful strlen substr sum \
    symbol to_float to_number to_string to_unsigned true unix unsigned";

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
        let is_reserved = |name: &str, _| RESERVED.split(' ').any(|word| word == name);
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
            let scope = Scope::new(&self.flat, self.store, rule);
            let mut body = Body { souffle: self, rule, variables: &variable_names(rule), scope };
            lines.push(clause(&body.atom(id, &rule.head), &body.goals(&rule.body)?));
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

#[derive(Clone)]
struct Body<'a> {
    souffle: &'a Souffle<'a>,
    rule: &'a Rule,
    variables: &'a [String],
    scope: Scope<'a>,
}

impl Body<'_> {
    fn term(&self, term: &Term) -> String {
        Souffle::expression(self.scope.store, self.variables, term)
    }

    fn atom(&self, id: RelationId, terms: &[Term]) -> String {
        self.souffle.atom(id, &terms.iter().map(|term| self.term(term)).collect::<Vec<_>>())
    }

    fn refuse<T>(&self, what: &str) -> Result<T> {
        Err(Target::Souffle.refusal(what, &self.rule.span).into())
    }

    fn goals(&mut self, goals: &[Goal]) -> Result<Vec<String>> {
        let mut written = Vec::new();
        for goal in goals {
            // Soufflé orders the tests as it likes, and a division by zero ends the process.
            let may_be_zero = |term: &Term| self.scope.sorts(term).integers.is_some_and(|range| range.has(0));
            if operands(goal).iter().any(|(operand, divides)| *divides && may_be_zero(operand)) {
                return self.refuse("a division by what may be zero");
            }
            written.extend(self.goal(goal)?);
            self.scope.learn(goal);
        }
        Ok(written)
    }

    fn goal(&self, goal: &Goal) -> Result<Vec<String>> {
        Ok(vec![match goal {
            Goal::Atom(atom) => self.atom(atom.relation, &atom.terms),
            Goal::Not(goals) => match &goals[..] {
                [Goal::Atom(atom)] => format!("!{}", self.atom(atom.relation, &atom.terms)),
                _ => format!("!({})", self.clone().goals(goals)?.join(", ")),
            },
            Goal::Is(pattern, value) => format!("{} = {}", self.term(pattern), self.term(value)),
            Goal::Call(builtin, terms) => return self.call(*builtin, terms),
            Goal::Instant(instant, range) => {
                let (term, name) = (Term::Variable(*instant), &self.variables[instant.0]);
                if self.scope.is_bound(&term) {
                    return Ok(instant_tests(&self.scope, &term, name, *range));
                }
                format!("{name} = range({}, {})", range.start, range.end)
            }
            Goal::Step { .. } => unreachable!("the rule is ordered"),
        }])
    }

    fn call(&self, builtin: Builtin, terms: &[Term]) -> Result<Vec<String>> {
        let written: Vec<_> = terms.iter().map(|term| self.term(term)).collect();
        let is_bound = |at: usize| self.scope.is_bound(&terms[at]);
        Ok(match (builtin, &written[..]) {
            (Builtin::Equal | Builtin::NotEqual, [a, b]) => vec![format!("{a} {} {b}", builtin.name())],
            (Builtin::Compare(_), [a, b]) => {
                let missing = terms.iter().zip(&written).filter(|(term, _)| self.scope.sorts(term).missing);
                let present = missing.map(|(_, written)| format!("{written} != \"\""));
                present.chain([format!("{a} {} {b}", builtin.name())]).collect()
            }
            (Builtin::Between, [low, high, it]) if is_bound(2) => {
                vec![format!("{low} <= {it}"), format!("{it} <= {high}")]
            }
            // Without a step, a range whose ends are the wrong way round counts down.
            (Builtin::Between, [low, high, it]) => vec![format!("{it} = range({low}, {high} + 1, 1)")],
            (Builtin::Depth, [moment, depth, deepest]) => {
                let range = (!is_bound(1)).then(|| format!("{depth} = range(0, {deepest} + 1)"));
                range
                    .into_iter()
                    .chain([
                        format!("({moment} bshr (2 * min({depth}, {deepest}))) = 1"),
                        format!("{depth} <= {deepest}"),
                    ])
                    .collect()
            }
            (Builtin::Contains, [text, part]) => vec![format!("contains({part}, {text})")],
            (Builtin::StartsWith, [text, start]) => vec![format!("substr({text}, 0, strlen({start})) = {start}")],
            (Builtin::Concat, _) if self.souffle.composes => {
                return self.refuse("`concat` beside combining characters");
            }
            (Builtin::Concat, [a, b, whole]) if is_bound(0) && is_bound(1) => vec![format!("{whole} = cat({a}, {b})")],
            (Builtin::Concat, _) => return self.refuse("`concat` that takes text apart"),
            _ => return self.refuse(&format!("`{}`", builtin.name())),
        })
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
