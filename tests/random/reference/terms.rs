//! Values of variables, and the terms and comparisons over them.

use std::cmp::Ordering;

use super::functions::call;
use crate::ast::{Comparison, Operator, Term, Variable};
use crate::value::Value;

/// Sorted by variable.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bindings(Vec<(Variable, Value)>);

impl Bindings {
    pub fn get(&self, variable: Variable) -> Option<&Value> {
        self.0.iter().find(|(bound, _)| bound.id == variable.id).map(|(_, value)| value)
    }

    pub fn forget(&mut self, variables: &[Variable]) {
        self.0.retain(|(bound, _)| !variables.contains(bound));
    }

    /// Whether all that the term takes as known is.
    pub fn suffice_for(&self, term: &Term) -> bool {
        match term {
            Term::Known(variable) => self.get(*variable).is_some(),
            Term::Compound(_, parts) | Term::Arithmetic(_, parts) | Term::Call(_, parts) => {
                parts.iter().all(|part| self.suffice_for(part))
            }
            Term::Binding(_) | Term::Any | Term::Constant(_) => true,
        }
    }

    pub fn divides_by_zero(&self, term: &Term) -> bool {
        use Operator::*;
        let Term::Arithmetic(operator, parts) = term else { return false };
        matches!(operator, Divide | Quotient | Modulo | Remainder) && self.number(&parts[1]) == Some(0.0)
            || parts.iter().any(|part| self.divides_by_zero(part))
    }

    /// `None` if the term has an unbound variable, or arithmetic on the missing value.
    pub fn value(&self, term: &Term) -> Option<Value> {
        match term {
            Term::Binding(variable) | Term::Known(variable) => self.get(*variable).cloned(),
            Term::Any => None,
            Term::Constant(value) => Some(value.clone()),
            Term::Compound(name, parts) => Some(Value::Compound(name, self.values(parts)?)),
            Term::Call(name, parts) => call(name, &self.values(parts)?),
            Term::Arithmetic(operator, parts) => {
                let (a, b) = (self.number(&parts[0])?, self.number(parts.last()?)?);
                Some(Value::number(match operator {
                    Operator::Add => a + b,
                    Operator::Subtract => a - b,
                    Operator::Multiply => a * b,
                    Operator::Divide => a / b,
                    Operator::Quotient => (a / b).trunc(),
                    Operator::Modulo => a - b * (a / b).floor(),
                    Operator::Remainder => a - b * (a / b).trunc(),
                    Operator::Minimum => a.min(b),
                    Operator::Maximum => a.max(b),
                    Operator::Absolute => a.abs(),
                }))
            }
        }
    }

    pub fn values(&self, terms: &[Term]) -> Option<Vec<Value>> {
        terms.iter().map(|term| self.value(term)).collect()
    }

    pub fn number(&self, term: &Term) -> Option<f64> {
        self.value(term)?.as_number()
    }

    /// The bindings, extended so that the term has the value.
    pub fn matching(mut self, term: &Term, value: &Value) -> Option<Self> {
        match (term, value) {
            (Term::Any, _) => Some(self),
            (Term::Binding(variable), _) if self.get(*variable).is_none() => {
                let place = self.0.partition_point(|(bound, _)| bound.id < variable.id);
                self.0.insert(place, (*variable, value.clone()));
                Some(self)
            }
            (Term::Compound(name, terms), Value::Compound(other, values)) => {
                (name == other && terms.len() == values.len()).then(|| self.matching_all(terms, values))?
            }
            _ => (self.value(term)? == *value).then_some(self),
        }
    }

    pub fn matching_all(self, terms: &[Term], values: &[Value]) -> Option<Self> {
        terms.iter().zip(values).try_fold(self, |bindings, (term, value)| bindings.matching(term, value))
    }

    pub fn comparing(self, left: &Term, comparison: Comparison, right: &Term) -> Option<Self> {
        let holds = match comparison {
            Comparison::Is | Comparison::Equal => {
                return match self.value(right) {
                    Some(value) => self.matching(left, &value),
                    None => self.value(left).and_then(|value| self.matching(right, &value)),
                };
            }
            Comparison::Unequal => self.value(left)? != self.value(right)?,
            Comparison::Less => self.order(left, right)?.is_lt(),
            Comparison::AtMost => self.order(left, right)?.is_le(),
            Comparison::Greater => self.order(left, right)?.is_gt(),
            Comparison::AtLeast => self.order(left, right)?.is_ge(),
        };
        holds.then_some(self)
    }

    /// `None` if a side is missing.
    fn order(&self, left: &Term, right: &Term) -> Option<Ordering> {
        match (self.value(left)?, self.value(right)?) {
            (Value::Text(left), Value::Text(right)) => Some(left.chars().cmp(right.chars())),
            (left, right) => left.as_number()?.partial_cmp(&right.as_number()?),
        }
    }
}
