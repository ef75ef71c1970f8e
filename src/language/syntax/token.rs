//! The value of each word, number and operator that the grammar finds.

use unicode_normalization::UnicodeNormalization;

use super::expression::Frame;
use super::precedence::{Bracket, Builder, Token};
use super::{Amount, Bounds, Dates, Infix, Kind, Pair, Prefix, Reader, Rule, Step, Unit};
use crate::data;
use crate::data::dates::{DAY, SECOND};
use crate::data::{LAST_INSTANT, Number};
use crate::diagnostic::{Diagnostic, Span};
use crate::language::{Comparison, Function, PathOperator, Quantifier, Reduction};

type Result<T> = std::result::Result<T, Diagnostic>;

/// The units of a duration. Of two that end alike, the longer comes first.
const UNITS: [(&str, Unit, u128); 9] = [
    ("us", Unit::Micros, 1),
    ("ms", Unit::Micros, 1000),
    ("s", Unit::Micros, SECOND as u128),
    ("m", Unit::Micros, 60 * SECOND as u128),
    ("h", Unit::Micros, 3600 * SECOND as u128),
    ("d", Unit::Micros, DAY as u128),
    ("w", Unit::Micros, 7 * DAY as u128),
    ("mo", Unit::Months, 1),
    ("y", Unit::Months, 12),
];

/// A part that the grammar guarantees.
pub(super) fn part<'a>(pair: &Pair<'a>, index: usize) -> Pair<'a> {
    pair.clone().into_inner().nth(index).expect("the grammar gives the rule this part")
}

impl Reader<'_> {
    /// Gives the builder one token; or the five that a date is made of, where it is arithmetic.
    pub(super) fn push(&self, builder: &mut Builder<'_>, pair: &Pair<'_>) -> Result<()> {
        let range = self.range_of(pair);
        if pair.as_rule() != Rule::date || self.dates == Dates::Read || pair.as_str().contains('T') {
            return builder.push(self.token(pair)?, range);
        }
        for part in [0..4, 4..5, 5..7, 7..8, 8..10] {
            let token = match pair.as_str()[part.clone()].parse() {
                Ok(number) => Token::Operand(Kind::Number(Number::Integer(number))),
                Err(_) => Token::Infix(Infix::Arithmetic(Function::Subtract)),
            };
            builder.push(token, range.start + part.start..range.start + part.end)?;
        }
        Ok(())
    }

    pub(super) fn token(&self, pair: &Pair<'_>) -> Result<Token> {
        Ok(match pair.as_rule() {
            Rule::date => Token::Operand(Kind::Date(pair.as_str().to_owned())),
            Rule::duration => {
                Token::Operand(Kind::Duration(self.amount(pair)?.into(), pair.as_str().starts_with(['-', '−'])))
            }
            Rule::frame => Token::Over(self.frame(&part(pair, 0))?),
            Rule::over_since => Token::Over(Frame::Since),
            Rule::number => Token::Operand(Kind::Number(self.number(pair)?)),
            Rule::variable => Token::Operand(Kind::Variable(self.word(pair)?)),
            Rule::constant => Token::Operand(self.name(&part(pair, 0))?),
            Rule::empty_list => Token::Operand(Kind::List { has_tail: false }),
            Rule::cut => Token::Operand(Kind::Cut),
            Rule::open_call if pair.as_str() == "not(" => Token::Open(Bracket::Negation),
            Rule::open_call => Token::Open(Bracket::Call(self.name(&part(pair, 0))?)),
            Rule::open_group => Token::Open(Bracket::Group),
            Rule::open_list => Token::Open(Bracket::List),
            Rule::open_aggregate => Token::Open(Bracket::Aggregate(self.reduction(pair)?)),
            Rule::closing => Token::Close,
            Rule::bar => Token::Bar,
            Rule::colon => Token::Colon,
            Rule::lasting => Token::For(self.amount(&part(pair, 0))?),
            _ => match self.infix(pair)? {
                Some(infix) => Token::Infix(infix),
                None => Token::Prefix(self.prefix(pair)?),
            },
        })
    }

    fn infix(&self, pair: &Pair<'_>) -> Result<Option<Infix>> {
        Ok(Some(match pair.as_rule() {
            Rule::and => Infix::And,
            Rule::or => Infix::Or,
            Rule::parallel => Infix::Parallel,
            Rule::provided => Infix::Provided,
            Rule::implies => Infix::Implies,
            Rule::reduces => Infix::Reduces,
            Rule::at_most => Infix::Compare(Comparison::AtMost),
            Rule::at_least => Infix::Compare(Comparison::AtLeast),
            Rule::less => Infix::Compare(Comparison::Less),
            Rule::greater => Infix::Compare(Comparison::Greater),
            Rule::equal => Infix::Equal,
            Rule::not_equal => Infix::NotEqual,
            Rule::is => Infix::Is,
            Rule::add => Infix::Arithmetic(Function::Add),
            Rule::subtract => Infix::Arithmetic(Function::Subtract),
            Rule::multiply => Infix::Arithmetic(Function::Multiply),
            Rule::divide => Infix::Arithmetic(Function::Divide),
            Rule::quotient => Infix::Arithmetic(Function::Quotient),
            Rule::modulo => Infix::Arithmetic(Function::Modulo),
            Rule::remainder => Infix::Arithmetic(Function::Remainder),
            Rule::since => Infix::Since(self.bounds(pair)?),
            Rule::until => Infix::Until(self.bounds(pair)?),
            Rule::after => Infix::After(self.bounds(pair)?),
            Rule::unless => Infix::Unless,
            Rule::atnext => Infix::AtNext,
            _ => return Ok(None),
        }))
    }

    fn prefix(&self, pair: &Pair<'_>) -> Result<Prefix> {
        Ok(match pair.as_rule() {
            Rule::negation => Prefix::Not,
            Rule::first => Prefix::First,
            Rule::ever => Prefix::Ever,
            Rule::next => Prefix::Next(self.power(pair)?),
            Rule::prev => Prefix::Prev(self.power(pair)?),
            Rule::once => Prefix::Once(self.bounds(pair)?),
            Rule::historically => Prefix::Historically(self.bounds(pair)?),
            Rule::eventually => Prefix::Eventually(self.bounds(pair)?),
            Rule::always => Prefix::Always(self.bounds(pair)?),
            Rule::branch => Prefix::Branch(self.step(&part(pair, 0))?),
            Rule::path => self.path(pair)?,
            Rule::negative => Prefix::Sign(Function::Negate),
            Rule::positive => Prefix::Sign(Function::Plus),
            other => unreachable!("{other:?} is not part of an expression"),
        })
    }

    fn reduction(&self, opening: &Pair<'_>) -> Result<Reduction> {
        let (name, parameter) = (part(opening, 0), opening.clone().into_inner().nth(1));
        let parameter = parameter.map(|number| self.number(&number)).transpose()?;
        Reduction::called(name.as_str(), parameter).map_err(|unreadable| unreadable.fault().at(&self.span_of(&name)))
    }

    fn frame(&self, pair: &Pair<'_>) -> Result<Frame> {
        let refuse = |message: &str, hint: &str| Diagnostic::fault(message).at(&self.span_of(pair)).hint(hint);
        Ok(match (pair.as_rule(), pair.as_str()) {
            (Rule::whole, "now") => Frame::Now,
            (Rule::whole, "past") => Frame::Past,
            (Rule::whole, _) => Frame::All,
            (Rule::this, _) => Frame::This(data::Unit::named(part(pair, 0).as_str()).ok_or_else(|| {
                refuse("there is no such period", "after `this` comes `hour`, `day`, `week`, `month` or `year`")
            })?),
            (rule, _) => match (self.amount(&part(pair, 0))?, pair.clone().into_inner().count() > 1) {
                (Amount { count: 0, .. }, _) => {
                    return Err(refuse("this frame is empty", "`last 1` and `next 1` are the present"));
                }
                (Amount { count, unit: Unit::Instants, .. }, true) => Frame::Rows(count as u64),
                (_, true) => {
                    return Err(refuse("rows are counted by a plain number", "write `last 10 rows` or `last 10m`"));
                }
                (amount, false) if rule == Rule::last => Frame::Last(amount),
                (amount, false) => Frame::Next(amount),
            },
        })
    }

    fn path(&self, pair: &Pair<'_>) -> Result<Prefix> {
        let (quantifier, operator) = (part(pair, 0), pair.clone().into_inner().nth(1));
        if operator.clone().is_some_and(|operator| operator.into_inner().next().is_some()) {
            let message = format!("an operator after `{}` takes no window and no power", quantifier.as_str());
            return Err(Diagnostic::fault(message).at(&self.span_of(pair)).hint("repeat it: `some next some next F`"));
        }
        let quantifier = if quantifier.as_str() == "some" { Quantifier::Some } else { Quantifier::All };
        Ok(match operator.map(|operator| operator.as_rule()) {
            None => Prefix::Path(quantifier, PathOperator::Until),
            Some(Rule::next) => Prefix::Path(quantifier, PathOperator::Next),
            Some(Rule::eventually) => Prefix::Path(quantifier, PathOperator::Eventually),
            _ => Prefix::Path(quantifier, PathOperator::Always),
        })
    }

    fn step(&self, pair: &Pair<'_>) -> Result<Step> {
        match pair.as_rule() {
            Rule::variable => self.word(pair).map(Step::Variable),
            _ => self.small_number(pair).map(Step::Fixed),
        }
    }

    pub(super) fn small_number(&self, digits: &Pair<'_>) -> Result<u32> {
        let too_large = |_| Diagnostic::limit(format!("this number is above {}", u32::MAX)).at(&self.span_of(digits));
        let lowered = |digit: char| char::from_digit(u32::from(digit).wrapping_sub('₀'.into()), 10).unwrap_or(digit);
        String::from_iter(digits.as_str().chars().map(lowered)).parse().map_err(too_large)
    }

    fn power(&self, pair: &Pair<'_>) -> Result<Amount> {
        match pair.clone().into_inner().next() {
            Some(amount) => self.amount(&amount),
            None => Ok(Amount { count: 1, unit: Unit::Instants, range: self.range_of(pair) }),
        }
    }

    fn bounds(&self, pair: &Pair<'_>) -> Result<Bounds> {
        let amounts = pair.clone().into_inner().filter(|bound| bound.as_rule() == Rule::amount);
        let mut amounts = amounts.map(|amount| self.amount(&amount).map(Box::new));
        Ok(Bounds { near: amounts.next().transpose()?, far: amounts.next().transpose()? })
    }

    pub(super) fn amount(&self, pair: &Pair<'_>) -> Result<Amount> {
        let (text, span) = (pair.as_str().trim_start_matches(['-', '−']), self.span_of(pair));
        let is_number = text.bytes().all(|byte| byte.is_ascii_digit());
        let read = if is_number { Some((text.parse().unwrap_or(u128::MAX), Unit::Instants)) } else { duration(text) };
        let (count, unit) = read.ok_or_else(|| {
            Diagnostic::fault(format!("`{text}` is neither a whole number of instants nor a duration"))
                .at(&span)
                .hint("write a whole number, or a duration such as 100ms, 90s, 5m, 2h, 3d, 1w, 6mo or 1y")
        })?;
        if count / if unit == Unit::Micros { SECOND as u128 } else { 1 } > LAST_INSTANT.into() {
            return Err(Diagnostic::limit("this is more than 2^62, the last instant").at(&span));
        }
        Ok(Amount { count, unit, range: span.range })
    }

    fn number(&self, pair: &Pair<'_>) -> Result<Number> {
        let text = pair.as_str().replace('−', "-");
        let refuse = |message| Diagnostic::fault(message).at(&self.span_of(pair));
        if text.contains(['.', 'e', 'E']) {
            return text
                .parse()
                .ok()
                .and_then(Number::from_f64)
                .ok_or_else(|| refuse("this number overflows a double"));
        }
        text.parse().map(Number::Integer).map_err(|_| {
            refuse("this integer overflows 64 bits")
                .hint("put it in quotes to keep it as text, or add `.0` for a double")
        })
    }

    fn name(&self, pair: &Pair<'_>) -> Result<Kind> {
        Ok(Kind::Name { text: self.word(pair)?, quoted: pair.as_rule() == Rule::quoted })
    }

    /// The text of a name or a variable, in NFC.
    pub(super) fn word(&self, pair: &Pair<'_>) -> Result<String> {
        let text = if pair.as_rule() == Rule::quoted { unquote(&self.span_of(pair))? } else { pair.as_str().into() };
        Ok(if text.is_ascii() { text } else { text.nfc().collect() })
    }
}

/// The length of a duration such as `90s`, `1.5h` or `1h30m`, if that is a whole number of microseconds or of months.
fn duration(text: &str) -> Option<(u128, Unit)> {
    let parts = text.as_bytes().chunk_by(|last, next| !last.is_ascii_alphabetic() || next.is_ascii_alphabetic());
    let mut lengths = parts.map(|part| {
        let part = str::from_utf8(part).ok()?;
        let (number, unit, size) =
            UNITS.iter().find_map(|&(name, unit, size)| Some((part.strip_suffix(name)?, unit, size)))?;
        let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
        let scaled = format!("{whole}{fraction}").parse::<u128>().ok()?.checked_mul(size)?;
        let scale = 10_u128.checked_pow(fraction.len().try_into().ok()?)?;
        scaled.is_multiple_of(scale).then(|| (scaled / scale, unit))
    });
    let first = lengths.next()??;
    lengths.try_fold(first, |(sum, unit), part| {
        part.filter(|part| part.1 == unit).map(|part| (sum.saturating_add(part.0), unit))
    })
}

/// The text between quotes. An unknown escape keeps its backslash, so that `"\d+"` is the regex that it looks like.
fn unquote(span: &Span) -> Result<String> {
    let mut rest = span.text().chars();
    let quote = rest.next();
    rest.next_back();
    let mut text = String::with_capacity(span.range.len());
    while let Some(character) = rest.next() {
        if character != '\\' {
            text.push(character);
            if Some(character) == quote {
                rest.next();
            }
            continue;
        }
        match rest.next() {
            Some('n') => text.push('\n'),
            Some('r') => text.push('\r'),
            Some('t') => text.push('\t'),
            Some(itself @ ('\\' | '"' | '\'')) => text.push(itself),
            Some('u') if rest.as_str().starts_with('{') => {
                let (digits, after) = rest.as_str()[1..].split_once('}').unwrap_or_default();
                text.push(u32::from_str_radix(digits, 16).ok().and_then(char::from_u32).ok_or_else(|| {
                    Diagnostic::fault("this text has a `\\u{…}` that names no character")
                        .at(span)
                        .hint("write a code point in hexadecimal, as in `\\u{e9}`")
                })?);
                rest = after.chars();
            }
            other => text.extend(std::iter::once('\\').chain(other)),
        }
    }
    Ok(text)
}
