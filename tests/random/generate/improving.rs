//! Random recursion through `min` or `max`: shortest and widest paths, and components.

use super::Generator;
use super::body::Place;
use super::term::apply;
use crate::ast::*;

impl Generator {
    /// `offer(Node, Cost)` comes from seeds, and along arcs from `best(Node, Cost)`, which picks among the offers.
    pub(super) fn add_improving_layer(&mut self) {
        let rigid = self.family.is_tree() || self.chance(25);
        let [offer, best] =
            ["offer", "best"].map(|name| self.declare(name, &[Kind::Small, Kind::Wide], Role::Output, rigid));
        self.program.layers.push(Layer { recursion: Recursion::Improving, groups: vec![vec![offer, best]] });
        self.group = Some(0);
        self.kinds.clear();
        let [from, to, weight] = [(); 3].map(|()| self.variable(Kind::Small, false));
        let [cost, total, result] = [(); 3].map(|()| self.variable(Kind::Wide, false));
        let atom = |predicate, node, cost| Atom { predicate, arguments: vec![node, cost] };
        let (known, binding) = (Term::Known, Term::Binding);

        let reduction = self.pick(&[Reduction::Min, Reduction::Min, Reduction::Max]);
        // No cycle improves for ever, since only a `min` adds.
        let operator = match self.pick(&[Operator::Add, Operator::Add, Operator::Minimum, Operator::Maximum]) {
            Operator::Add if reduction == Reduction::Max => Operator::Minimum,
            operator => operator,
        };
        let carried = if self.chance(20) { known(cost) } else { apply(operator, [known(cost), known(weight)]) };
        let place = Place { timeless: rigid, ..Place::new(1, Vec::new()) };
        let seeds = self.formula(&place, &[to, weight]);
        let arcs = self.formula(&place.knowing(&[from]), &[to, weight]);
        let along = self.and(Formula::Atom(atom(best, binding(from), binding(cost))), arcs);
        let along = self.and(along, Formula::Compare(binding(total), Comparison::Is, carried));
        let body = Box::new(Formula::Atom(atom(offer, known(to), binding(cost))));
        let pick = Formula::Aggregate {
            result: binding(result),
            reduction,
            tuple: vec![known(cost)],
            body,
            over: None,
            groups: Vec::new(),
        };
        let pick = self.and(Formula::Atom(atom(offer, binding(to), Term::Any)), pick);
        for (predicate, cost, body) in
            [(offer, known(weight), seeds), (offer, known(total), along), (best, known(result), pick)]
        {
            let head = Head::Atom(atom(predicate, known(to), cost));
            self.program.clauses.push(Clause { form: Form::Permanent, head, body, given: None, spelling: 0 });
        }
        self.group = None;
    }
}
