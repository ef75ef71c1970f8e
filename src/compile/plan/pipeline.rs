//! Pipelines: the stateless stretches of a rule, fused into one pass over each row.
//!
//! Arithmetic that goes wrong does not drop the row. The row goes on with a fault, its result undefined, and the steps
//! that cannot be decided let it through, so the fault counts only if all other literals hold.

use super::NodeId;
use crate::data::{Instant, Word};
use crate::language::{Bound, Builtin, Term, Variable};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Pipeline {
    /// How many variables it has.
    pub registers: usize,
    pub input: Vec<Pattern>,
    pub steps: Vec<Step>,
    pub output: Vec<Variable>,
    pub on_fault: OnFault,
}

/// What becomes of a row that reaches the end of a pipeline with a fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum OnFault {
    Raise,
    /// A later pipeline decides.
    Pass,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Pattern {
    Bind(Variable),
    Same(Variable),
    Constant(Word),
    Compound(Word, Vec<Pattern>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Argument {
    Given(Term),
    Wanted(Pattern),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Step {
    /// Evaluates a term and matches it. If `lenient`, a missing operand gives a value that equals nothing.
    Assign {
        value: Term,
        pattern: Pattern,
        lenient: bool,
    },
    Test {
        builtin: Builtin,
        arguments: Vec<Term>,
        holds: bool,
    },
    /// Goes on with each solution of a built-in.
    Solve {
        builtin: Builtin,
        arguments: Vec<Argument>,
    },
    Probe(Probe),
    Absent {
        index: NodeId,
        key: Vec<Variable>,
    },
    /// Goes on with each value that all these lookups have for their keys.
    Intersect {
        lookups: Vec<(NodeId, Vec<Variable>)>,
        value: Variable,
    },
    /// Computes the key of a row for an index; if that goes wrong, the key is [`Word::NO_KEY`].
    ComputeKey {
        value: Term,
        key: Variable,
    },
    /// Goes on with a value as the key, and then with [`Word::NO_KEY`], so that those rows raise their faults.
    TryKeys {
        value: Variable,
        key: Variable,
    },
    /// Stores the row's fault, so that it can travel as a column.
    SaveFault(Variable),
    TakeFault(Variable),
    /// Drops updates after this step, which freezes the relation.
    Freeze(Instant),
}

/// Goes on with each row of an index that has the key; if `negate`, with the opposite sign.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Probe {
    pub index: NodeId,
    pub key: Vec<Variable>,
    pub values: Vec<Variable>,
    pub negate: bool,
    /// The rows outside it would fail a later test, and may be left out.
    pub range: Option<Box<Range>>,
}

/// Inclusive bounds on the first value of a probe, and one that the second must reach. With `upper` and `reach` the
/// same, the rows are the intervals around that value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Range {
    pub lower: Option<Term>,
    pub upper: Option<Term>,
    pub reach: Option<Term>,
}

/// A column of a *selection*: a pipeline that only picks columns and adds constants.
#[derive(Clone, Copy)]
pub(crate) enum Selected {
    Column(usize),
    Constant(Word),
}

impl Selected {
    #[inline(always)]
    pub fn of(self, row: &[Word]) -> Word {
        match self {
            Self::Column(column) => row[column],
            Self::Constant(word) => word,
        }
    }
}

impl Pattern {
    /// The pattern for a term without arithmetic. Adds the variables that it binds to `bound`.
    pub fn new(term: &Term, bound: &mut Bound) -> Self {
        match term {
            Term::Variable(variable) if bound.insert(*variable) => Self::Bind(*variable),
            Term::Variable(variable) => Self::Same(*variable),
            Term::Constant(word) => Self::Constant(*word),
            Term::Compound(name, parts) => {
                Self::Compound(*name, parts.iter().map(|part| Self::new(part, bound)).collect())
            }
            Term::Apply(..) => unreachable!("arithmetic is taken out of patterns when a body is prepared"),
        }
    }
}

impl Pipeline {
    /// Picks columns from rows of a given width.
    pub fn projection(width: usize, columns: impl IntoIterator<Item = usize>) -> Self {
        Self {
            registers: width,
            input: (0..width).map(|column| Pattern::Bind(Variable(column))).collect(),
            steps: Vec::new(),
            output: columns.into_iter().map(Variable).collect(),
            on_fault: OnFault::Pass,
        }
    }

    /// Adds a constant as the last column.
    pub fn append(&mut self, constant: Word) {
        let variable = Variable(self.registers);
        self.registers += 1;
        let (value, pattern) = (Term::Constant(constant), Pattern::Bind(variable));
        self.steps.push(Step::Assign { value, pattern, lenient: false });
        self.output.push(variable);
    }

    /// Whether its result for a row may depend on the step.
    pub fn reads_state(&self) -> bool {
        self.steps
            .iter()
            .any(|step| matches!(step, Step::Probe(_) | Step::Absent { .. } | Step::Intersect { .. } | Step::Freeze(_)))
    }

    pub fn as_selection(&self) -> Option<Vec<Selected>> {
        let mut sources = vec![None; self.registers];
        for (column, pattern) in self.input.iter().enumerate() {
            let Pattern::Bind(variable) = pattern else { return None };
            sources[variable.0] = Some(Selected::Column(column));
        }
        for step in &self.steps {
            let Step::Assign { value, pattern: Pattern::Bind(variable), .. } = step else { return None };
            sources[variable.0] = match value {
                Term::Constant(word) => Some(Selected::Constant(*word)),
                Term::Variable(other) => sources[other.0],
                _ => return None,
            };
        }
        self.output.iter().map(|variable| sources[variable.0]).collect()
    }

    /// Applies a selection to its output.
    pub fn select(&mut self, columns: &[Selected]) {
        let output = std::mem::take(&mut self.output);
        for column in columns {
            match *column {
                Selected::Column(column) => self.output.push(output[column]),
                Selected::Constant(word) => self.append(word),
            }
        }
    }

    pub fn is_identity(&self) -> bool {
        self.steps.is_empty() && self.input.iter().cloned().eq(self.output.iter().copied().map(Pattern::Bind))
    }
}
