//! What each word of a text is, as far as its syntax shows. An editor needs this also while other statements are faulty.

use std::ops::Range;

use super::directive::parts_of;
use super::token::part;
use super::{Dates, Expr, Infix, Kind, Pair, Prefix, Reader, Rule, Statement};
use crate::diagnostic::Source;
use crate::language::check::heads;

/// A word of a program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mention {
    /// Its bytes.
    pub range: Range<usize>,
    /// Those of the statement that it stands in.
    pub statement: Range<usize>,
    /// What it is.
    pub role: Role,
}

/// What a word is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Role {
    /// A predicate or a built-in relation. A pattern function counts with its value as the last argument.
    Predicate {
        /// Its name.
        name: String,
        /// How many arguments it has. An `#output` need not say.
        arity: Option<usize>,
        /// It stands in a head or in an `#input`.
        is_defined: bool,
    },
    /// A name within a term, with its number of arguments: text, a compound term, a function or a pattern function.
    Term(String, usize),
    /// A variable, by its name.
    Variable(String),
    /// An operator, an aggregate, a frame, a directive or an option, by its word in the glossary.
    Keyword(String),
    /// The file that an `#include` names.
    Include(String),
}

/// The words of all statements that have no syntax error, in order.
pub fn outline(text: &str) -> Vec<Mention> {
    let source = &Source::new("program", text);
    let (mut reader, mut mentions) = (Reader { source, range: 0..text.len(), dates: Dates::Read }, Vec::new());
    // Finding where a faulty statement ends may take a pass over the rest.
    let mut mistakes = 0..10 * super::MOST_ERRORS;
    while !reader.range.is_empty() {
        reader.range.start = match reader.statement() {
            Ok((statement, end)) => {
                let mut words = Vec::new();
                if let Some(Statement::Clause(expression, _) | Statement::Goal(expression, _)) = &statement {
                    names(expression.root(), matches!(statement, Some(Statement::Clause(..))), &mut words);
                }
                for pair in reader.parse(Rule::statement).into_iter().flatten() {
                    reader.keywords(&pair, &mut words);
                    let statement = reader.range_of(&pair);
                    mentions.extend(words.drain(..).map(|(range, role)| Mention {
                        range,
                        statement: statement.clone(),
                        role,
                    }));
                }
                end
            }
            Err(mistake) if mistakes.next().is_some() => mistake.resume,
            Err(_) => break,
        };
    }
    mentions.sort_by_key(|mention| mention.range.start);
    mentions
}

type Words = Vec<(Range<usize>, Role)>;

fn predicate(name: impl Into<String>, arity: Option<usize>, is_defined: bool) -> Role {
    Role::Predicate { name: name.into(), arity, is_defined }
}

/// The names and variables of a clause or a goal.
fn names(root: Expr<'_>, is_clause: bool, words: &mut Words) {
    let defined: Vec<usize> = heads(root).into_iter().filter(|_| is_clause).map(Expr::position).collect();
    // Each node, and whether a formula stands there rather than a term.
    let mut pending = vec![(root, true)];
    while let Some((node, is_formula)) = pending.pop() {
        let is_defined = defined.contains(&node.position());
        let formulas_from = match node.kind() {
            Kind::Variable(name) => {
                words.push((word_of(node), Role::Variable(name.clone())));
                0
            }
            Kind::Name { text, .. } => {
                let arity = node.arity();
                let role =
                    if is_formula { predicate(text, Some(arity), is_defined) } else { Role::Term(text.clone(), arity) };
                words.push((word_of(node), role));
                arity
            }
            Kind::Infix(Infix::Reduces) if let Some(name) = node.child(0).name() => {
                words.push((word_of(node.child(0)), predicate(name, Some(node.child(0).arity() + 1), is_defined)));
                pending.extend(node.child(0).children().chain([node.child(1)]).map(|term| (term, false)));
                continue;
            }
            Kind::Aggregate(_) => node.arity() - 1,
            Kind::Over(_) => 0,
            Kind::List { .. }
            | Kind::Prefix(Prefix::Sign(_))
            | Kind::Infix(Infix::Is | Infix::Equal | Infix::NotEqual | Infix::Compare(_) | Infix::Arithmetic(_)) => {
                node.arity()
            }
            _ if is_formula => 0,
            _ => node.arity(),
        };
        pending.extend(node.children().enumerate().map(|(position, child)| (child, position >= formulas_from)));
    }
}

/// Where the name or variable is with which a node begins.
fn word_of(node: Expr<'_>) -> Range<usize> {
    let span = node.span();
    let skipped = span.text().len() - span.text().trim_start_matches(|it: char| it == '(' || it.is_whitespace()).len();
    let reader = Reader { source: &span.source, range: span.range.start + skipped..span.range.end, dates: Dates::Read };
    let mut words =
        [Rule::plain, Rule::variable, Rule::quoted].into_iter().filter_map(|rule| reader.parse(rule)?.next());
    words.next().map_or(span.range.clone(), |word| reader.range_of(&word))
}

impl Reader<'_> {
    /// The keywords of a statement, and the names in a directive.
    fn keywords(&self, statement: &Pair<'_>, words: &mut Words) {
        let name = |pair: &Pair<'_>, arity, is_defined| {
            (self.range_of(pair), predicate(self.word(pair).unwrap_or_default(), arity, is_defined))
        };
        let digits =
            |pair: &Pair<'_>| parts_of(pair, Rule::digits).next().and_then(|it| it.as_str().parse::<usize>().ok());
        for pair in [statement.clone()].into_iter().chain(statement.clone().into_inner().flatten()) {
            let (rule, range) = (pair.as_rule(), self.range_of(&pair));
            let first_word =
                pair.as_str().split(|it: char| !it.is_alphabetic() && it != '#').next().unwrap_or_default();
            let mut keyword = |length: usize, word: &str| {
                words.push((range.start..range.start + length, Role::Keyword(word.to_owned())))
            };
            match rule {
                _ if let Some(word) = operator(rule) => keyword(range.len(), word),
                Rule::path => keyword(first_word.len(), first_word),
                Rule::reduction => keyword(range.len(), &format!("{first_word} {{}}")),
                Rule::setting => keyword(first_word.len(), &format!("#input {first_word}")),
                Rule::frame => {
                    let kind = part(&pair, 0).as_str().split(|it: char| !it.is_alphabetic()).next().unwrap_or_default();
                    keyword(range.len(), &format!("over {kind}"));
                }
                Rule::clause => {}
                _ if first_word.starts_with('#') && rule != Rule::column => keyword(first_word.len(), first_word),
                _ => {}
            }
            words.extend(match rule {
                Rule::input => Some(name(&part(&pair, 0), Some(parts_of(&pair, Rule::column).count()), true)),
                Rule::reported => {
                    let headings = parts_of(&pair, Rule::headings).next().map(|list| list.into_inner().count());
                    Some(name(&part(&pair, 0), headings.or(digits(&pair)), false))
                }
                Rule::signature => Some(name(&part(&pair, 0), digits(&pair).map(|arity| arity + 1), true)),
                Rule::tree => Some(name(&part(&pair, 0), Some(0), false)),
                Rule::include => {
                    self.word(&part(&pair, 0)).ok().map(|file| (self.range_of(&part(&pair, 0)), Role::Include(file)))
                }
                _ => None,
            });
        }
    }
}

/// The word under which the glossary has an operator, however it is spelled.
fn operator(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::goal_mark => "?-",
        Rule::provided => "<-",
        Rule::implies => "=>",
        Rule::reduces => "->",
        Rule::or => ";",
        Rule::parallel => "&",
        Rule::negation => "not",
        Rule::first => "first",
        Rule::ever => "ever",
        Rule::next | Rule::branch => "next",
        Rule::prev => "prev",
        Rule::once => "once",
        Rule::historically => "historically",
        Rule::eventually => "eventually",
        Rule::always => "always",
        Rule::lasting => "for",
        Rule::since => "since",
        Rule::after => "after",
        Rule::until => "until",
        Rule::unless => "unless",
        Rule::atnext => "atnext",
        Rule::over_since => "over since",
        Rule::is => "is",
        Rule::equal => "=",
        Rule::not_equal => "!=",
        Rule::divide => "/",
        Rule::quotient => "//",
        Rule::modulo => "mod",
        Rule::remainder => "rem",
        _ => return None,
    })
}
