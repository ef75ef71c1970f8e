//! Rules and queries of the core language as [`Node`]s. Each operator becomes steps up or down, and recursion.

use super::branches::Branches;
use super::node::{Node, Step, Total};
use super::rules::{Definition, Moments, Rule, Rules, Scope};
use crate::data::{Word, path};
use crate::diagnostic::{Diagnostic, Result};
use crate::language::{
    Atom, Bound, Comparison, Formula, FormulaKind, Operator, PathOperator, Predicate, PredicateId, Program, Query,
    Steps, Term, Variable, core, variables_of,
};

/// The most steps that one `next^n`, `prev^n` or near end of a window may take, each being a literal.
pub(super) const MOST_STEPS: u64 = 10_000;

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
            let row = scope.fresh_row(predicate.arity);
            let rows = Node::atom(id, &row);
            let body = if input.timed { down_to_horizon(rows, rules, &mut scope) } else { rows };
            rules.define(renamed, &scope, &row, body);
        }
        renamed
    };
    (0..).map(PredicateId).zip(&program.predicates).map(rename).collect()
}

fn down_to_horizon(facts: Node, rules: &Rules, scope: &mut Scope) -> Node {
    let depth = scope.fresh();
    let is_shallow = Node::compare(depth, Comparison::AtMost, rules.count(rules.horizon));
    Node::exists(vec![depth], Node::and([facts, Node::Depth(Term::Variable(depth)), is_shallow]))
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
        for clause in program.clauses() {
            // A rigid predicate keeps its rules as they are.
            let timed = || clause.iter().filter(|rule| !program.predicate(rule.head.predicate).rigid);
            let Some(core::Rule { head, clause: source, .. }) = timed().next() else { continue };
            let owner = &program.predicate(head.predicate).name;
            let scope = Scope { variables: source.variables.clone(), ..Scope::new(owner, &source.span) };
            let mut desugar = Desugar { rules, branches, renamed, tree, scope, around: Bound::new() };
            timed().try_for_each(|rule| desugar.rule(rule))?;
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

    fn rule(&mut self, core::Rule { head, body, .. }: &core::Rule) -> Result<()> {
        let bodies = self.position(body, &variables_of(&head.arguments))?.into_node().into_alternatives();
        let rule = |body| Rule { head: head.arguments.clone(), body, scope: self.scope.clone() };
        self.rules[self.renamed[head.predicate.0]].rules.extend(bodies.into_iter().map(rule));
        Ok(())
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

    /// Where the body of a rule holds. What its head added is followed step by step, so that a known moment stays a
    /// constant. `used` are the variables that are needed outside.
    fn position(&mut self, body: &Formula, used: &Bound) -> Result<Position> {
        let Some(inner) = body.before_head_operator() else { return self.formula(body).map(Position::wherever) };
        let condition = body.operands().into_iter().find(|part| !part.is_added() && !std::ptr::eq(*part, inner));
        let mut used = used.clone();
        used.extend(condition.into_iter().flat_map(Formula::free_variables));
        used.extend(body.head_steps().map(|_| variables_of(body.operands()[0].terms())).unwrap_or_default());
        let earlier = self.position(inner, &used)?;
        let projected = |position: Position| {
            let node = position.into_node();
            Node::exists(node.free_variables().into_iter().filter(|it| !used.contains(it)).collect(), node)
        };
        Ok(match (&body.kind, body.head_steps(), condition) {
            (_, Some(Steps::Next(count)), _) => self.step_down(earlier, self.leftmost(*count)?),
            (_, Some(Steps::Branch(terms)), _) => self.step_down(earlier, terms.iter().cloned().map(Some).collect()),
            (.., Some(condition)) => {
                let mut condition = self.formula(condition)?;
                if let Some(moment) = earlier.fixed {
                    condition = self.rules.at(moment, condition);
                }
                Position { condition: Node::and([earlier.condition, condition]), ..earlier }
            }
            (FormulaKind::Unary(Operator::Once(window), _), ..) => {
                Position::wherever(self.since(*window, Node::TRUE, projected(earlier))?)
            }
            // The `eventually` of a head `first` looks from the root, and so at every moment.
            (FormulaKind::Unary(..), ..) => Position::wherever(self.rules.somewhere(projected(earlier))),
            _ => Position { fixed: Some(path::ROOT), condition: self.rules.at(path::ROOT, earlier.condition) },
        })
    }

    fn leftmost(&self, count: u64) -> Result<Vec<Step>> {
        self.repeated(Some(Term::Constant(Word::small(0))), count)
    }

    fn step_down(&mut self, position: Position, mut steps: Vec<Step>) -> Position {
        let constant: Option<Vec<u32>> = steps.iter().map(|step| step.as_ref()?.as_branch()).collect();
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
        let holder = if let FormulaKind::Path(_, PathOperator::Until, until) = &formula.kind { until } else { formula };
        let operands: Result<Vec<Node>> = holder.operands().into_iter().map(|operand| self.formula(operand)).collect();
        self.around = outer;
        let mut operands = operands?.into_iter();
        let mut operand = || operands.next().unwrap_or(Node::TRUE);
        Ok(match &formula.kind {
            // The numbers of the rows are in the bare input.
            FormulaKind::Atom(atom) if atom.arguments.len() > self.rules[atom.predicate].arity => {
                let rows = Node::Atom(atom.clone());
                if self.rules[atom.predicate].moments == Moments::None {
                    rows
                } else {
                    down_to_horizon(rows, self.rules, &mut self.scope)
                }
            }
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
                    Box::new(Total {
                        result,
                        reduction: aggregate.reduction,
                        tuple,
                        locals,
                        inhabited: aggregate.inhabited,
                    }),
                    Box::new(operand()),
                )
            }
            FormulaKind::Unary(Operator::First, _) => self.rules.at(path::ROOT, operand()),
            FormulaKind::Unary(Operator::Next(count), _) => Node::down(self.leftmost(*count)?, operand()),
            FormulaKind::Branch(terms, _) => Node::down(terms.iter().cloned().map(Some).collect(), operand()),
            FormulaKind::Unary(Operator::Prev(count), _) => Node::up(self.repeated(None, *count)?, operand()),
            FormulaKind::Unary(Operator::Once(window), _) => self.since(*window, Node::TRUE, operand())?,
            FormulaKind::Unary(Operator::Historically(window), _) => {
                self.apply([operand()], |this, [hold]| this.historically(*window, hold))?
            }
            FormulaKind::Since(window, ..) => self.since(*window, operand(), operand())?,
            FormulaKind::After(..) => self.after(operand(), operand())?,
            FormulaKind::Path(quantifier, PathOperator::Until, _) => {
                self.apply([operand(), operand()], |this, [hold, goal]| Ok(this.until(*quantifier, hold, goal)))?
            }
            FormulaKind::Path(quantifier, operator, _) => {
                self.apply([operand()], |this, [operand]| Ok(this.path(*quantifier, *operator, operand)))?
            }
            FormulaKind::Unary(..) | FormulaKind::Until(..) | FormulaKind::Via(_) | FormulaKind::Cut => {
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
