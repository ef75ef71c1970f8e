//! Decides which predicates are computed at all their moments and which only where a caller asks, and gives every
//! rule of the first kind the cheapest source of moments that it can have. The whole tree is the last resort.

use std::collections::{BTreeMap, BTreeSet};

use super::branches::Branches;
use super::node::{Node, Step, generalised};
use super::rules::{Moments, Rule, Rules, Scope};
use crate::diagnostic::Result;
use crate::language::{Atom, PredicateId, Term, Variable};

/// Works out the [`Moments`] of each predicate from its rules.
pub(super) fn classify(rules: &mut Rules, roots: &[PredicateId]) {
    for component in rules.components(rules.reachable(roots)) {
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &id in component.members.iter().filter(|id| !roots.contains(id)) {
                let needed = rules[id].rules.iter().map(|rule| moments_of(rules, &rule.body)).max();
                if let Some(needed) = needed.filter(|&needed| needed > rules[id].moments) {
                    (rules[id].moments, changed) = (needed, true);
                }
            }
        }
    }
}

fn moments_of(rules: &Rules, node: &Node) -> Moments {
    let operands = node.operands().iter().map(|operand| moments_of(rules, operand));
    match node {
        Node::Atom(atom) => rules[atom.predicate].moments.min(Moments::Dense),
        Node::Is(_) => Moments::Listed,
        Node::Or(_) => operands.max().unwrap_or(Moments::Listed),
        Node::Up(steps, operand) if !rules.binds_steps(operand, steps) => operands.fold(Moments::Spreading, Ord::max),
        Node::And(_) | Node::Exists(..) | Node::Down(..) | Node::Up(..) => operands.min().unwrap_or(Moments::Dense),
        // It holds only where its operand does.
        Node::Aggregate(total, operand) if total.inhabited => moments_of(rules, operand).min(Moments::Dense),
        _ => Moments::Dense,
    }
}

/// Makes every rule that the roots depend on safe in its moments and branches.
pub(super) fn supply_moments(rules: &mut Rules, branches: &mut Branches, roots: &[PredicateId]) -> Result<()> {
    let reachable = rules.reachable(roots);
    let unanchored = reachable.iter().copied().filter(|&id| rules[id].moments == Moments::Listed).collect();
    let mut supplier = Supplier { rules, branches, unanchored, supports: BTreeMap::new(), unsupported: Vec::new() };
    for &id in &reachable {
        supplier.rewrite(id, |supplier, rule| supplier.anchor_searches(&mut rule.body, &mut rule.scope))?;
    }
    loop {
        if let Some(id) = supplier.unanchored.pop_first() {
            supplier.rewrite(id, |supplier, rule| supplier.anchor(&mut rule.body, &mut rule.scope))?;
        } else if let Some(id) = supplier.unsupported.pop() {
            supplier.define_support(id)?;
        } else {
            break;
        }
    }
    supplier.rules.reachable(roots).into_iter().try_for_each(|id| {
        supplier.rewrite(id, |supplier, rule| {
            supplier.name_branches_below(&mut rule.body, &mut rule.scope);
            Ok(())
        })
    })
}

struct Supplier<'a> {
    rules: &'a mut Rules,
    branches: &'a mut Branches,
    /// Listed predicates whose rules may not bind the moment yet.
    unanchored: BTreeSet<PredicateId>,
    /// For a predicate that needs arguments, one that holds wherever it might.
    supports: BTreeMap<PredicateId, PredicateId>,
    /// Those whose support has no rules yet.
    unsupported: Vec<PredicateId>,
}

impl Supplier<'_> {
    fn rewrite(&mut self, id: PredicateId, mut change: impl FnMut(&mut Self, &mut Rule) -> Result<()>) -> Result<()> {
        let mut own = std::mem::take(&mut self.rules[id].rules);
        own.iter_mut().try_for_each(|rule| change(self, rule))?;
        self.rules[id].rules = own;
        Ok(())
    }

    /// Anchors the operands that are looked for at many moments.
    fn anchor_searches(&mut self, node: &mut Node, scope: &mut Scope) -> Result<()> {
        node.operands_mut().iter_mut().try_for_each(|operand| self.anchor_searches(operand, scope))?;
        match node {
            Node::Somewhere(operand) => self.anchor(operand, scope),
            // Following the facts below is cheaper than trying every branch.
            Node::Down(steps, operand)
                if generalised(steps).contains(&None) && moments_of(self.rules, operand) == Moments::Listed =>
            {
                self.anchor(operand, scope)
            }
            _ => Ok(()),
        }
    }

    /// Makes the node bind its moment.
    fn anchor(&mut self, node: &mut Node, scope: &mut Scope) -> Result<()> {
        if self.rules.binds_moment(node) {
            return Ok(());
        }
        let source = self.source(node, scope)?;
        // Finding the source may have listed the very predicate that the node reads.
        if !self.rules.binds_moment(node) {
            *node = Node::and([source, std::mem::replace(node, Node::TRUE)]);
        }
        Ok(())
    }

    /// A node without free variables that yields at least the moments of `node`.
    fn source(&mut self, node: &Node, scope: &mut Scope) -> Result<Node> {
        if moments_of(self.rules, node) == Moments::Dense {
            return self.branches.everywhere(self.rules, scope);
        }
        Ok(match node {
            Node::Atom(atom) => self.source_of_atom(atom, scope),
            Node::Or(parts) => Node::or(parts.iter().map(|part| self.source(part, scope)).collect::<Result<Vec<_>>>()?),
            Node::Down(steps, operand) => Node::down(generalised(steps), self.source(operand, scope)?),
            Node::Up(steps, operand) => {
                let (mut steps, mut locals) = (generalised(steps), Vec::new());
                let named = self.name_steps(&mut steps, &mut locals, scope);
                Node::exists(locals, Node::up(steps, Node::and([self.source(operand, scope)?, named])))
            }
            _ => match node.operands().iter().min_by_key(|operand| moments_of(self.rules, operand)) {
                Some(cheapest) => self.source(cheapest, scope)?,
                None => node.clone(),
            },
        })
    }

    fn source_of_atom(&mut self, atom: &Atom, scope: &mut Scope) -> Node {
        let id = atom.predicate;
        if self.rules[id].needs_arguments {
            let support = self.supports.entry(id).or_insert_with(|| {
                self.unsupported.push(id);
                self.rules.declare(scope, 0, Moments::Listed)
            });
            return Node::atom(*support, &[]);
        }
        if std::mem::replace(&mut self.rules[id].moments, Moments::Listed) != Moments::Listed {
            self.unanchored.insert(id);
        }
        let mut locals = Vec::new();
        let blank = |term: &Term| match term {
            Term::Constant(_) => term.clone(),
            _ => scope.local(&mut locals),
        };
        let arguments = atom.arguments.iter().map(blank).collect();
        Node::exists(locals, Node::Atom(Atom { predicate: id, arguments }))
    }

    fn define_support(&mut self, id: PredicateId) -> Result<()> {
        for Rule { body, mut scope, .. } in self.rules[id].rules.clone() {
            let source = self.source(&body, &mut scope)?;
            self.rules.define(self.supports[&id], &scope, &[], source);
        }
        Ok(())
    }

    /// Lets each step down range over the named branches, unless facts below say which it takes.
    fn name_branches_below(&self, node: &mut Node, scope: &mut Scope) {
        node.operands_mut().iter_mut().for_each(|operand| self.name_branches_below(operand, scope));
        if let Node::Down(steps, operand) = node
            && !self.rules.binds_moment(operand)
        {
            let mut locals = Vec::new();
            let named = self.name_steps(steps, &mut locals, scope);
            **operand = Node::and([named, std::mem::replace(operand, Node::TRUE)]);
            *node = Node::exists(locals, std::mem::replace(node, Node::TRUE));
        }
    }

    /// The condition that the steps take named branches. Steps along any branch get a new local.
    fn name_steps(&self, steps: &mut [Step], locals: &mut Vec<Variable>, scope: &mut Scope) -> Node {
        let terms = steps.iter_mut().map(|step| step.get_or_insert_with(|| scope.local(locals)).clone());
        let open = terms.filter(|term| !matches!(term, Term::Constant(_)));
        Node::and(open.map(|term| Node::Atom(Atom { predicate: self.branches.named, arguments: vec![term] })))
    }
}
