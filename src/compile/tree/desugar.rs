//! Clauses and queries as rules. A head operator becomes its mirror image in the body: `always p <- q` is
//! `p <- once q`, and `next0 p <- q` asks for a step up.

use super::branches::Branches;
use super::node::{Node, Step, Total, constant_branch};
use super::rules::{Definition, Moments, Rule, Rules, Scope};
use crate::data::time::Window;
use crate::data::value::{Word, path};
use crate::diagnostic::{Diagnostic, Result};
use crate::language::builtins::Comparison;
use crate::language::core::{
    Atom, Bound, Clause, Formula, FormulaKind, Head, Predicate, PredicateId, Program, Query, Term, Variable,
};

/// The most steps that one `next^n`, `prev^n` or near end of a window may take, each being a literal.
const MOST_STEPS: u64 = 10_000;

/// Translates one clause or query at a time.
pub(super) struct Desugar<'a> {
    pub rules: &'a mut Rules,
    pub branches: &'a mut Branches,
    /// For each source predicate, the one that has its rules.
    pub renamed: &'a [PredicateId],
    /// The predicate of `#tree`.
    pub tree: Option<PredicateId>,
    pub scope: Scope,
    /// The variables that plain atoms bind in the conjunctions around the formula in hand.
    pub around: Bound,
}

/// Where the head operators have led so far, and on what condition.
#[derive(Clone)]
struct Position {
    /// If known, the moment. The condition is then timeless.
    fixed: Option<Word>,
    condition: Node,
}

impl Position {
    fn wherever(condition: Node) -> Self {
        Self { fixed: None, condition }
    }

    fn into_node(self) -> Node {
        Node::and(self.fixed.map(Node::Is).into_iter().chain([self.condition]))
    }
}

/// Gives each predicate that changes a new id, with a rule for its input facts down to the horizon.
fn rename_predicates(program: &Program, rules: &mut Rules) -> Vec<PredicateId> {
    let rename = |(id, predicate): (PredicateId, &Predicate)| {
        if predicate.rigid {
            return id;
        }
        let (moments, needs_arguments) = (Moments::Listed, predicate.on_demand);
        let renamed = rules.add(Definition { moments, needs_arguments, ..rules[id].clone() });
        if let Some(input) = &predicate.input {
            let mut scope = Scope::new(&predicate.name, &predicate.span);
            let (row, depth) = (scope.fresh_row(predicate.arity), scope.fresh());
            let mut body = vec![Node::atom(id, &row)];
            if input.timed {
                body.push(Node::Depth(Term::Variable(depth)));
                body.push(Node::compare(depth, Comparison::AtMost, rules.count(rules.horizon)));
            }
            rules.define(renamed, &scope, &row, Node::and(body));
        }
        renamed
    };
    (0..).map(PredicateId).zip(&program.predicates).map(rename).collect()
}

impl Desugar<'_> {
    /// Adds the rules of all predicates that change, and gives the predicate that stands for each query.
    pub fn program(
        program: &Program,
        queries: &[Query],
        rules: &mut Rules,
        branches: &mut Branches,
    ) -> Result<Vec<PredicateId>> {
        let renamed = &rename_predicates(program, rules);
        let tree = program.tree.as_ref().and_then(|tree| tree.moments).map(|id| renamed[id.0]);
        for clause in &program.clauses {
            let mut asserted = clause.head.assertions().into_iter().map(|head| program.predicate(head.atom.predicate));
            if let Some(owner) = asserted.find(|predicate| !predicate.rigid) {
                let scope = Scope { variables: clause.variables.clone(), ..Scope::new(&owner.name, &clause.span) };
                Desugar { rules, branches, renamed, tree, scope, around: Bound::new() }.clause(clause)?;
            }
        }
        let each = queries.iter().map(|query| {
            let output = query.predicate.and_then(|id| Some((id, rules[renamed[id.0]].rules.first()?)));
            let scope = match output {
                Some((id, rule)) => Scope::new(&program.predicate(id).name, &rule.scope.span),
                None => Scope::new("goal", &query.body.span),
            };
            let scope = Scope { variables: query.variables.clone(), ..scope };
            Desugar { rules, branches, renamed, tree, scope, around: Bound::new() }.query(query)
        });
        each.collect()
    }

    fn clause(&mut self, clause: &Clause) -> Result<()> {
        let body = self.formula(&clause.body)?;
        let start = match clause.initial {
            true => Position { fixed: Some(path::ROOT), condition: self.rules.at(path::ROOT, body) },
            false => Position::wherever(body),
        };
        self.head(&clause.head, start)
    }

    /// A predicate that nothing reads, whose one rule is the query.
    fn query(&mut self, query: &Query) -> Result<PredicateId> {
        let body = self.formula(&query.body)?;
        let (moments, body) = match query.timed {
            true => (Moments::Listed, Node::and([self.in_tree(), body])),
            false => (Moments::None, self.rules.at(path::ROOT, body)),
        };
        let columns: Vec<Variable> = query.columns.iter().map(|column| column.1).collect();
        let id = self.rules.declare(&self.scope, columns.len(), moments);
        self.rules[id].rules.push(self.scope.rule(&columns, body));
        Ok(id)
    }

    pub fn in_tree(&self) -> Node {
        self.tree.map_or(Node::TRUE, |tree| Node::atom(tree, &[]))
    }

    fn head(&mut self, head: &Head, position: Position) -> Result<()> {
        let (rest, next) = match head {
            // A rigid predicate keeps its clauses as they are.
            Head::Atom(atom, _) if self.renamed[atom.predicate.0] == atom.predicate => return Ok(()),
            Head::Atom(atom, _) => {
                let bodies = position.into_node().into_alternatives().into_iter();
                let rule = |body| Rule { head: atom.arguments.clone(), body, scope: self.scope.clone() };
                self.rules[self.renamed[atom.predicate.0]].rules.extend(bodies.map(rule));
                return Ok(());
            }
            Head::And(parts) => return parts.iter().try_for_each(|part| self.head(part, position.clone())),
            Head::First(rest) => {
                let condition = self.rules.somewhere(self.projected(position, head));
                (rest, Position { fixed: Some(path::ROOT), condition })
            }
            Head::Next(count, rest) => {
                let steps = self.repeated(Some(Term::Constant(Word::small(0))), *count)?;
                (rest, self.step_down(position, steps))
            }
            Head::Branch(terms, rest) => (rest, self.step_down(position, terms.iter().cloned().map(Some).collect())),
            Head::If(condition, rest) => {
                let mut condition = self.formula(condition)?;
                if let Some(moment) = position.fixed {
                    condition = self.rules.at(moment, condition);
                }
                (rest, Position { fixed: position.fixed, condition: Node::and([position.condition, condition]) })
            }
            Head::Always(window, rest) => {
                let start = self.projected(position, head);
                (rest, Position::wherever(self.since(*window, Node::TRUE, start)?))
            }
            Head::Until(rest, condition) => {
                let (start, hold) = (self.projected(position, head), self.formula(condition)?.negated());
                (rest, Position::wherever(self.since(Window::UNBOUNDED, hold, start)?))
            }
            Head::AtNext(rest, condition) => {
                let (start, condition) = (self.projected(position, head), self.formula(condition)?);
                let waiting = self.after(start, Node::up(vec![None], condition.clone()))?;
                (rest, Position::wherever(Node::and([condition, waiting])))
            }
        };
        self.head(rest, next)
    }

    /// The position as a node that hides the variables which the rest of the head does not use.
    fn projected(&self, position: Position, rest: &Head) -> Node {
        let mut used = Vec::new();
        rest.visit(&mut |head| {
            used.extend(head.terms().iter().flat_map(Term::variables));
            used.extend(head.condition().into_iter().flat_map(Formula::free_variables));
        });
        let node = position.into_node();
        let mut hidden = node.free_variables();
        hidden.retain(|variable| !used.contains(variable));
        Node::exists(hidden, node)
    }

    fn step_down(&mut self, position: Position, mut steps: Vec<Step>) -> Position {
        let constant: Option<Vec<u32>> = steps.iter().map(constant_branch).collect();
        if let (Some(moment), Some(branches)) = (position.fixed, &constant) {
            let below = branches.iter().fold(moment, |moment, &branch| path::child(&self.rules.store, moment, branch));
            return Position { fixed: Some(below), ..position };
        }
        let above = position.into_node();
        for term in steps.iter().flatten().filter(|term| !matches!(term, Term::Constant(_))) {
            self.branches.name_by_head(self.rules, &self.scope, term, &above);
        }
        steps.reverse();
        Position::wherever(Node::up(steps, above))
    }

    /// `count` times one step; no more than it takes to leave the tree.
    pub fn repeated(&self, step: Step, count: u64) -> Result<Vec<Step>> {
        let count = count.min(self.rules.horizon + 1);
        if count > MOST_STEPS {
            let message = format!("in a tree, one operator may take at most {MOST_STEPS} steps");
            return Err(Diagnostic::limit(message).at(&self.scope.span).into());
        }
        Ok(vec![step; count as usize])
    }

    fn formula(&mut self, formula: &Formula) -> Result<Node> {
        let outer = self.around.clone();
        self.note_plain_atoms(formula);
        let operands: Result<Vec<Node>> = formula.operands().into_iter().map(|operand| self.formula(operand)).collect();
        self.around = outer;
        let mut operands = operands?.into_iter();
        let mut operand = || operands.next().unwrap_or(Node::TRUE);
        Ok(match &formula.kind {
            FormulaKind::Atom(atom) => {
                Node::Atom(Atom { predicate: self.renamed[atom.predicate.0], arguments: atom.arguments.clone() })
            }
            FormulaKind::Builtin(builtin, terms) => Node::Builtin(*builtin, terms.clone()),
            FormulaKind::Now(term) => Node::Depth(term.clone()),
            FormulaKind::And(_) | FormulaKind::Parallel(_) => Node::and(operands),
            FormulaKind::Or(_) => Node::or(operands),
            FormulaKind::Not(_) => operand().negated(),
            FormulaKind::Exists(locals, _) => Node::exists(locals.clone(), operand()),
            FormulaKind::Aggregate(aggregate) => {
                let (result, tuple, locals) =
                    (aggregate.result.clone(), aggregate.tuple.clone(), aggregate.locals.clone());
                Node::Aggregate(
                    Box::new(Total { result, reduction: aggregate.reduction, tuple, locals }),
                    Box::new(operand()),
                )
            }
            FormulaKind::First(_) => self.rules.at(path::ROOT, operand()),
            FormulaKind::Next(count, _) => {
                Node::down(self.repeated(Some(Term::Constant(Word::small(0))), *count)?, operand())
            }
            FormulaKind::Branch(terms, _) => Node::down(terms.iter().cloned().map(Some).collect(), operand()),
            FormulaKind::Prev(count, _) => Node::up(self.repeated(None, *count)?, operand()),
            FormulaKind::Once(window, _) => self.since(*window, Node::TRUE, operand())?,
            FormulaKind::Historically(window, _) => {
                self.apply([operand()], |this, [hold]| this.historically(*window, hold))?
            }
            FormulaKind::Since(window, ..) => self.since(*window, operand(), operand())?,
            FormulaKind::After(..) => self.after(operand(), operand())?,
            FormulaKind::Path(quantifier, operator, _) => {
                self.apply([operand()], |this, [operand]| Ok(this.path(*quantifier, *operator, operand)))?
            }
            FormulaKind::Eventually(..)
            | FormulaKind::Always(..)
            | FormulaKind::Until(..)
            | FormulaKind::Unless(..)
            | FormulaKind::Cut => {
                let refusal = Diagnostic::fault("this operator has no meaning in a tree").at(&formula.span);
                return Err(refusal.hint("say which paths: `some eventually`, `all always`, …").into());
            }
        })
    }

    /// A new predicate over `columns`. `body` is given its id, so that it can recurse.
    pub fn recursive(&mut self, columns: &[Variable], body: impl FnOnce(&mut Self, PredicateId) -> Node) -> Node {
        let id = self.rules.declare(&self.scope, columns.len(), Moments::Listed);
        let body = body(self, id);
        let bound = self.rules.bound_by(&body);
        self.rules[id].needs_arguments = !columns.iter().all(|column| bound.contains(column));
        self.rules.define(id, &self.scope, columns, body);
        Node::atom(id, columns)
    }
}
