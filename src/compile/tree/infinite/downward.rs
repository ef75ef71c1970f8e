//! Rules that look down the tree, as Datalog over the graph of classes.
//!
//! `eventually` and `until` are least fixed points, as in a finite tree. A path may now go on for ever, so `always` holds
//! unless it is shown to fail.

use std::sync::Arc;

use super::levels::{Levels, atom, declare};
use super::stage::Shape;
use crate::data::Word;
use crate::diagnostic::Span;
use crate::language::core::Notation;
use crate::language::{
    Atom, Clause, Formula, FormulaKind, Operator, PathOperator, PredicateId, Program, Quantifier, Rule, Term, Variable,
};

const ROOT: Term = Term::Constant(Word::small(0));

pub(super) struct Downward<'a> {
    levels: &'a Levels,
    program: &'a mut Program,
    shape: Shape,
    width: usize,
    name: String,
    span: Span,
    variables: Vec<String>,
    rules: Vec<(Atom, Formula)>,
    /// See [`Levels::in_rounds`].
    has_rounds: bool,
    /// The formula in hand is read strictly below the head's moment.
    is_below: bool,
}

/// A predicate that stands for a formula, with the class and these terms as its arguments.
#[derive(Clone)]
struct Helper(PredicateId, Vec<Term>);

impl Helper {
    fn head(&self, class: &Term) -> Atom {
        Atom { predicate: self.0, arguments: [std::slice::from_ref(class), &self.1].concat() }
    }

    fn at(&self, class: &Term, span: &Span) -> Formula {
        Formula::new(FormulaKind::Atom(self.head(class)), span)
    }
}

impl<'a> Downward<'a> {
    /// Adds the rule for the twin of the head, and those for its operators.
    pub fn translate(levels: &'a Levels, program: &'a mut Program, shape: Shape, width: usize, rule: &Rule) {
        let (id, Clause { variables, span }) = (rule.head.predicate, &*rule.clause);
        let (name, span, variables) = (program.predicate(id).name.clone(), span.clone(), variables.clone());
        let mut this = Self {
            levels,
            program,
            shape,
            width,
            name,
            span,
            variables,
            rules: Vec::new(),
            has_rounds: levels.in_rounds.contains_key(&id),
            is_below: false,
        };
        let twin = Helper(levels.twin(id), rule.head.arguments.clone());
        if levels.at_root.contains(&id) {
            let body = this.formula(&rule.body, &ROOT);
            this.rules.push((twin.head(&ROOT), body));
        } else {
            this.define(&twin, |this, class| this.formula(&rule.body, class));
        }
        let clause = Arc::new(Clause { variables: this.variables, span: this.span });
        let rules = this.rules.into_iter().map(|(head, body)| Rule {
            head,
            head_span: rule.head_span.clone(),
            body,
            clause: clause.clone(),
        });
        this.program.rules.extend(rules);
    }

    fn fresh(&mut self) -> Variable {
        self.variables.push(String::new());
        Variable(self.variables.len() - 1)
    }

    fn part(&self, kind: FormulaKind) -> Formula {
        Formula::new(kind, &self.span)
    }

    fn all(&self, parts: Vec<Formula>) -> Formula {
        Formula::all(parts, &self.span)
    }

    fn helper(&mut self, of: &Formula) -> Helper {
        let columns: Vec<_> = of.free_variables().into_iter().map(Term::Variable).collect();
        Helper(declare(self.program, &self.name, columns.len() + 1, &self.span, true), columns)
    }

    fn define(&mut self, helper: &Helper, body: impl FnOnce(&mut Self, &Term) -> Formula) {
        let class = Term::Variable(self.fresh());
        let parts = vec![body(self, &class), atom(self.shape.class, vec![class.clone()], &self.span)];
        self.rules.push((helper.head(&class), self.all(parts)));
    }

    fn named(&mut self, formula: &Formula) -> Helper {
        let helper = self.helper(formula);
        self.define(&helper, |this, class| this.formula(formula, class));
        helper
    }

    /// `there` holds of a class that `link` has as its last argument, after the `given` ones.
    fn over(&mut self, link: PredicateId, given: &[Term], there: impl FnOnce(&mut Self, &Term) -> Formula) -> Formula {
        let other = self.fresh();
        let parts = vec![
            atom(link, [given, &[Term::Variable(other)]].concat(), &self.span),
            there(self, &Term::Variable(other)),
        ];
        self.part(FormulaKind::Exists(vec![other], self.all(parts).into()))
    }

    fn formula(&mut self, formula: &Formula, class: &Term) -> Formula {
        let steps_down = formula.is_step() || matches!(formula.kind, FormulaKind::Path(_, PathOperator::Next, _));
        let was_below = self.is_below;
        self.is_below |= steps_down;
        let translated = self.operator(formula, class);
        self.is_below = was_below;
        translated
    }

    fn operator(&mut self, formula: &Formula, class: &Term) -> Formula {
        match &formula.kind {
            FormulaKind::Atom(it) if !self.levels.program.predicate(it.predicate).rigid => {
                let is_earlier = self.is_below && self.has_rounds && self.levels.in_rounds.contains_key(&it.predicate);
                let twin = if is_earlier { self.levels.earlier(it.predicate) } else { self.levels.twin(it.predicate) };
                Helper(twin, it.arguments.clone()).at(class, &formula.span)
            }
            FormulaKind::Unary(Operator::First, operand) => self.formula(operand, &ROOT),
            FormulaKind::Unary(Operator::Next(count), operand) => {
                self.steps(&vec![ROOT; *count as usize], operand, class)
            }
            FormulaKind::Branch(steps, operand) => self.steps(steps, operand, class),
            // That of a head `first`, which looks from the root at every moment.
            FormulaKind::Unary(_, operand) => {
                self.over(self.shape.class, &[], |this, other| this.formula(operand, other))
            }
            FormulaKind::Path(quantifier, operator, operand) => self.path(*quantifier, *operator, operand, class),
            _ => {
                let mut copy = Formula { notation: Notation::Plain, ..formula.clone() };
                copy.operands_mut().into_iter().for_each(|operand| *operand = self.formula(operand, class));
                copy
            }
        }
    }

    fn steps(&mut self, branches: &[Term], operand: &Formula, class: &Term) -> Formula {
        let (mut locals, mut parts, mut below) = (Vec::new(), Vec::new(), class.clone());
        for branch in branches {
            let above = std::mem::replace(&mut below, Term::Variable(*locals.push_mut(self.fresh())));
            parts.push(atom(self.shape.step, vec![above, branch.clone(), below.clone()], &self.span));
        }
        parts.push(self.formula(operand, &below));
        self.part(FormulaKind::Exists(locals, self.all(parts).into()))
    }

    /// At some child; or at every one, of which there must be one.
    fn children(&mut self, quantifier: Quantifier, class: &Term, there: impl Fn(&Self, &Term) -> Formula) -> Formula {
        let any = self.fresh();
        let mut at =
            |position: Term| self.over(self.shape.child, &[class.clone(), position], |this, child| there(this, child));
        if quantifier == Quantifier::Some {
            let found = at(Term::Variable(any));
            return self.part(FormulaKind::Exists(vec![any], found.into()));
        }
        let each = (0..self.width.max(1))
            .map(|position| {
                self.over(
                    self.shape.child,
                    &[class.clone(), Term::Constant(Word::small(position as u32))],
                    |this, child| there(this, child),
                )
            })
            .collect();
        self.all(each)
    }

    fn path(&mut self, quantifier: Quantifier, operator: PathOperator, operand: &Formula, class: &Term) -> Formula {
        let span = &self.span.clone();
        let (hold, goal) = match (operator, &operand.kind) {
            (PathOperator::Until, FormulaKind::Until(_, hold, goal)) => (Some(self.named(hold)), self.named(goal)),
            _ => (None, self.named(operand)),
        };
        if operator == PathOperator::Next {
            return self.children(quantifier, class, |_, child| goal.at(child, span));
        }
        let (own, not) =
            (self.helper(operand), |formula: Formula| Formula::new(FormulaKind::Not(formula.into()), span));
        if operator == PathOperator::Always {
            let dual = if quantifier == Quantifier::All { Quantifier::Some } else { Quantifier::All };
            let fails = |this: &Self, child: &Term| {
                this.part(FormulaKind::Or(vec![not(goal.at(child, span)), own.at(child, span)]))
            };
            self.define(&own, |this, class| {
                Formula::all(vec![goal.at(class, span), this.children(dual, class, fails)], span)
            });
            return self.all(vec![goal.at(class, span), not(own.at(class, span))]);
        }
        let held = |class: &Term, rest| {
            Formula::all(hold.iter().map(|hold| hold.at(class, span)).chain([rest]).collect(), span)
        };
        self.define(&own, |_, class| held(class, goal.at(class, span)));
        self.define(&own, |this, class| held(class, this.children(quantifier, class, |_, child| own.at(child, span))));
        own.at(class, span)
    }
}
