//! Builds the nodes of one rule: the updates of one atom drive a pipeline through the other goals.

mod cycle;
mod join;

use std::collections::HashMap;

use super::body::{Body, Goal, Operand};
use super::builder::{Builder, Entry};
use super::order::{Flow, first_atom, next_goal};
use super::placement::Spread;
use super::shape::Stratum;
use super::{Argument, Kernel, NodeId, OnFault, Operation, Pattern, Pipeline, Route, Step, UnitId};
use crate::compile::normal::{Definition, RelationId, Rule};
use crate::data::{FOREVER, Interval, Word};
use crate::diagnostic::{Diagnostic, Result};
use crate::language::{Bound, Function, Operator, Term, Variable};

pub(super) use self::join::View;

/// Where a rule runs.
pub(super) struct Setting<'a> {
    /// The relation that it defines.
    pub id: RelationId,
    pub unit: UnitId,
    pub spread: Spread,
    pub stratum: &'a Stratum,
    /// If it is part of a loop with retraction: the kernels that give the loop's rows with their rounds.
    pub ranks: Option<&'a HashMap<RelationId, NodeId>>,
}

/// One way into the pipeline being built. After a join there are two.
struct Source {
    node: NodeId,
    input: Vec<Pattern>,
    probe: Option<Step>,
}

struct RuleBuilder<'a, 'b> {
    builder: &'a mut Builder<'b>,
    setting: &'a Setting<'a>,
    body: Body,
    sources: Vec<Source>,
    steps: Vec<Step>,
    bound: Bound,
    /// The atom whose updates drive the rule.
    driver: Option<Operand>,
    /// The delay on the way into the rule's unit, until that way is taken. What comes before runs in the driver's unit.
    entry_delay: Option<u64>,
    /// Whether a row may have a fault by now.
    may_fault: bool,
    /// The variables that have carried it.
    faults: Bound,
    /// The latest round among the loop's rows that were joined so far.
    rank: Option<Variable>,
    /// The atoms joined since duplicates were last removed.
    joined: usize,
    flow: Flow,
}

impl Builder<'_> {
    /// A node that gives a row of the head for each derivation.
    pub fn rule(&mut self, rule: &Rule, setting: &Setting) -> Result<NodeId> {
        let body = Body::new(rule, |read| self.shapes.may_fault(read));
        let mut builder = RuleBuilder {
            flow: Flow::new(&self.shapes.estimates),
            builder: self,
            setting,
            body,
            sources: Vec::new(),
            steps: Vec::new(),
            bound: Bound::new(),
            driver: None,
            entry_delay: None,
            may_fault: false,
            faults: Bound::new(),
            rank: None,
            joined: 0,
        };
        builder.start();
        builder.run_goals();
        builder.read_clock();
        builder.run_goals();
        let mut wanted = builder.body.goals.iter().flat_map(Goal::variables).chain(builder.body.head.clone());
        if let Some(unbound) = wanted.find(|variable| !builder.bound.contains(variable)) {
            let name = rule.variables.get(unbound.0).filter(|name| !name.is_empty());
            let cause = name.map_or("a variable is not bound".to_owned(), |name| format!("`{name}` is not bound"));
            return Err(Diagnostic::fault(cause).at(&rule.span).into());
        }
        Ok(builder.finish())
    }
}

fn bind_all(columns: &[Variable]) -> Vec<Pattern> {
    columns.iter().copied().map(Pattern::Bind).collect()
}

impl RuleBuilder<'_, '_> {
    fn changes(&self, relation: RelationId) -> bool {
        !self.builder.shapes[relation].constant || self.setting.stratum.members.binary_search(&relation).is_ok()
    }

    fn only_grows(&self) -> bool {
        self.builder.shapes[self.setting.id].constant
    }

    fn lag(&self) -> u64 {
        self.builder.shapes[self.setting.id].lag
    }

    /// The node that gives an operand's rows. If they carry a round, adds a variable for it and returns that too.
    fn source_of(&mut self, operand: &mut Operand, positive: bool) -> (NodeId, Option<Variable>) {
        let at_once = positive && self.builder.shapes.slack(self.setting.id, operand.relation) == 0;
        match self.setting.ranks.and_then(|ranks| ranks.get(&operand.relation)).filter(|_| at_once) {
            Some(&head) => {
                let rank = self.body.fresh();
                operand.patterns.push(Term::Variable(rank));
                (head, Some(rank))
            }
            None if positive => (self.builder.outlets[&operand.relation], None),
            None => (self.builder.outlet(operand.relation), None),
        }
    }

    fn start(&mut self) {
        let mut steps = self.body.take_clock_range(self.builder.store).delayed(self.lag());
        let definition = self.builder.shapes.definition(self.setting.id);
        let first = first_atom(&self.builder.shapes.estimates, &self.body, |operand| self.changes(operand.relation));
        // Whether the driving rows arrive no sooner than the step of instant 0.
        let mut punctual = false;
        if self.start_with_a_cycle() {
            punctual = true;
        } else if let Some(Goal::Atom(mut operand)) = first.map(|position| self.body.goals.remove(position)) {
            self.expect_after(&Goal::Atom(operand.clone()), &Bound::new());
            let node;
            (node, self.rank) = self.source_of(&mut operand, true);
            let input = operand.patterns.iter().map(|term| Pattern::new(term, &mut self.bound)).collect();
            self.sources.push(Source { node, input, probe: None });
            self.entry_delay = Some(self.builder.shapes.slack(self.setting.id, operand.relation));
            (self.driver, self.joined) = (Some(operand), 1);
            punctual = !matches!(definition, Definition::Temporal(Operator::Next(_), _));
        } else {
            let node = self.builder.truth(self.setting.unit);
            self.sources.push(Source { node, input: Vec::new(), probe: None });
        }
        if punctual && steps == (Interval { start: self.lag(), end: FOREVER }) {
            steps = Interval::ALWAYS;
        }
        if steps != Interval::ALWAYS {
            self.run_tests();
            self.through(|builder, rows| builder.clip(rows, steps));
        }
        if let Definition::Temporal(Operator::First, _) = definition {
            self.through(|_, rows| rows);
            self.builder.name_step(self.lag() + 1);
            self.steps.push(Step::Freeze(self.lag()));
        }
    }

    /// Runs the goals that drop rows without reading another relation.
    fn run_tests(&mut self) {
        let is_test = |goal: &Goal, bound: &_| !matches!(goal, Goal::Atom(_) | Goal::Absent(_)) && goal.is_test(bound);
        while let Some(position) = self.body.goals.iter().position(|goal| is_test(goal, &self.bound)) {
            let goal = self.body.goals.remove(position);
            self.run(goal);
        }
    }

    fn run_goals(&mut self) {
        while let Some(position) = next_goal(&self.builder.shapes.estimates, &self.body, &self.bound, &self.flow) {
            let joins = matches!(self.body.goals[position], Goal::Atom(_));
            // In a long chain of joins, the derivations of a row multiply unless they are merged on the way.
            if joins && self.joined >= 3 && self.has_dropped_a_column() {
                let only_grows = self.only_grows();
                self.through(|builder, rows| builder.distinct(rows, only_grows));
                self.joined = 1;
            }
            self.joined += usize::from(joins);
            let goal = self.body.goals.remove(position);
            self.run(goal);
        }
    }

    /// Whether a variable is no longer awaited, so that rows may have become equal.
    fn has_dropped_a_column(&self) -> bool {
        let awaited = self.awaited();
        self.bound.iter().any(|variable| !awaited.contains(variable) && !self.faults.contains(variable))
    }

    /// Brings the estimates up to date with a goal that has run, given what was `bound` before it.
    fn expect_after(&mut self, goal: &Goal, bound: &Bound) {
        self.flow.pass(&self.builder.shapes.estimates, goal, &self.body.goals, bound);
        self.builder.expect(self.flow.starts());
    }

    fn run(&mut self, goal: Goal) {
        let bound = self.bound.clone();
        self.add_steps(goal.clone());
        self.expect_after(&goal, &bound);
    }

    fn add_steps(&mut self, goal: Goal) {
        match goal {
            Goal::Atom(operand) => self.join(operand, true),
            Goal::Absent(operand) => self.join(operand, false),
            Goal::Assign { value, pattern, lenient } => self.assign(value, &pattern, lenient),
            Goal::Unify(a, b) if a.is_ground(&self.bound) => self.assign(a, &b, false),
            Goal::Unify(a, b) => self.assign(b, &a, false),
            Goal::TakeFault(variable) => {
                self.may_fault = true;
                self.faults.insert(variable);
                self.steps.push(Step::TakeFault(variable));
            }
            Goal::Call { builtin, arguments, holds } => {
                self.may_fault |= builtin.entry().can_fail || arguments.iter().any(Term::has_arithmetic);
                let given: Vec<_> = arguments.iter().map(|argument| argument.is_ground(&self.bound)).collect();
                if given.iter().all(|&given| given) {
                    return self.steps.push(Step::Test { builtin, arguments, holds });
                }
                let argument = |(term, given): (Term, bool)| match given {
                    true => Argument::Given(term),
                    false => Argument::Wanted(Pattern::new(&term, &mut self.bound)),
                };
                let arguments = arguments.into_iter().zip(given).map(argument).collect();
                self.steps.push(Step::Solve { builtin, arguments });
            }
        }
    }

    fn assign(&mut self, value: Term, pattern: &Term, lenient: bool) {
        self.may_fault |= value.has_arithmetic();
        self.steps.push(Step::Assign { value, pattern: Pattern::new(pattern, &mut self.bound), lenient });
    }

    /// A new variable for a term that cannot go wrong.
    fn compute(&mut self, value: Term) -> Variable {
        let variable = self.body.fresh();
        self.bound.insert(variable);
        self.steps.push(Step::Assign { value, pattern: Pattern::Bind(variable), lenient: false });
        variable
    }

    /// The variables that the rest of the rule reads.
    fn awaited(&self) -> Bound {
        let pivot = if let Spread::Pivot(pivot) = self.setting.spread { Some(pivot) } else { None };
        let goals = self.body.goals.iter().flat_map(Goal::variables);
        goals.chain(self.body.head.iter().copied()).chain(self.body.clock).chain(self.rank).chain(pivot).collect()
    }

    /// The columns of the rows at this point: `leading`, then the other bound variables that are still awaited.
    fn carried(&self, leading: &[Variable]) -> Vec<Variable> {
        let mut rest: Vec<_> = self.awaited().intersection(&self.bound).copied().collect();
        rest.retain(|variable| !leading.contains(variable));
        rest.sort_unstable();
        [leading, &rest].concat()
    }

    fn route(&self, columns: &[Variable], drives: bool) -> Route {
        match self.setting.spread {
            Spread::Single => Route::First,
            Spread::First if drives => Route::By((0..columns.len()).collect()),
            Spread::First => Route::All,
            Spread::Pivot(pivot) => {
                columns.iter().position(|&column| column == pivot).map_or(Route::All, |place| Route::By(vec![place]))
            }
        }
    }

    /// Ends the pipeline with these columns.
    fn close(&mut self, output: &[Variable], on_fault: OnFault) -> NodeId {
        let (steps, sources) = (std::mem::take(&mut self.steps), std::mem::take(&mut self.sources));
        let union = self.builder.node(Operation::Tap, output.len(), self.builder.plan.node(sources[0].node).unit);
        // The two sides of a join share the rows that it gives.
        let (estimate, weight) =
            (self.builder.estimate, |source: &Source| self.builder.plan.node(source.node).estimate.max(1.0));
        let shares: Vec<_> =
            sources.iter().map(|source| weight(source) / sources.iter().map(weight).sum::<f64>()).collect();
        for (Source { node, input, probe }, share) in sources.into_iter().zip(shares) {
            self.builder.estimate = estimate * share;
            let steps = probe.into_iter().chain(steps.iter().cloned()).collect();
            let pipeline = Pipeline { registers: self.body.variables, input, steps, output: output.to_vec(), on_fault };
            let rows = self.builder.pipeline(node, pipeline);
            self.builder.link(rows, union);
        }
        self.builder.estimate = estimate;
        union
    }

    fn enter(&mut self, rows: NodeId, columns: &[Variable]) -> NodeId {
        let Some(delay) = self.entry_delay.take() else { return rows };
        self.builder.enter(rows, Entry { unit: self.setting.unit, route: self.route(columns, true), delay })
    }

    /// Ends the pipeline in the rule's unit, with `leading` as its first columns and `trailing` as its last. The next
    /// one takes up the row's fault. Returns the columns before the trailing ones.
    fn cut(&mut self, leading: &[Variable], trailing: &[Variable]) -> (NodeId, Vec<Variable>) {
        let mut columns = self.carried(leading);
        let fault = self.may_fault.then(|| self.body.fresh());
        self.bound = columns.iter().copied().collect();
        self.steps.extend(fault.map(Step::SaveFault));
        columns.extend(fault);
        let rows = self.close(&[&columns, trailing].concat(), OnFault::Pass);
        self.steps.extend(fault.map(Step::TakeFault));
        (self.enter(rows, &columns), columns)
    }

    fn resume(&mut self, node: NodeId, columns: &[Variable]) {
        self.sources.push(Source { node, input: bind_all(columns), probe: None });
    }

    /// Passes the rows through nodes that keep their columns.
    fn through(&mut self, nodes: impl FnOnce(&mut Builder, NodeId) -> NodeId) {
        let (rows, columns) = self.cut(&[], &[]);
        let rows = nodes(self.builder, rows);
        self.resume(rows, &columns);
    }

    /// Comes after all joins, so that the clock multiplies only the rows that get this far.
    fn read_clock(&mut self) {
        let Some(clock) = self.body.clock else { return };
        let lag = self.lag();
        let (solver, mut names) = self.body.take_clock(clock, &self.bound);
        if !solver.is_empty() {
            let (rows, mut columns) = self.cut(&[], &solver.parameters);
            let fault = self.body.fresh();
            self.run(Goal::TakeFault(fault));
            self.bound.extend(&names);
            columns.append(&mut names);
            columns.push(fault);
            let rows = self.builder.then(rows, Operation::Kernel(Kernel::Clock { solver, lag }), columns.len());
            self.resume(rows, &columns);
        }
        if !self.bound.contains(&clock) && self.body.mentions(clock) {
            let (rows, mut columns) = self.cut(&[], &[]);
            self.flow.read_clock(&self.builder.shapes.estimates, clock);
            self.builder.expect(self.flow.starts());
            columns.push(clock);
            self.bound.insert(clock);
            let rows = self.builder.then(rows, Operation::Kernel(Kernel::Now { lag }), columns.len());
            self.resume(rows, &columns);
        }
    }

    fn finish(mut self) -> NodeId {
        // A fault is dated by the step at which it is raised, so any delay must come first.
        // And within a loop, the rule's unit is where its rows are exchanged.
        let (units, source) = (&self.builder.plan.units, self.builder.plan.node(self.sources[0].node).unit);
        let loops = source != self.setting.unit && units[source.0].stratum == units[self.setting.unit.0].stratum;
        if self.entry_delay.is_some_and(|delay| delay > 0 || loops) {
            self.through(|_, rows| rows);
        }
        let mut output = self.body.head.clone();
        if self.setting.ranks.is_some() {
            let next = |rank| Term::Apply(Function::Add, vec![Term::Variable(rank), Term::Constant(Word::small(1))]);
            output.push(self.compute(self.rank.map_or(Term::Constant(Word::small(0)), next)));
        }
        self.close(&output, OnFault::Raise)
    }
}
