//! Terms and formulas in program syntax.

use super::aggregate::Aggregate;
use super::derived::{Derived, Spelling};
use super::{Atom, Formula, FormulaKind, Operator, PathOperator, Predicate, Program, Quantifier, Rule, Steps, Term};
use crate::data::{Store, Word};
use crate::language::{Builtin, Fixity, Function};

/// How tightly a piece of text holds together, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Or,
    And,
    Parallel,
    Temporal,
    Prefix,
    Sum,
    Product,
    Tight,
}

struct Printed(String, Level);

impl Printed {
    /// The text, in parentheses if it is looser than its place allows.
    fn at(self, place: Level) -> String {
        if self.1 < place { format!("({})", self.0) } else { self.0 }
    }

    fn list(parts: impl Iterator<Item = Self>, separator: &str, level: Level, place: Level) -> Self {
        Self(parts.map(|part| part.at(place)).collect::<Vec<_>>().join(separator), level)
    }

    fn prefixed(self, operator: &str) -> Self {
        Self(format!("{operator} {}", self.at(Level::Prefix)), Level::Prefix)
    }

    fn temporal(self, operator: &str, right: Self) -> Self {
        Self(format!("{} {operator} {}", self.at(Level::Prefix), right.at(Level::Prefix)), Level::Temporal)
    }
}

/// Prints the parts of one clause, query or rule. Locals show their names, not their scopes.
#[derive(Clone, Copy)]
pub(crate) struct Printer<'a> {
    pub store: &'a Store,
    /// May be empty if only terms and built-ins are printed.
    pub predicates: &'a [Predicate],
    /// What to write for each variable: its name, or for that matter its value.
    pub variables: &'a [String],
}

impl<'a> Printer<'a> {
    pub fn new(program: &'a Program, variables: &'a [String]) -> Self {
        Self { store: &program.store, predicates: &program.predicates, variables }
    }

    pub fn term(&self, term: &Term) -> String {
        self.printed_term(term).0
    }

    /// `name(a, b)`, or `name` alone.
    pub fn call(&self, name: &str, arguments: &[Term]) -> String {
        let name = self.store.spell_atom(name, &[]);
        if arguments.is_empty() { name } else { format!("{name}({})", self.terms(arguments)) }
    }

    pub fn atom(&self, atom: &Atom) -> String {
        let Predicate { name, arity, .. } = &self.predicates[atom.predicate.0];
        self.call(name, &atom.arguments[..*arity])
    }

    pub fn builtin(&self, builtin: Builtin, terms: &[Term]) -> String {
        let infix = |left, operator, right| format!("{} {operator} {}", self.term(left), self.term(right));
        match (builtin, terms) {
            (Builtin::Equal, [left, Term::Apply(Function::Plus, right)]) => infix(left, "is", &right[0]),
            (Builtin::Equal, [left, right @ Term::Apply(..)]) => infix(left, "is", right),
            (_, [left, right]) if builtin.is_infix() => infix(left, builtin.name(), right),
            _ => self.call(builtin.name(), terms),
        }
    }

    pub fn formula(&self, formula: &Formula) -> String {
        self.printed_formula(formula).0
    }

    /// The rule with its final dot. The printer must have the variables of its clause.
    pub fn rule(&self, rule: &Rule) -> String {
        let body = if rule.body.is_true() { String::new() } else { format!(" <- {}", self.formula(&rule.body)) };
        format!("{}{body}.", self.atom(&rule.head))
    }

    /// `not` before the formula.
    pub fn negation(&self, formula: &Formula) -> String {
        self.printed_formula(formula).prefixed("not").0
    }

    pub fn terms(&self, terms: &[Term]) -> String {
        terms.iter().map(|term| self.term(term)).collect::<Vec<_>>().join(", ")
    }

    fn printed_term(&self, term: &Term) -> Printed {
        let text = match term {
            Term::Variable(variable) => self.variables[variable.0].clone(),
            Term::Constant(word) => self.store.spell(*word),
            Term::Compound(Word::CONS, parts) if parts.len() == 2 => self.list(term),
            Term::Compound(name, parts) => format!("{}({})", self.store.spell(*name), self.terms(parts)),
            Term::Apply(function, parts) => return self.arithmetic(*function, parts),
        };
        Printed(text, Level::Tight)
    }

    fn list(&self, mut rest: &Term) -> String {
        let mut items = Vec::new();
        while let Term::Compound(Word::CONS, parts) = rest
            && let [item, tail] = &parts[..]
        {
            items.push(self.term(item));
            rest = tail;
        }
        match rest {
            Term::Constant(Word::NIL) => format!("[{}]", items.join(", ")),
            _ => format!("[{} | {}]", items.join(", "), self.term(rest)),
        }
    }

    fn arithmetic(&self, function: Function, parts: &[Term]) -> Printed {
        let symbol = function.name();
        let infix = |level, right_place| {
            let (left, right) = (self.printed_term(&parts[0]), self.printed_term(&parts[1]));
            Printed(format!("{} {symbol} {}", left.at(level), right.at(right_place)), level)
        };
        match (function.entry().fixity, parts) {
            (_, [only]) if function == Function::Present => self.printed_term(only),
            (_, [Term::Constant(calendar), Term::Constant(time)]) if function == Function::InstantOf => Printed(
                self.store.calendar(*calendar).spell_time(self.store.as_integer(*time).unwrap_or(0)),
                Level::Tight,
            ),
            _ if function.reads_calendar() => Printed(format!("{symbol}({})", self.terms(&parts[1..])), Level::Tight),
            (Fixity::Sum, _) => infix(Level::Sum, Level::Product),
            (Fixity::Product, _) => infix(Level::Product, Level::Tight),
            (Fixity::Prefix, [only @ Term::Variable(_)]) => {
                Printed(format!("{symbol}{}", self.term(only)), Level::Tight)
            }
            _ => Printed(format!("{symbol}({})", self.terms(parts)), Level::Tight),
        }
    }

    fn printed_formula(&self, formula: &Formula) -> Printed {
        use FormulaKind::*;
        let print = |operand: &Formula| self.printed_formula(operand);
        let literal = |text: String| Printed(text, Level::Tight);
        if let Some(derived) = formula.derived() {
            return match derived.spelling(formula) {
                Spelling::Prefix(only) => print(only).prefixed(&derived.name()),
                Spelling::Postfix(only, amount) => print(only).temporal(&derived.name(), literal(amount)),
                Spelling::Infix(left, right) if derived == Derived::Implies => {
                    literal(format!("({} => {})", print(left).0, print(right).0))
                }
                Spelling::Infix(left, right) => print(left).temporal(&derived.name(), print(right)),
            };
        }
        match &formula.kind {
            Atom(atom) => literal(self.atom(atom)),
            Builtin(builtin, terms) => literal(self.builtin(*builtin, terms)),
            Now(term) => literal(format!("now({})", self.term(term))),
            Cut => literal("!".to_owned()),
            And(parts) | Or(parts) | Parallel(parts) if parts.len() == 1 => print(&parts[0]),
            And(parts) if parts.is_empty() => literal("true".to_owned()),
            Or(parts) if parts.is_empty() => literal("false".to_owned()),
            And(parts) => Printed::list(parts.iter().map(print), ", ", Level::And, Level::And),
            Or(parts) => Printed::list(parts.iter().map(print), " ; ", Level::Or, Level::Or),
            Parallel(parts) => Printed::list(parts.iter().map(print), " & ", Level::Parallel, Level::Temporal),
            Exists(_, only) => print(only),
            Aggregate(aggregate) => literal(self.aggregate(aggregate)),
            Not(only) => print(only).prefixed("not"),
            Unary(operator, only) => print(only).prefixed(&operator.to_string()),
            Via(Steps::Next(steps)) => literal(format!("via({})", Operator::Next(*steps))),
            Via(Steps::Branch(steps)) => literal(format!("via({})", self.steps(steps))),
            Branch(steps, only) => print(only).prefixed(&self.steps(steps)),
            Path(quantifier, operator, only) => print(only).prefixed(&path(*quantifier, *operator)),
            Since(window, left, right) => print(left).temporal(&format!("since{window}"), print(right)),
            Until(window, left, right) => print(left).temporal(&format!("until{window}"), print(right)),
            After(left, right) => print(left).temporal("after", print(right)),
        }
    }

    fn aggregate(&self, aggregate: &Aggregate) -> String {
        let (reduction, body) = (aggregate.reduction, self.formula(&aggregate.body));
        let frame = aggregate.frame().map(|frame| format!(" over {frame}")).unwrap_or_default();
        let start = aggregate
            .start()
            .map(|start| format!(" {}", self.printed_formula(start).at(Level::Tight)))
            .unwrap_or_default();
        let mut given = String::new();
        let whole = match (&aggregate.result, &aggregate.tuple[..]) {
            (Term::Compound(_, outside), [Term::Compound(_, inside)]) if reduction.is_ranking() => {
                // Where a proof has given a variable of the tuple its value, that is said after the braces.
                let sides = inside.iter().zip(outside).filter(|(inner, _)| !inner.has_arithmetic());
                let sides = sides.map(|(inner, outer)| (self.term(inner), self.term(outer)));
                given.extend(
                    sides.filter(|(inner, outer)| inner != outer).map(|(inner, outer)| format!(", {inner} = {outer}")),
                );
                format!("{reduction} {{ {} : {body} }}", self.terms(inside))
            }
            (result, []) => format!("{} = {reduction} {{ {body} }}", self.term(result)),
            (result, tuple) => format!("{} = {reduction} {{ {} : {body} }}", self.term(result), self.terms(tuple)),
        };
        if given.is_empty() { whole + &frame + &start } else { format!("({whole}{frame}{start}{given})") }
    }

    fn steps(&self, steps: &[Term]) -> String {
        let step = |step: &Term| match step {
            Term::Constant(_) => format!("next{}", self.term(step)),
            _ => format!("next[{}]", self.term(step)),
        };
        steps.iter().map(step).collect::<Vec<_>>().join(" ")
    }
}

fn path(quantifier: Quantifier, operator: PathOperator) -> String {
    let quantifier = if quantifier == Quantifier::Some { "some" } else { "all" };
    let operator = match operator {
        PathOperator::Next => "next",
        PathOperator::Eventually => "eventually",
        PathOperator::Always => "always",
        PathOperator::Until => return quantifier.to_owned(),
    };
    format!("{quantifier} {operator}")
}
