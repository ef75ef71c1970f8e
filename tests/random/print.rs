//! Writes random programs as Tidelog text, with enough parentheses that nothing rests on precedence.

use std::fmt;

use crate::ast::*;
use crate::value::{applied, joined};

impl fmt::Display for Variable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}V{}", if self.local { "_" } else { "" }, self.id)
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Binding(variable) | Self::Known(variable) => variable.fmt(f),
            Self::Any => f.write_str("_"),
            Self::Constant(value) => value.fmt(f),
            Self::Compound(name, parts) | Self::Call(name, parts) => f.write_str(&applied(name, parts)),
            Self::Arithmetic(operator, parts) => {
                let infix = match operator {
                    Operator::Minimum => return f.write_str(&applied("min", parts)),
                    Operator::Maximum => return f.write_str(&applied("max", parts)),
                    Operator::Absolute => return f.write_str(&applied("abs", parts)),
                    Operator::Add => " + ",
                    Operator::Subtract => " - ",
                    Operator::Multiply => " * ",
                    Operator::Divide => " / ",
                    Operator::Quotient => " // ",
                    Operator::Modulo => " mod ",
                    Operator::Remainder => " rem ",
                };
                let operand = |part: &Self| match part {
                    Self::Arithmetic(..) => format!("({part})"),
                    _ => part.to_string(),
                };
                f.write_str(&joined(parts.iter().map(operand), infix))
            }
        }
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Is => "is",
            Self::Equal => "=",
            Self::Unequal => "!=",
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Greater => ">",
            Self::AtLeast => ">=",
        })
    }
}

impl fmt::Display for Window {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.from, self.to) {
            (0, None) => Ok(()),
            (from, None) => write!(f, "[{from},inf]"),
            (from, Some(to)) => write!(f, "[{from},{to}]"),
        }
    }
}

fn keyword(variant: impl fmt::Debug) -> String {
    format!("{variant:?}").to_lowercase()
}

fn repeated(operator: &str, times: usize) -> String {
    if times == 1 { operator.to_owned() } else { format!("{operator}^{times}") }
}

fn branch(index: &Term) -> String {
    if let Term::Constant(index) = index { format!("next{index}") } else { format!("next[{index}]") }
}

impl Program {
    fn atom(&self, atom: &Atom) -> String {
        applied(&self.predicates[atom.predicate].name, &atom.arguments)
    }

    pub fn formula(&self, formula: &Formula) -> String {
        match formula {
            Formula::True => "true".into(),
            Formula::Atom(atom) => self.atom(atom),
            Formula::ValueOf { call, previous, comparison, other } => {
                format!("{}{} {comparison} {other}", if *previous { "prev " } else { "" }, self.atom(call))
            }
            Formula::Compare(left, comparison, right) => format!("{left} {comparison} {right}"),
            Formula::Between(low, high, number) => applied("between", [low, high, number]),
            Formula::Text(TextTest::StartsWith, text, start) => applied("starts_with", [text, start]),
            Formula::Text(test, text, other) => applied(&keyword(test), [text, other]),
            Formula::Concat(front, back, whole) => applied("concat", [front, back, whole]),
            Formula::Now(instant) => applied("now", [instant]),
            Formula::Unary(operator, operand) => unary(operator, self.operand(operand)),
            Formula::Binary(operator, left, right) => self.binary(*operator, left, right),
            Formula::Aggregate { result, reduction, tuple, body, over, groups } => {
                let opening = match reduction {
                    Reduction::Top(count) => format!("top {count}"),
                    Reduction::Bottom(count) => format!("bottom {count}"),
                    Reduction::Quartile => format!("{result} = quantile(0.25)"),
                    _ => format!("{result} = {}", keyword(reduction)),
                };
                let tuple = if tuple.is_empty() { String::new() } else { joined(tuple, ", ") + " : " };
                let frame = over.as_ref().map_or(String::new(), |frame| format!(" over {}", self.frame(frame)));
                // Only what occurs outside the braces too makes a group.
                let mentions = joined(groups.iter().map(|group| format!(", {group} = {group}")), "");
                format!("{opening} {{ {tuple}{} }}{frame}{mentions}", self.formula(body))
            }
        }
    }

    fn frame(&self, frame: &Frame) -> String {
        match frame {
            Frame::Now | Frame::Past | Frame::All => keyword(frame),
            Frame::Last(instants) => format!("last {instants}{}", if self.dated { "d" } else { "" }),
            Frame::Next(instants) => format!("next {instants}"),
            Frame::Rows(rows) => format!("last {rows} rows"),
            Frame::This(unit) => format!("this {unit}"),
            Frame::Since(start) => format!("since ({})", self.formula(start)),
        }
    }

    fn operand(&self, formula: &Formula) -> String {
        match formula {
            Formula::True | Formula::Atom(_) | Formula::Now(_) | Formula::Between(..) => self.formula(formula),
            _ => format!("({})", self.formula(formula)),
        }
    }

    fn binary(&self, operator: Binary, left: &Formula, right: &Formula) -> String {
        let infix = match operator {
            Binary::And { written_backwards } => {
                let sides = if written_backwards { [right, left] } else { [left, right] };
                let conjunct = |side: &Formula| match side {
                    Formula::Binary(Binary::Or, ..) => self.operand(side),
                    _ => self.formula(side),
                };
                return joined(sides.map(conjunct), ", ");
            }
            Binary::Or => ";".into(),
            Binary::Since(window) => format!("since{window}"),
            Binary::Until(window) => format!("until{window}"),
            Binary::After(window) => format!("after{window}"),
            Binary::Unless => keyword(operator),
            Binary::Implies => return format!("({} => {})", self.operand(left), self.operand(right)),
        };
        format!("{} {infix} {}", self.operand(left), self.operand(right))
    }

    fn head(&self, head: &Head) -> String {
        match head {
            Head::Atom(atom) if self.predicates[atom.predicate].role == Role::Function => {
                let (value, arguments) = atom.arguments.split_last().unwrap();
                format!("{} -> {value}", applied(&self.predicates[atom.predicate].name, arguments))
            }
            Head::Atom(atom) => self.atom(atom),
            Head::And(left, right) => format!("{}, {}", self.inner_head(left), self.inner_head(right)),
            Head::Next(steps, rest) if self.time == Time::Tree(1) => "next0 ".repeat(*steps) + &self.inner_head(rest),
            Head::Next(steps, rest) => format!("{} {}", repeated("next", *steps), self.inner_head(rest)),
            Head::Branch(index, rest) => format!("{} {}", branch(index), self.inner_head(rest)),
            Head::Always(window, rest) => format!("always{window} {}", self.inner_head(rest)),
            Head::Conditional(Condition::If, condition, rest) => {
                format!("({} => {})", self.operand(condition), self.inner_head(rest))
            }
            Head::Conditional(kind, condition, rest) => {
                format!("{} {} {}", self.inner_head(rest), keyword(kind), self.operand(condition))
            }
        }
    }

    fn inner_head(&self, head: &Head) -> String {
        match head {
            Head::Atom(_) | Head::Conditional(Condition::If, ..) => self.head(head),
            _ => format!("({})", self.head(head)),
        }
    }

    fn clause(&self, clause: &Clause) -> String {
        let head = match clause.form {
            Form::FirstHead => format!("first {}", self.inner_head(&clause.head)),
            Form::Permanent | Form::Initial => self.head(&clause.head),
        };
        let body = self.formula(&clause.body);
        match (clause.form, clause.spelling % 8) {
            (Form::Initial, _) => format!("first ({head} <- {body})."),
            _ if matches!(clause.body, Formula::True) => format!("{head}."),
            (_, 1) => format!("{head} :- {body}."),
            (_, 2) => format!("{body} => {head}."),
            (_, 3) => format!("always ({head} <- {body})."),
            _ => format!("{head} <- {body}."),
        }
    }

    fn declaration(&self, predicate: &Predicate) -> Option<String> {
        let Predicate { name, columns, .. } = predicate;
        let time = match self.time {
            _ if predicate.rigid => "",
            Time::Tree(_) => " at path",
            _ => " from start to end",
        };
        let names = (0..columns.len()).map(|column| format!("c{column}: term"));
        match predicate.role {
            Role::Input => Some(format!("#input {}{time}.", applied(name, names))),
            Role::Function => Some(format!("#function {name}/{}.", columns.len() - 1)),
            Role::Output | Role::OnDemand => None,
        }
    }
}

fn unary(operator: &Unary, operand: String) -> String {
    let prefix = match operator {
        Unary::Not | Unary::First | Unary::Ever => keyword(operator),
        Unary::Next(steps) => repeated("next", *steps),
        Unary::Prev(steps) => repeated("prev", *steps),
        Unary::Once(window) => format!("once{window}"),
        Unary::Historically(window) => format!("historically{window}"),
        Unary::For(instants) => return format!("{operand} for {instants}"),
        Unary::Eventually(window) => format!("eventually{window}"),
        Unary::Always(window) => format!("always{window}"),
        Unary::Branch(index) => branch(index),
        Unary::Path(quantifier, along) => format!("{} {}", keyword(quantifier), keyword(along)),
    };
    format!("{prefix} {operand}")
}

impl Case {
    /// The program's text. It declares only the predicates that the case mentions.
    pub fn source(&self) -> String {
        let program = &self.program;
        let formulas =
            program.clauses.iter().flat_map(Clause::formulas).chain(self.goals.iter().map(|goal| &goal.body));
        let mut mentioned: Vec<usize> = formulas.flat_map(Formula::predicates).collect();
        mentioned.extend(self.commits.iter().flatten().map(|edit| edit.predicate));
        mentioned.extend(program.cut.into_iter().chain(program.outputs()));
        mentioned.sort_unstable();
        mentioned.dedup();

        let mut lines: Vec<_> =
            mentioned.iter().filter_map(|&at| program.declaration(&program.predicates[at])).collect();
        let outputs = program.outputs().into_iter().map(|at| &program.predicates[at]);
        lines.push(format!("#output {}.", joined(outputs.map(|it| format!("{}/{}", it.name, it.columns.len())), ", ")));
        lines.extend(program.dated.then(|| "#tick 1d.\n#start \"2024-01-26\".".to_owned()));
        if let Time::Tree(branches) = program.time {
            // A tree has the branches that its program names.
            lines.push(format!("first {} named.", joined((0..branches).map(|index| format!("next{index}")), " ")));
        }
        if let Some(cut) = program.cut {
            lines.push(format!("#tree kept.\nkept <- historically not {}.", program.predicates[cut].name));
        }
        lines.extend(program.clauses.iter().map(|clause| program.clause(clause)));
        lines.join("\n") + "\n"
    }

    /// An edit as `tidelog live` reads it.
    fn edit(&self, edit: &Edit) -> String {
        let during = match &edit.during {
            During::Always => String::new(),
            During::Instants(Window { from, to }) => format!(" @ {from}..{}", joined(to, "")),
            During::Path(path) => format!(" @ /{}", joined(path, "/")),
        };
        let fact = applied(&self.program.predicates[edit.predicate].name, &edit.arguments);
        format!("{} {fact}{during}", if edit.insert { '+' } else { '-' })
    }
}

/// The program, then the input for `tidelog live` that replays the case.
impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}% with horizon {}:", self.source(), self.horizon)?;
        for commit in &self.commits {
            commit.iter().try_for_each(|edit| writeln!(f, "{}", self.edit(edit)))?;
            writeln!(f, "commit")?;
        }
        self.goals.iter().try_for_each(|goal| writeln!(f, "?- {}.", self.program.formula(&goal.body)))
    }
}
