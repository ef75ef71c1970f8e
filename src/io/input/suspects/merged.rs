//! Rows of a file that become one fact before a sum has seen them.

use std::hash::{BuildHasher, Hash, Hasher};

use super::sources::{Clause, Sources, own_atoms};
use super::{Data, File, fits};
use crate::diagnostic::{Code, Diagnostic};
use crate::language::{Aggregate, Atom, Bound, Builtin, Formula, FormulaKind, Printer, Term, variables_of};

/// So many rows are remembered, each until another has its hash.
const REMEMBERED: usize = 1 << 16;
const DEEPEST: usize = 3;

pub(super) fn rows(data: &Data, sources: &Sources, clause: &Clause) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    clause.body.visit(&mut |part| {
        let is_affected = |it: &&Aggregate| it.reduction.adds_up() || it.over.is_some() && it.reduction.entry().counts_repeats;
        let Some(aggregate) = part.aggregate().filter(is_affected) else { return };
        let search = Search { data, sources, whole_rows: !aggregate.reduction.adds_up() };
        let counted = match &aggregate.over {
            Some(_) => own_atoms(&aggregate.body).collect(),
            None => aggregate.body.atoms().into_iter().filter(|it| !variables_of(&it.arguments).is_disjoint(&feeding(&aggregate.body, &aggregate.tuple[..1]))).collect::<Vec<_>>(),
        };
        let counted = counted.into_iter().filter(|atom| !data.program.reads_rows(atom));
        let found = counted.filter_map(|atom| search.atom(&aggregate.body, atom, &vec![true; atom.arguments.len()], DEEPEST)).next();
        warnings.extend(found.map(|(file, fact)| {
            let (name, printer) = (aggregate.reduction.name(), Printer::new(data.program, clause.variables));
            let hint = match (&aggregate.over, aggregate.tuple.first()) {
                (None, Some(value)) => format!("to count every row, write `{name} {{ {} : … }} over now`, with the input's own atom inside", printer.term(value)),
                _ => "only the input's own atom holds once for each row; write it inside the braces, or pass its `#row` on".to_owned(),
            };
            let message = format!("several rows of {} are the one fact {fact}, which this `{name}` counts once", file.name);
            Diagnostic::coded(Code::MergedValues, message).at(&part.span).hint(hint)
        }));
    });
    warnings
}

/// The variables of the terms, and those that the body computes them from.
fn feeding<'t>(body: &Formula, terms: impl IntoIterator<Item = &'t Term>) -> Bound {
    let mut feeding = variables_of(terms);
    for _ in 0..DEEPEST {
        body.visit(&mut |part| match &part.kind {
            FormulaKind::Builtin(Builtin::Equal, sides) if !variables_of(sides).is_disjoint(&feeding) => {
                feeding.extend(variables_of(sides))
            }
            _ => {}
        });
    }
    feeding
}

struct Search<'a> {
    data: &'a Data<'a>,
    sources: &'a Sources<'a>,
    /// A count of a predicate that leaves columns out is likely meant to count it once an instant.
    whole_rows: bool,
}

impl<'a> Search<'a> {
    /// A file with two rows that the `kept` arguments of an atom in the body do not tell apart, and one of them.
    fn atom(&self, body: &Formula, atom: &Atom, kept: &[bool], depth: usize) -> Option<(&'a File, String)> {
        if let Some(file) = self.data.files.get(&atom.predicate) {
            return self
                .repeated(file, body, atom, kept)
                .map(|row| (file, self.data.spell(atom.predicate, file.row(row))));
        }
        self.sources.rules(atom.predicate).iter().filter(|_| depth > 0).find_map(|rule| {
            let shown = feeding(&rule.body, rule.head.arguments.iter().zip(kept).filter(|it| *it.1).map(|it| it.0));
            // With another atom or an aggregate, the rule does more than pass rows on.
            let mut atoms = own_atoms(&rule.body)
                .filter(|it| !self.data.program.predicate(it.predicate).rigid || rule.body.atoms().len() == 1);
            let only = atoms
                .next()
                .filter(|_| atoms.next().is_none() && !rule.body.any(&|part| part.aggregate().is_some()))?;
            let kept: Vec<_> = only.arguments.iter().map(|term| self.whole_rows || term.is_ground(&shown)).collect();
            self.atom(&rule.body, only, &kept, depth - 1)
        })
    }

    fn repeated(&self, file: &File, body: &Formula, atom: &Atom, kept: &[bool]) -> Option<usize> {
        let (store, conjuncts, table) = (&self.data.program.store, body.conjuncts(), &file.table);
        let passes = |row: &[crate::data::Word]| {
            let value = |term: &Term| {
                term.as_constant().or_else(|| row.get(atom.arguments.iter().position(|it| it == term)?).copied())
            };
            let holds = |test: &&Formula| match &test.kind {
                FormulaKind::Builtin(builtin, sides) if builtin.is_infix() => value(&sides[0])
                    .zip(value(&sides[1]))
                    .is_none_or(|(a, b)| builtin.test(store, [a, b, b]).unwrap_or(false)),
                _ => true,
            };
            fits(atom, row) && conjuncts.iter().all(holds)
        };
        let key = |position: usize| {
            let (row, held) = table.get(position);
            let moment = row.len() - kept.len();
            row.iter()
                .enumerate()
                .filter(move |(at, _)| *at < moment || kept[at - moment])
                .map(|it| it.1.0)
                .chain([held.start])
        };
        let (mut remembered, state) =
            (vec![u32::MAX; REMEMBERED.min(8 * table.len())], foldhash::fast::FixedState::default());
        let size = remembered.len();
        (0..table.len()).find(|&position| {
            let mut hasher = state.build_hasher();
            key(position).for_each(|word| word.hash(&mut hasher));
            let earlier = std::mem::replace(&mut remembered[hasher.finish() as usize % size], position as u32) as usize;
            earlier < position
                && key(earlier).eq(key(position))
                && passes(file.row(position))
                && passes(file.row(earlier))
        })
    }
}
