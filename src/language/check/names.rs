//! What each name means: a predicate with clauses, an input, a built-in, or nothing.

use std::collections::HashMap;

use super::load::Loaded;
use super::{Findings, Surroundings, limits};
use crate::data::is_plain_name;
use crate::diagnostic::{Diagnostic, Error, Span};
use crate::language::syntax::{Expr, Infix, Kind};
use crate::language::{Builtin, Function, Functions, Input, Predicate, PredicateId, Program};

/// What a name means in a body, unless the program defines it.
#[derive(Clone, Copy)]
pub(super) enum Provided {
    Builtin(Builtin),
    Now,
    True,
    False,
}

/// Each name that has a meaning of its own, with its arity.
fn provided_names() -> impl Iterator<Item = (&'static str, usize, Provided)> {
    let callable = Builtin::ALL.iter().filter(|builtin| builtin.entry().callable);
    let others = [
        ("now", 1, Provided::Now),
        ("at", 1, Provided::Now),
        ("true", 0, Provided::True),
        ("false", 0, Provided::False),
    ];
    callable.map(|&builtin| (builtin.name(), builtin.entry().arity, Provided::Builtin(builtin))).chain(others)
}

const OPERATOR_WORDS: [&str; 8] = ["ever", "first", "next", "prev", "once", "historically", "eventually", "always"];

/// Where a predicate's facts come from, as far as is known.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    /// It is only used, so it needs a file.
    Unknown,
    /// The program lists some, and a file may add more.
    Facts,
    /// It has rules or is an input already, so no file is looked for.
    Settled,
}

pub(super) struct Names<'a> {
    /// Absent once the program is checked, when no further file can be read.
    surroundings: Option<&'a dyn Surroundings>,
    branching: bool,
    predicates: Vec<Predicate>,
    origins: Vec<Origin>,
    by_name: HashMap<String, Vec<PredicateId>>,
    /// The built-ins that are used and have no file of their own.
    builtins: Vec<&'static str>,
    /// Files that do not fit a predicate which can do without. They may belong to its namesake of another arity.
    misfits: Vec<(String, Error)>,
}

impl<'a> Names<'a> {
    pub fn new(surroundings: &'a dyn Surroundings, branching: bool) -> Self {
        Self { surroundings: Some(surroundings), ..Self::empty(branching) }
    }

    pub fn of(program: &Program) -> Self {
        let mut names = Self::empty(program.tree.is_some());
        program.predicates.iter().for_each(|predicate| _ = names.add(predicate.clone(), Origin::Settled));
        names
    }

    fn empty(branching: bool) -> Self {
        let (predicates, origins, by_name, builtins, misfits) = Default::default();
        Self { surroundings: None, branching, predicates, origins, by_name, builtins, misfits }
    }

    /// Enters every input and every head, since a clause may use what a later one defines.
    pub fn declare(&mut self, loaded: &Loaded, findings: &mut Findings) -> Functions {
        let mut functions = Functions::default();
        loaded.functions.iter().for_each(|function| functions.insert(&function.name, function.arity));
        for head in loaded.clauses.iter().flat_map(|written| heads(written.expression.root())) {
            let is_function = matches!(head.kind(), Kind::Infix(Infix::Reduces));
            let atom = if is_function { head.child(0) } else { head };
            let Some(name) = atom.name() else { continue };
            if is_function {
                functions.insert(name, atom.arity());
            }
            if let Some(id) = findings.note(self.mention(name, atom.arity() + usize::from(is_function), &atom.span())) {
                self.origins[id.0] = Origin::Facts;
            }
        }
        for written in loaded.clauses.iter().chain(&loaded.goals) {
            let holders = written.expression.root().bottom_up().filter(|node| holds_terms(*node));
            for term in holders.flat_map(Expr::children).filter(|term| term.arity() > 0) {
                functions.terms.extend(term.name().map(|name| (name.to_owned(), term.arity())));
            }
        }
        for (signature, declaration) in &loaded.inputs {
            let Some(id) = findings.note(self.mention(&signature.name, signature.arity, &signature.span)) else {
                continue;
            };
            self.origins[id.0] = Origin::Settled;
            let input = Input::new(declaration.time.is_some(), Some((**declaration).clone()));
            if let Some(earlier) = self.predicates[id.0].input.replace(input).and_then(|input| input.declaration) {
                let twice = Diagnostic::fault(format!("`{}` has two `#input` directives", signature.name));
                let hint = "to read two files, give each a predicate of its own and unite them by rules";
                findings.add(twice.at(&signature.span).label(&earlier.span, "the earlier one").hint(hint));
            }
        }
        functions
    }

    /// A predicate that has more than ground facts reads a file only under `#input`.
    pub fn note_rule(&mut self, predicate: PredicateId) {
        self.origins[predicate.0] = Origin::Settled;
    }

    pub fn named(&self, name: &str) -> &[PredicateId] {
        self.by_name.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn find(&self, name: &str, arity: usize) -> Option<PredicateId> {
        self.named(name).iter().copied().find(|id| self.predicates[id.0].arity == arity)
    }

    /// The predicate of that name and arity. If it is new, [`Self::finish`] will look for its file.
    pub fn mention(&mut self, name: &str, arity: usize, span: &Span) -> Result<PredicateId, Diagnostic> {
        if let Some(id) = self.find(name, arity) {
            return Ok(id);
        }
        limits::check(arity, limits::ARITY, "arguments for a predicate", || span.clone())?;
        let (name, span) = (name.to_owned(), span.clone());
        Ok(self.add(Predicate { name, arity, span, input: None, rigid: true, on_demand: false }, Origin::Unknown))
    }

    fn add(&mut self, predicate: Predicate, origin: Origin) -> PredicateId {
        let id = PredicateId(self.predicates.len());
        self.by_name.entry(predicate.name.clone()).or_default().push(id);
        self.predicates.push(predicate);
        self.origins.push(origin);
        id
    }

    /// The built-in meaning of a name, unless the program has clauses, an `#input` or a file for it.
    pub fn provided(&mut self, name: &str, arity: usize) -> Option<Provided> {
        let (name, _, provided) = provided_names().find(|entry| (entry.0, entry.1) == (name, arity))?;
        if self.find(name, arity).is_some() {
            return None;
        }
        if !self.builtins.contains(&name) {
            match self.file(name, arity) {
                Ok(Some(_)) => return None,
                Ok(None) => {}
                Err(misfit) => self.misfits.push((name.to_owned(), misfit)),
            }
            self.builtins.push(name);
        }
        Some(provided)
    }

    fn file(&self, name: &str, arity: usize) -> Result<Option<bool>, Error> {
        self.surroundings.map_or(Ok(None), |around| around.input_is_timed(name, arity, self.branching))
    }

    /// Finds the files of the predicates that may have one, and reports the names that mean nothing.
    pub fn finish(mut self, findings: &mut Findings) -> Vec<Predicate> {
        let mut missing = Vec::new();
        for (position, &origin) in self.origins.iter().enumerate().filter(|(_, origin)| **origin != Origin::Settled) {
            let Predicate { name, arity, .. } = &self.predicates[position];
            match (self.file(name, *arity), origin) {
                (Ok(Some(timed)), _) => self.predicates[position].input = Some(Input::new(timed, None)),
                (Ok(None), Origin::Unknown) => missing.push(position),
                (Ok(None), _) => {}
                (Err(misfit), Origin::Facts) => self.misfits.push((name.clone(), misfit)),
                (Err(misfit), _) => self.report_misfit(&misfit, &self.predicates[position], findings),
            }
        }
        for (name, misfit) in std::mem::take(&mut self.misfits) {
            if self.named(&name).iter().all(|id| self.predicates[id.0].input.is_none()) {
                findings.note::<()>(Err(misfit));
            }
        }
        for &position in missing.iter().take(limits::DIAGNOSTICS) {
            let Predicate { name, arity, span, .. } = &self.predicates[position];
            findings.add(self.unknown(name, Some(*arity), span));
        }
        self.warn_of_namesakes(findings);
        self.predicates
    }

    fn report_misfit(&self, misfit: &Error, predicate: &Predicate, findings: &mut Findings) {
        for diagnostic in misfit.diagnostics() {
            findings.add(diagnostic.clone().label(&predicate.span, "the file is read for this"));
        }
    }

    fn exists(&self, position: usize) -> bool {
        self.origins[position] != Origin::Unknown || self.predicates[position].input.is_some()
    }

    fn warn_of_namesakes(&self, findings: &mut Findings) {
        for (position, later) in self.predicates.iter().enumerate() {
            let first = self.named(&later.name)[0].0;
            if first != position && self.exists(first) && self.exists(position) {
                let (name, earlier) = (&later.name, &self.predicates[first]);
                let (one, other) = (format!("`{name}/{}`", earlier.arity), format!("`{name}/{}`", later.arity));
                let warning = Diagnostic::warning(format!("{one} and {other} are different predicates"))
                    .label(&later.span, other)
                    .label(&earlier.span, one);
                findings.add(warning.hint("if they are meant to be one, give them the same number of arguments"));
            }
        }
    }

    /// The error for a name that means nothing.
    pub fn unknown(&self, name: &str, arity: Option<usize>, span: &Span) -> Diagnostic {
        let files = self.surroundings.map(Surroundings::input_names).unwrap_or_default();
        let known = self.predicates.iter().enumerate().filter(|(position, _)| self.exists(*position));
        let candidates = known
            .map(|(_, predicate)| (predicate.name.as_str(), Some(predicate.arity)))
            .chain(files.iter().map(|file| (file.as_str(), None)))
            .chain(provided_names().map(|(name, arity, _)| (name, Some(arity))));
        unknown(name, arity, span, candidates)
    }
}

/// The error for a name that is none of the candidates, which come with their arities where those are known.
pub(super) fn unknown<'n>(
    name: &str,
    arity: Option<usize>,
    span: &Span,
    candidates: impl Iterator<Item = (&'n str, Option<usize>)>,
) -> Diagnostic {
    let spell = |name: &str, arity: Option<usize>| arity.map_or(name.to_owned(), |arity| format!("{name}/{arity}"));
    let near = candidates.filter_map(|candidate| Some((distance(name, candidate.0)?, candidate.1 != arity, candidate)));
    let is_operator =
        OPERATOR_WORDS.contains(&name.trim_end_matches(|last: char| last.is_ascii_digit() || last == '_'));
    let (nearest, mut meant) = (near.min(), None);
    let hint = match nearest {
        Some((0, _, (_, None))) if arity.is_none() => {
            let hint = format!("no clause uses it, so write it with its arity, as in `{name}/2`");
            return Diagnostic::fault(format!("it is not known how many arguments `{name}` has")).at(span).hint(hint);
        }
        _ if is_operator && arity > Some(0) => format!("did you mean the operator? Leave a space: `{name} (…)`"),
        _ if (name, arity) == ("fail", Some(0)) => "did you mean `false`?".to_owned(),
        Some((0, _, (other, Some(its_arity)))) if other == name && arity.is_some_and(|arity| arity < its_arity) => {
            format!("did you mean `{name}/{its_arity}`? Write `_` for each argument that does not matter")
        }
        Some((_, _, (other, its_arity))) => {
            meant = Some(other).filter(|other| *other != name && is_plain_name(other));
            format!("did you mean `{}`?", spell(other, its_arity))
        }
        None => format!("did you mean to give it a clause, an `#input` directive or a file {name}.csv?"),
    };
    let fault = Diagnostic::fault(format!("unknown predicate `{}`", spell(name, arity)))
        .label(span, "it has no clause, no `#input` and no file")
        .hint(hint);
    meant.into_iter().fold(fault, |fault, other| fault.respell(span, name, other))
}

/// How many slips of the keyboard lie between two names, if they are few enough for one to mean the other.
pub(crate) fn distance(typed: &str, meant: &str) -> Option<usize> {
    let length = typed.chars().count();
    let allowed = (length / 3).clamp(usize::from(length > 1), 4);
    if length > 100 || length.abs_diff(meant.chars().count()) > allowed {
        return None;
    }
    let slips = strsim::osa_distance(&typed.to_lowercase(), &meant.to_lowercase());
    (slips <= allowed).then(|| slips.max(usize::from(typed != meant)))
}

/// Whether a name with arguments is a compound term if it stands directly in this node.
fn holds_terms(node: Expr<'_>) -> bool {
    match node.kind() {
        Kind::Name { text, .. } => text != "not" && Function::called(text, node.arity()).is_none(),
        Kind::Infix(Infix::Equal | Infix::NotEqual) => node.children().all(|side| !side.is_plain_value()),
        kind => matches!(kind, Kind::List { .. } | Kind::Infix(Infix::Reduces)),
    }
}

/// The atoms and `f(X) -> T` that a clause asserts, left to right.
pub(crate) fn heads(clause: Expr<'_>) -> Vec<Expr<'_>> {
    let (mut pending, mut found) = (vec![clause], Vec::new());
    while let Some(head) = pending.pop() {
        match head.kind() {
            Kind::Infix(Infix::And | Infix::Or) => pending.extend((0..head.arity()).rev().map(|part| head.child(part))),
            Kind::Infix(Infix::Implies) => pending.push(head.child(1)),
            Kind::Prefix(_) | Kind::For(_) | Kind::Infix(Infix::Provided | Infix::Until(_) | Infix::AtNext) => {
                pending.push(head.child(0));
            }
            _ => found.push(head),
        }
    }
    found
}
