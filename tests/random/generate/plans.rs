//! Random rules of the shapes that the planner rewrites or gives a kernel, which chance alone would seldom make.

use super::Generator;
use super::term::{apply, whole};
use crate::ast::Comparison::{AtLeast, AtMost, Greater, Less};
use crate::ast::Reduction::*;
use crate::ast::Term::{Any, Binding, Known};
use crate::ast::*;

/// The arguments of a head, and a body.
type Shape = (Vec<Variable>, Formula);

fn under(operator: Unary, operand: Formula) -> Formula {
    Formula::Unary(operator, Box::new(operand))
}

fn known(term: &Term) -> Term {
    if let Binding(variable) = term { Known(*variable) } else { term.clone() }
}

impl Generator {
    pub(super) fn add_planned_layer(&mut self) {
        self.kinds.clear();
        let shapes = [Self::cycle, Self::windows, Self::rank, Self::band, Self::negated_product, Self::inertia];
        let (head, body) = self.pick(&shapes)(self);
        let columns: Vec<_> = head.iter().map(|variable| self.kinds[variable.id]).collect();
        let predicate = self.declare(&format!("shape{}", self.program.layers.len()), &columns, Role::Output, false);
        self.program.layers.push(Layer { recursion: Recursion::Forward, groups: vec![vec![predicate]] });
        let head = Head::Atom(Atom { predicate, arguments: head.into_iter().map(Known).collect() });
        self.program.clauses.push(Clause { form: Form::Permanent, head, body, given: None, spelling: 0 });
    }

    fn input(&self, name: &str, arguments: &[Term]) -> Formula {
        let predicate = self.program.predicates.iter().position(|predicate| predicate.name == name).unwrap();
        Formula::Atom(Atom { predicate, arguments: arguments.to_vec() })
    }

    fn all(&mut self, parts: Vec<Formula>) -> Formula {
        parts.into_iter().reduce(|left, right| self.and(left, right)).unwrap()
    }

    fn smalls<const N: usize>(&mut self) -> [Variable; N] {
        [(); N].map(|()| self.variable(Kind::Small, false))
    }

    /// A window back, or if the family allows it, ahead.
    fn any_window(&mut self) -> Unary {
        match self.family.time != Time::Past && self.chance(25) {
            true => Unary::Eventually(self.window(false)),
            false => Unary::Once(self.window(true)),
        }
    }

    /// An atom of an input, as it is or made to last.
    fn lasting(&mut self, name: &str, arguments: &[Term]) -> Formula {
        let atom = self.input(name, arguments);
        match self.random.usize(..4) {
            0 => atom,
            1 => {
                let reset = self.input("b", &[known(&arguments[0])]);
                Formula::Binary(Binary::After(Window::ALL), Box::new(atom), Box::new(reset))
            }
            _ => under(self.any_window(), atom),
        }
    }

    fn edge(&mut self, from: Term, to: Term) -> Formula {
        if self.chance(15) { self.input("arc", &[from, to]) } else { self.lasting("link", &[from, to]) }
    }

    fn cycle(&mut self) -> Shape {
        let nodes = self.smalls::<4>()[..self.random.usize(3..=4)].to_vec();
        let mut edges = vec![self.edge(Binding(nodes[0]), Binding(nodes[1]))];
        edges.extend(nodes[1..].windows(2).map(|ends| self.edge(Known(ends[0]), Binding(ends[1]))));
        edges.push(self.edge(Known(nodes[nodes.len() - 1]), Known(nodes[0])));
        (nodes[..self.random.usize(1..=3)].to_vec(), self.all(edges))
    }

    /// Several aggregates for one key, each with a frame or spelt with a window.
    fn windows(&mut self) -> Shape {
        let [key] = self.smalls();
        let asker = self.pick(&[("a", vec![Binding(key)]), ("temp", vec![Binding(key), Any])]);
        let (mut head, mut parts) = (vec![key], vec![self.input(asker.0, &asker.1)]);
        for _ in 0..self.random.usize(1..=3) {
            let [value, instant, result] = [Kind::Reading, Kind::Wide, Kind::Wide].map(|it| self.variable(it, false));
            let (mut tuple, mut body) = (vec![Known(value)], self.input("temp", &[Known(key), Binding(value)]));
            let size = self.random.usize(1..=5);
            let over = self.chance(40).then(|| self.pick(&[Frame::Last(size), Frame::Past, Frame::Rows(size)]));
            if over.is_none() {
                if self.chance(80) {
                    tuple.push(Known(instant));
                    body = self.and(body, Formula::Now(Binding(instant)));
                }
                let window = self.any_window();
                parts.extend(self.chance(25).then(|| under(window.clone(), self.input("temp", &[Known(key), Any]))));
                body = under(window, body);
            }
            let reduction = self.pick(&[Count, Sum, Sum, Min, Max, Avg]);
            let body = Box::new(body);
            parts.push(Formula::Aggregate {
                result: Binding(result),
                reduction,
                tuple,
                body,
                over,
                groups: Vec::new(),
            });
            head.push(result);
        }
        (head, self.all(parts))
    }

    /// An aggregate over what lies beyond a value.
    fn rank(&mut self) -> Shape {
        let [key, other] = self.smalls();
        let [limit, value, result] = [Kind::Reading, Kind::Reading, Kind::Wide].map(|it| self.variable(it, false));
        let (owner, tuple) =
            self.pick(&[(Known(key), vec![Known(value)]), (Binding(other), vec![Known(value), Known(other)])]);
        let items = self.lasting("temp", &[owner, Binding(value)]);
        let beyond = Formula::Compare(Known(value), self.pick(&[Less, AtMost, Greater, AtLeast]), Known(limit));
        let (reduction, body) = (self.pick(&[Count, Sum, Min, Max]), Box::new(self.and(items, beyond)));
        let ranked =
            Formula::Aggregate { result: Binding(result), reduction, tuple, body, over: None, groups: Vec::new() };
        let limits = self.lasting("temp", &[Binding(key), Binding(limit)]);
        (vec![key, limit, result], self.and(limits, ranked))
    }

    /// A join by one inequality or two.
    fn band(&mut self) -> Shape {
        let ([low, high, key], value) = (self.smalls(), self.variable(Kind::Reading, false));
        let mut parts =
            vec![self.edge(Binding(low), Binding(high)), self.lasting("temp", &[Binding(key), Binding(value)])];
        parts.push(Formula::Compare(Known(value), self.pick(&[Greater, AtLeast]), Known(low)));
        let upper = self.pick(&[Known(high), apply(Operator::Add, [Known(low), whole(2)])]);
        parts.extend(self.chance(70).then(|| Formula::Compare(Known(value), self.pick(&[Less, AtMost]), upper)));
        ([low, key, value][..self.random.usize(1..=3)].to_vec(), self.all(parts))
    }

    /// An event, unless two states hold that have little or nothing in common.
    fn negated_product(&mut self) -> Shape {
        let ([x, y], middle) = (self.smalls(), self.variable(Kind::Small, true));
        let states = match self.chance(50) {
            true => vec![self.lasting("a", &[Known(x)]), self.lasting("a", &[Known(y)])],
            false => vec![self.edge(Known(x), Binding(middle)), self.edge(Known(middle), Known(y))],
        };
        let mut product = self.all(states);
        if self.chance(30) {
            product = under(self.any_window(), product);
        }
        let event = self.input("link", &[Binding(x), Binding(y)]);
        (vec![x, y], self.and(event, under(Unary::Not, product)))
    }

    /// A row that stays while something holds, or while it does not.
    fn inertia(&mut self) -> Shape {
        let [x, y] = self.smalls();
        let itself = Atom { predicate: self.program.predicates.len(), arguments: vec![Binding(x), Binding(y)] };
        let condition = self.pick(&[("e", vec![]), ("a", vec![Known(y)]), ("link", vec![Known(y), Known(x)])]);
        let condition = self.input(condition.0, &condition.1);
        let condition = if self.chance(60) { under(Unary::Not, condition) } else { condition };
        let kept = self.and(under(Unary::Prev(1), Formula::Atom(itself)), condition);
        let set = self.input("link", &[Binding(x), Binding(y)]);
        (vec![x, y], Formula::Binary(Binary::Or, Box::new(set), Box::new(kept)))
    }
}
