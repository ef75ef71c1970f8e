//! The parts of terms, formulas and heads, and how far they reach in time.

use crate::ast::*;

impl Term {
    /// Every occurrence of a variable.
    pub fn variables(&self) -> Vec<Variable> {
        match self {
            Self::Binding(variable) | Self::Known(variable) => vec![*variable],
            Self::Any | Self::Constant(_) => Vec::new(),
            Self::Compound(_, parts) | Self::Arithmetic(_, parts) | Self::Call(_, parts) => {
                parts.iter().flat_map(Self::variables).collect()
            }
        }
    }
}

impl Formula {
    pub fn operands(&self) -> Vec<&Self> {
        match self {
            Self::Aggregate { body, over: Some(Frame::Since(start)), .. } => vec![body, start],
            Self::Unary(_, operand) | Self::Aggregate { body: operand, .. } => vec![operand],
            Self::Binary(_, left, right) => vec![left, right],
            _ => Vec::new(),
        }
    }

    /// This formula and all within it.
    pub fn subformulas(&self) -> Vec<&Self> {
        std::iter::once(self).chain(self.operands().into_iter().flat_map(Self::subformulas)).collect()
    }

    /// The terms that stand in this formula itself, not in an operand.
    pub fn terms(&self) -> Vec<&Term> {
        match self {
            Self::Atom(atom) => atom.arguments.iter().collect(),
            Self::ValueOf { call, other, .. } => call.arguments.iter().chain([other]).collect(),
            Self::Compare(left, _, right) | Self::Text(_, left, right) => vec![left, right],
            Self::Concat(front, back, whole) => vec![front, back, whole],
            Self::Between(low, high, number) => vec![low, high, number],
            Self::Now(term) | Self::Unary(Unary::Branch(term), _) => vec![term],
            Self::Aggregate { result, tuple, groups, .. } => tuple.iter().chain([result]).chain(groups).collect(),
            Self::True | Self::Unary(..) | Self::Binary(..) => Vec::new(),
        }
    }

    /// Every occurrence of a variable.
    pub fn variables(&self) -> Vec<Variable> {
        self.subformulas().into_iter().flat_map(Self::terms).flat_map(Term::variables).collect()
    }

    pub fn predicates(&self) -> impl Iterator<Item = usize> {
        self.subformulas().into_iter().filter_map(|formula| match formula {
            Self::Atom(atom) | Self::ValueOf { call: atom, .. } => Some(atom.predicate),
            _ => None,
        })
    }

    /// The parts of a conjunction, in the order in which they are evaluated.
    pub fn conjuncts(&self) -> Vec<&Self> {
        match self {
            Self::Binary(Binary::And { .. }, left, right) => [left.conjuncts(), right.conjuncts()].concat(),
            _ => vec![self],
        }
    }

    /// The predicates of the atoms that aggregates within the formula count, row by row if they are inputs.
    pub fn counted(&self) -> Vec<usize> {
        use Reduction::*;
        let bodies = self.subformulas().into_iter().filter_map(|part| match part {
            Self::Aggregate { body, over: Some(Frame::Rows(_)), .. } => Some(body),
            Self::Aggregate { reduction: Min | Max | Top(_) | Bottom(_), .. } => None,
            Self::Aggregate { body, over: Some(_), .. } => Some(body),
            _ => None,
        });
        let atoms = bodies.flat_map(|body| body.conjuncts()).filter(|part| matches!(part, Self::Atom(_)));
        atoms.flat_map(Self::predicates).collect()
    }

    /// No less than the farthest that the formula's bounded operators look ahead.
    pub fn look_ahead(&self) -> usize {
        let own = match self {
            Self::Unary(Unary::Next(steps), _) | Self::Aggregate { over: Some(Frame::Next(steps)), .. } => *steps,
            Self::Unary(Unary::Eventually(window) | Unary::Always(window), _)
            | Self::Binary(Binary::Until(window), ..) => window.to.unwrap_or(0),
            _ => 0,
        };
        own + self.operands().into_iter().map(Self::look_ahead).max().unwrap_or(0)
    }
}

impl Head {
    pub fn operands(&self) -> Vec<&Self> {
        match self {
            Self::Atom(_) => Vec::new(),
            Self::And(left, right) => vec![left, right],
            Self::Next(_, rest) | Self::Branch(_, rest) | Self::Always(_, rest) | Self::Conditional(_, _, rest) => {
                vec![rest]
            }
        }
    }

    pub fn predicates(&self) -> Vec<usize> {
        match self {
            Self::Atom(atom) => vec![atom.predicate],
            _ => self.operands().into_iter().flat_map(Self::predicates).collect(),
        }
    }

    fn conditions(&self) -> Vec<&Formula> {
        let own = if let Self::Conditional(_, condition, _) = self { Some(condition) } else { None };
        own.into_iter().chain(self.operands().into_iter().flat_map(Self::conditions)).collect()
    }

    /// How much later than the instant it is read at the head may assert something.
    pub fn reach(&self) -> Window {
        let (own, rest) = match self {
            Self::Atom(_) => return Window::exactly(0),
            Self::And(left, right) => {
                let (left, right) = (left.reach(), right.reach());
                return Window { from: left.from.min(right.from), to: left.to.zip(right.to).map(|(a, b)| a.max(b)) };
            }
            Self::Next(steps, rest) => (Window::exactly(*steps), rest.reach()),
            Self::Branch(_, rest) => (Window::exactly(1), rest.reach()),
            Self::Always(window, rest) => (*window, rest.reach()),
            Self::Conditional(Condition::If, _, rest) => return rest.reach(),
            Self::Conditional(_, _, rest) => (Window::ALL, rest.reach()),
        };
        Window { from: own.from + rest.from, to: own.to.zip(rest.to).map(|(a, b)| a + b) }
    }
}

impl Clause {
    /// The body and the conditions in the head.
    pub fn formulas(&self) -> Vec<&Formula> {
        std::iter::once(&self.body).chain(self.head.conditions()).collect()
    }
}

impl Program {
    pub fn clauses_of(&self, group: &[usize]) -> Vec<&Clause> {
        self.clauses.iter().filter(|clause| group.contains(&clause.head.predicates()[0])).collect()
    }

    /// Whether it is an input in which equal rows count apart.
    pub fn is_bag(&self, predicate: usize) -> bool {
        let mut formulas = self.clauses.iter().flat_map(Clause::formulas);
        self.predicates[predicate].role == Role::Input && formulas.any(|it| it.counted().contains(&predicate))
    }

    /// The predicates that are reported.
    pub fn outputs(&self) -> Vec<usize> {
        let defined: Vec<usize> = self.clauses.iter().flat_map(|clause| clause.head.predicates()).collect();
        let reported = |index: &usize| defined.contains(index) && self.predicates[*index].role != Role::OnDemand;
        (0..self.predicates.len()).filter(reported).collect()
    }

    /// No less than how far ahead an instant's facts depend on the input, if all operators are bounded.
    pub fn look_ahead(&self) -> usize {
        let of_layer = |layer: &Layer| {
            let clauses = self.clauses_of(&layer.groups.concat());
            clauses.into_iter().flat_map(Clause::formulas).map(Formula::look_ahead).max().unwrap_or(0)
        };
        self.layers.iter().map(of_layer).sum()
    }
}
