//! The encoding for clingo. Text is a string, and a list cell is a pair.

use std::collections::BTreeSet;
use std::io::{self, Write};

use super::flat::{Content, Flat, Goal, Report, Rule};
use super::kinds::Scope;
use super::names::{self, Names, caption, comment, is_identifier, variable_names};
use super::narrow::{instant_tests, narrow, operands};
use super::notation::{Notation, applied, clause, numbered};
use super::{Encoding, Target};
use crate::diagnostic::Result;
use crate::logic::{Builtin, Reduction, Term};
use crate::normal::RelationId;
use crate::value::arithmetic::Function;
use crate::value::{Store, Word};

/// The name of a compound term whose own name, which is then its first argument, is no identifier.
const QUOTED: &str = "tl_term";

pub(super) struct Clingo<'a> {
    flat: Flat,
    store: &'a Store,
    names: Names,
    /// The rules of each relation that is used.
    rules: Vec<(RelationId, Vec<String>)>,
}

impl Notation for Clingo<'_> {
    const LISTS: bool = false;

    fn text(out: &mut String, text: &str) {
        out.extend(["\"", &text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"), "\""]);
    }

    fn open(out: &mut String, name: &str, arity: usize) {
        if (name, arity) == ("[|]", 2) {
            out.push('(');
        } else if is_identifier(name) && !["not", QUOTED].contains(&name) {
            out.extend([name, "("]);
        } else {
            out.extend([QUOTED, "("]);
            Self::text(out, name);
            out.push(',');
        }
    }

    fn apply(function: Function, arguments: &[String]) -> String {
        match (function, arguments) {
            (Function::Abs, [a]) => format!("|{a}|"),
            // A minus sign alone would also negate a compound term.
            (Function::Negate, [a]) => format!("(0 - {a})"),
            (Function::Quotient, [a, b]) => format!("({a} / {b})"),
            (Function::Remainder, [a, b]) => format!("({a} \\ {b})"),
            _ => format!("({})", function.spell(arguments)),
        }
    }
}

impl<'a> Clingo<'a> {
    pub fn new(mut flat: Flat, store: &'a Store) -> Result<Self> {
        narrow(&mut flat, store, Target::Clingo)?;
        let names = Names::new(&flat, names::Rules { is_reserved: |name, _| name == "not", overloads: true });
        let mut this = Self { flat, store, names, rules: Vec::new() };
        this.rules = this.flat.used().into_iter().map(|id| Ok((id, this.definition(id)?))).collect::<Result<_>>()?;
        Ok(this)
    }

    fn definition(&self, id: RelationId) -> Result<Vec<String>> {
        match self.flat[id].content {
            _ if self.flat[id].is_empty() => {
                Ok(vec![format!("#defined {}/{}.", &self.names[id], self.flat[id].width())])
            }
            Content::Aggregate { reduction, of } => Ok(vec![self.aggregate(id, reduction, of)?]),
            _ => self.flat[id].rules().iter().map(|rule| self.rule(id, rule)).collect(),
        }
    }

    fn rule(&self, id: RelationId, rule: &Rule) -> Result<String> {
        let scope = Scope::new(&self.flat, self.store, rule);
        let mut body = Body { names: &self.names, rule, variables: &variable_names(rule), scope };
        let mut goals = body.goals(&rule.body)?;
        // A comma would go on with the condition of a negation, so those come last.
        let conditions: Vec<_> = goals.extract_if(.., |goal| goal.starts_with("#false")).collect();
        goals.extend((!conditions.is_empty()).then(|| conditions.join("; ")));
        Ok(clause(&body.atom(id, &rule.head), &goals))
    }

    fn aggregate(&self, id: RelationId, reduction: Reduction, of: RelationId) -> Result<String> {
        let group = numbered("G", self.flat[id].width() - 1);
        let tuple = numbered("X", self.flat[of].width() - group.len());
        let atom = |id, rest: &[String]| applied(&self.names[id], &[&group, rest].concat(), ", ");
        let (mut condition, mut last) = (vec![atom(of, &tuple)], Vec::new());
        if reduction != Reduction::Count {
            let values = self.flat[of].kinds[group.len()].outer;
            if values.compound && reduction != Reduction::Sum {
                let what = format!("`{}` of compound terms", reduction.name());
                return Err(Target::Clingo.refusal(what, &self.flat[id].span).into());
            }
            condition.extend(values.missing.then(|| "X1 != \"\"".to_owned()));
            last.extend((reduction != Reduction::Sum).then(|| "R != #inf, R != #sup".to_owned()));
        }
        let counted = if tuple.is_empty() { "1".to_owned() } else { tuple.join(", ") };
        let result = format!("R = #{} {{ {counted} : {} }}", reduction.name(), condition.join(", "));
        let body = [vec![atom(of, &vec!["_".to_owned(); tuple.len()]), result], last].concat();
        Ok(clause(&atom(id, &["R".to_owned()]), &body))
    }

    fn fact(&self, id: RelationId, row: &[Word]) -> String {
        applied(&self.names[id], &row.iter().map(|&word| Self::value(self.store, word)).collect::<Vec<_>>(), ",")
    }
}

#[derive(Clone)]
struct Body<'a> {
    names: &'a Names,
    rule: &'a Rule,
    variables: &'a [String],
    scope: Scope<'a>,
}

impl Body<'_> {
    fn term(&self, term: &Term) -> String {
        Clingo::expression(self.scope.store, self.variables, term)
    }

    fn atom(&self, id: RelationId, terms: &[Term]) -> String {
        applied(&self.names[id], &terms.iter().map(|term| self.term(term)).collect::<Vec<_>>(), ", ")
    }

    fn goals(&mut self, goals: &[Goal]) -> Result<Vec<String>> {
        let (mut written, mut guards) = (Vec::new(), BTreeSet::new());
        for goal in goals {
            written.extend(self.goal(goal)?);
            guards.extend(self.guards(goal));
            self.scope.learn(goal);
        }
        // Of the tests that are ready the grounder takes the last first, so here they spare it a complaint.
        let (numbers, divisors): (Vec<_>, Vec<_>) = guards.into_iter().partition(|guard| guard.ends_with('"'));
        Ok([written, divisors, numbers].concat())
    }

    /// The tests without which a goal's arithmetic may be undefined. Numbers come before all strings.
    fn guards(&self, goal: &Goal) -> Vec<String> {
        let mut operands = operands(goal);
        if let Goal::Call(Builtin::Between, terms) = goal {
            operands.extend(terms.iter().filter(|term| self.scope.is_bound(term)).map(|term| (term.clone(), false)));
        }
        let mut guards = Vec::new();
        for (operand, divides) in operands {
            let sorts = self.scope.sorts(&operand);
            guards.extend((!sorts.is_whole()).then(|| format!("{} < \"\"", self.term(&operand))));
            let is_known = matches!(operand, Term::Constant(word) if word != Word::small(0));
            guards.extend((divides && !is_known).then(|| format!("{} != 0", self.term(&operand))));
        }
        guards
    }

    fn goal(&self, goal: &Goal) -> Result<Vec<String>> {
        Ok(vec![match goal {
            Goal::Atom(atom) => self.atom(atom.relation, &atom.terms),
            Goal::Not(goals) => match &self.clone().goals(goals)?[..] {
                [only] if !only.contains("..") => format!("not {only}"),
                all => format!("#false : {}", all.join(", ")),
            },
            Goal::Is(pattern, value) => format!("{} = {}", self.term(pattern), self.term(value)),
            Goal::Call(builtin, terms) => return self.call(*builtin, terms),
            Goal::Instant(instant, range) => {
                let (term, name) = (Term::Variable(*instant), &self.variables[instant.0]);
                if self.scope.is_bound(&term) {
                    return Ok(instant_tests(&self.scope, &term, name, *range));
                }
                format!("{name} = {}..{}", range.start, range.end - 1)
            }
            Goal::Step { .. } => unreachable!("the rule is ordered"),
        }])
    }

    fn call(&self, builtin: Builtin, terms: &[Term]) -> Result<Vec<String>> {
        let refuse = |what: String| Err(Target::Clingo.refusal(what, &self.rule.span).into());
        let written: Vec<_> = terms.iter().map(|term| self.term(term)).collect();
        Ok(match (builtin, &written[..]) {
            (Builtin::Equal | Builtin::NotEqual, [a, b]) => vec![format!("{a} {} {b}", builtin.name())],
            (Builtin::Compare(_), _) if terms.iter().all(|term| self.scope.sorts(term).compound) => {
                return refuse(format!("`{}` between compound terms", builtin.name()));
            }
            (Builtin::Compare(_), [a, b]) => {
                let missing = terms.iter().zip(&written).filter(|(term, _)| self.scope.sorts(term).missing);
                let present = missing.map(|(_, written)| format!("{written} != \"\""));
                present.chain([format!("{a} {} {b}", builtin.name())]).collect()
            }
            (Builtin::Between, [low, high, it]) if self.scope.is_bound(&terms[2]) => {
                vec![format!("{low} <= {it}"), format!("{it} <= {high}")]
            }
            (Builtin::Between, [low, high, it]) => vec![format!("{it} = {low}..{high}")],
            (Builtin::Depth, [moment, depth, deepest]) => {
                vec![format!("{depth} = 0..{deepest}"), format!("{moment} / 4 ** {depth} = 1")]
            }
            _ => return refuse(format!("`{}`", builtin.name())),
        })
    }
}

impl Encoding for Clingo<'_> {
    fn flat(&self) -> &Flat {
        &self.flat
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        self.flat.notes.iter().try_for_each(|note| writeln!(out, "% {}", comment(note)))?;
        writeln!(out, "% Run it with: clingo FILE\n\n#show.")?;
        for Report { relation, .. } in &self.flat.reports {
            writeln!(out, "#show {}/{}.", &self.names[*relation], self.flat[*relation].width())?;
        }
        for (id, rules) in self.rules.iter().filter(|(_, rules)| !rules.is_empty()) {
            writeln!(out, "\n% {}\n{}", caption(&self.flat[*id]), rules.join("\n"))?;
        }
        for (id, rows) in self.flat.facts() {
            writeln!(out, "\n% {}", caption(&self.flat[id]))?;
            rows.iter().try_for_each(|row| writeln!(out, "{}.", self.fact(id, row)))?;
        }
        Ok(())
    }

    fn line(&self, report: &Report, row: &[Word]) -> String {
        self.fact(report.relation, row)
    }

    /// Of `clingo -V0 --out-ifs='\n'`, whose last line is the verdict.
    fn lines(&self, printed: &str) -> BTreeSet<String> {
        printed.split('\n').filter(|line| !["", "SATISFIABLE"].contains(line)).map(str::to_owned).collect()
    }
}
