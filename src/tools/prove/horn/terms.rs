//! Terms with variables. Equal terms are equal values, and a ground part is one word however large it is.
//!
//! Terms may be of any depth and may share parts, so nothing here recurses or visits a part twice.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use smallvec::{SmallVec, smallvec};

use crate::data::{Store, Word};
use crate::language::Function;

pub(crate) type Variable = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    Ground(Word),
    Variable(Variable),
    /// A compound term with a variable in it, or arithmetic: a position in [`Terms`].
    Open(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Functor {
    Name(Word),
    /// Stands only in the arguments of a built-in, and is never unified.
    Arithmetic(Function),
}

/// The outermost layer of a compound term.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Layer {
    pub functor: Functor,
    pub arguments: SmallVec<[Term; 2]>,
}

const FEW: usize = 4;

struct Node {
    layer: Layer,
    /// Its variables in order of appearance, if they are few. They let most walks pass over a long list at once.
    variables: Option<SmallVec<[Variable; FEW]>>,
}

/// What a substitution puts in place of a variable.
pub(crate) enum Image {
    /// This term, as it is.
    Final(Term),
    /// This term, with the substitution applied to it in turn.
    Through(Term),
}

pub(crate) struct Terms {
    pub store: Arc<Store>,
    /// How many parts have been visited, so that limits bound time and memory however large terms grow.
    pub work: u64,
    nodes: Vec<Node>,
    positions: HashMap<Layer, usize>,
}

impl Term {
    /// The first moment of a tree. A moment is the list of the branches that lead to it, the last one first.
    pub const ROOT: Self = Self::Ground(Word::NIL);

    pub fn word(self) -> Option<Word> {
        match self {
            Self::Ground(word) => Some(word),
            _ => None,
        }
    }
}

impl Terms {
    pub fn new(store: &Arc<Store>) -> Self {
        Self { store: Arc::clone(store), work: 0, nodes: Vec::new(), positions: HashMap::new() }
    }

    pub fn compound(&mut self, name: Word, arguments: &[Term]) -> Term {
        self.build(Functor::Name(name), arguments)
    }

    pub(super) fn build(&mut self, functor: Functor, arguments: &[Term]) -> Term {
        let words: Option<SmallVec<[Word; 4]>> = arguments.iter().map(|argument| argument.word()).collect();
        if let (Functor::Name(name), Some(words)) = (functor, words) {
            return Term::Ground(self.store.compound(name, &words));
        }
        let layer = Layer { functor, arguments: arguments.into() };
        if let Some(&position) = self.positions.get(&layer) {
            return Term::Open(position);
        }
        self.positions.insert(layer.clone(), self.nodes.len());
        self.nodes.push(Node { layer, variables: self.few_variables(arguments) });
        Term::Open(self.nodes.len() - 1)
    }

    fn few_variables(&self, arguments: &[Term]) -> Option<SmallVec<[Variable; FEW]>> {
        let mut all = SmallVec::new();
        for argument in arguments {
            let own = match argument {
                Term::Ground(_) => &[],
                Term::Variable(variable) => std::slice::from_ref(variable),
                Term::Open(position) => self.nodes[*position].variables.as_deref()?,
            };
            for variable in own {
                if !all.contains(variable) {
                    all.push(*variable);
                }
            }
        }
        (all.len() <= FEW).then_some(all)
    }

    pub(super) fn layer(&self, term: Term) -> Option<Layer> {
        match term {
            Term::Variable(_) => None,
            Term::Open(position) => Some(self.nodes[position].layer.clone()),
            Term::Ground(word) => self.store.as_compound(word).map(|compound| Layer {
                functor: Functor::Name(compound.name()),
                arguments: compound.arguments().iter().copied().map(Term::Ground).collect(),
            }),
        }
    }

    pub fn is_arithmetic(&self, term: Term) -> bool {
        matches!(term, Term::Open(position) if matches!(self.nodes[position].layer.functor, Functor::Arithmetic(_)))
    }

    pub fn child(&mut self, moment: Term, branch: Term) -> Term {
        self.compound(Word::CONS, &[branch, moment])
    }

    /// `/0/1`, with `*` for a branch that is left open. Where the start is left open, it is taken to be the root.
    pub fn spell_moment(&self, moment: Term) -> String {
        let branch =
            |below| Some(self.layer(below)?.arguments[0].word().map_or("*".to_owned(), |word| self.store.spell(word)));
        let mut branches: Vec<_> = self.ancestry(moment).filter_map(branch).collect();
        branches.reverse();
        format!("/{}", branches.join("/"))
    }

    /// The moment and then those above it, up to the root or to a variable.
    pub fn ancestry(&self, moment: Term) -> impl Iterator<Item = Term> {
        std::iter::successors(Some(moment), |&below| Some(self.layer(below)?.arguments[1]))
    }

    /// Applies a substitution. `image` first meets the variables in order of appearance.
    pub fn substitute(&mut self, term: Term, image: &mut impl FnMut(Variable) -> Image) -> Term {
        enum Task {
            Visit(Term),
            Rebuild(usize),
        }
        if let Term::Ground(_) = term {
            return term;
        }
        let mut tasks: SmallVec<[Task; 8]> = smallvec![Task::Visit(term)];
        let mut results: SmallVec<[Term; 8]> = SmallVec::new();
        let mut rebuilt = HashMap::new();
        while let Some(task) = tasks.pop() {
            match task {
                Task::Visit(Term::Variable(variable)) => match image(variable) {
                    Image::Final(term) => results.push(term),
                    Image::Through(term) => tasks.push(Task::Visit(term)),
                },
                Task::Visit(Term::Open(position)) if !self.is_fixed_by(position, image) => {
                    if let Some(&known) = rebuilt.get(&position) {
                        results.push(known);
                    } else {
                        tasks.push(Task::Rebuild(position));
                        tasks.extend(self.nodes[position].layer.arguments.iter().rev().copied().map(Task::Visit));
                    }
                }
                Task::Visit(unchanged) => results.push(unchanged),
                Task::Rebuild(position) => {
                    let layer = &self.nodes[position].layer;
                    let first = results.len() - layer.arguments.len();
                    self.work += layer.arguments.len() as u64;
                    let term = self.build(layer.functor, &results[first..]);
                    results.truncate(first);
                    results.push(term);
                    rebuilt.insert(position, term);
                }
            }
        }
        results[0]
    }

    fn is_fixed_by(&self, position: usize, image: &mut impl FnMut(Variable) -> Image) -> bool {
        let fixed = |&variable| matches!(image(variable), Image::Final(same) if same == Term::Variable(variable));
        self.nodes[position].variables.as_ref().is_some_and(|variables| variables.iter().all(fixed))
    }

    /// Adds `first` to every variable.
    pub fn rename(&mut self, term: Term, first: Variable) -> Term {
        self.substitute(term, &mut |variable| Image::Final(Term::Variable(variable + first)))
    }

    /// Visits the variables of a term, and of each term that `visit` gives back.
    pub fn visit_variables(&mut self, term: Term, visit: &mut impl FnMut(Variable) -> Option<Term>) {
        let mut pending: SmallVec<[Term; 8]> = smallvec![term];
        let mut seen = HashSet::new();
        while let Some(term) = pending.pop() {
            match term {
                Term::Variable(variable) => pending.extend(visit(variable)),
                Term::Open(position) if seen.insert(position) => {
                    self.work += 1;
                    match &self.nodes[position] {
                        Node { variables: Some(few), .. } => pending.extend(few.iter().copied().map(Term::Variable)),
                        Node { layer, .. } => pending.extend(layer.arguments.iter().copied()),
                    }
                }
                _ => {}
            }
        }
    }
}
