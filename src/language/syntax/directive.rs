//! Directives, from `#input` to `#include`.

use super::expression::Amount;
use super::token::part;
use super::{Pair, Reader, Rule, Unit};
use crate::data::{Tick, zone_named, zone_names};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::language::{Column, ColumnType, Declaration, Dialect};
use jiff::tz::TimeZone;

type Result<T> = std::result::Result<T, Diagnostic>;

/// How each directive is written, for messages.
pub(super) const FORMS: [(&str, &str); 10] = [
    ("#input", "#input p(col, \"Other col\": number) at time format \"%d/%m/%Y\" file \"name.csv\"."),
    ("#output", "#output p, q(name, other), r/2."),
    ("#tick", "#tick 1h."),
    ("#start", "#start \"2012-01-01\"."),
    ("#zone", "#zone \"Europe/Berlin\"."),
    ("#allow", "#allow lone_variable."),
    ("#function", "#function f/1."),
    ("#dialect", "#dialect templog."),
    ("#tree", "#tree p."),
    ("#include", "#include \"other.tl\"."),
];

pub(crate) enum Directive {
    Input(Signature, Box<Declaration>),
    Output(Vec<Reported>),
    Tick(Tick),
    Zone(TimeZone),
    Allow(Vec<Code>),
    Start(String),
    Function(Vec<Signature>),
    Dialect(Dialect),
    Tree(Signature),
    Include(String),
}

pub(crate) struct Signature {
    pub name: String,
    pub arity: usize,
    pub span: Span,
}

/// One item of `#output`.
pub(crate) struct Reported {
    pub name: String,
    pub arity: Option<usize>,
    pub headings: Option<Vec<Column>>,
    pub span: Span,
}

pub(super) fn parts_of<'a>(pair: &Pair<'a>, rule: Rule) -> impl Iterator<Item = Pair<'a>> + use<'a> {
    pair.clone().into_inner().filter(move |part| part.as_rule() == rule)
}

impl Reader<'_> {
    pub(super) fn directive(&self, pair: Pair<'_>) -> Result<Directive> {
        let first = part(&pair, 0);
        Ok(match pair.as_rule() {
            Rule::input => {
                let declaration = self.declaration(&pair)?;
                Directive::Input(self.signature(&first, declaration.columns.len())?, Box::new(declaration))
            }
            Rule::output => {
                let items = parts_of(&pair, Rule::reported).map(|item| self.reported(&item));
                Directive::Output(items.collect::<Result<_>>()?)
            }
            Rule::function => {
                let read = |item| self.signature(&part(&item, 0), self.small_number(&part(&item, 1))? as usize);
                Directive::Function(parts_of(&pair, Rule::signature).map(read).collect::<Result<_>>()?)
            }
            Rule::tick => Directive::Tick(self.tick(&first)?),
            Rule::zone => Directive::Zone(self.zone(&first)?),
            Rule::allow => {
                Directive::Allow(parts_of(&pair, Rule::plain).map(|code| self.code(&code)).collect::<Result<_>>()?)
            }
            Rule::start => Directive::Start(self.word(&first)?),
            Rule::dialect => Directive::Dialect(self.dialect(&first)?),
            Rule::tree => Directive::Tree(self.signature(&first, 0)?),
            _ => Directive::Include(self.word(&first)?),
        })
    }

    pub(super) fn refuse(&self, pair: &Pair<'_>, message: impl Into<String>, hint: &str) -> Diagnostic {
        Diagnostic::fault(message).at(&self.span_of(pair)).hint(hint)
    }

    fn signature(&self, name: &Pair<'_>, arity: usize) -> Result<Signature> {
        Ok(Signature { name: self.word(name)?, arity, span: self.span_of(name) })
    }

    fn tick(&self, pair: &Pair<'_>) -> Result<Tick> {
        match (pair.as_rule() == Rule::amount).then(|| self.amount(pair)).transpose()? {
            None if pair.as_str() == "data" => Ok(Tick::Data),
            Some(Amount { count: count @ 1.., unit: Unit::Micros, .. }) => Ok(Tick::Fixed(count)),
            Some(Amount { count: count @ 1.., unit: Unit::Months, .. }) => Ok(Tick::Months(count as u64)),
            _ => Err(self.refuse(
                pair,
                "a tick is a duration of at least a microsecond, or `data`",
                "write one such as 100ms, 90s, 5m, 2h, 1d, 1w, 1mo or 1y",
            )),
        }
    }

    fn zone(&self, pair: &Pair<'_>) -> Result<TimeZone> {
        let name = self.word(pair)?;
        zone_named(&name).ok_or_else(|| {
            let wanted = name.to_lowercase().replace(' ', "_");
            let slips = |known: &str| {
                let city = known.rsplit('/').next().unwrap_or(known);
                [known, city].map(|it| strsim::osa_distance(&wanted, &it.to_lowercase())).into_iter().min()
            };
            let fault = |hint: &str| self.refuse(pair, format!("there is no zone `{name}`"), hint);
            match zone_names().into_iter().min_by_key(|known| slips(known)).filter(|known| slips(known) <= Some(2)) {
                Some(nearest) => {
                    fault(&format!("did you mean \"{nearest}\"?")).fix(&self.span_of(pair), format!("\"{nearest}\""))
                }
                None => fault("a zone is named after a city, as in \"America/New_York\""),
            }
        })
    }

    fn code(&self, pair: &Pair<'_>) -> Result<Code> {
        Code::named(pair.as_str()).ok_or_else(|| {
            let hint = format!("the codes are {}", Code::NAMES.map(|(name, _)| name).join(", "));
            self.refuse(pair, format!("there is no warning `{}`", pair.as_str()), &hint)
        })
    }

    fn dialect(&self, pair: &Pair<'_>) -> Result<Dialect> {
        match self.word(pair)?.to_lowercase().as_str() {
            "templog" => Ok(Dialect::Templog),
            "tidelog" => Ok(Dialect::Tidelog),
            other => {
                let hint = "the only one is `templog`; Datalog, Chronolog, Temporal Prolog and Cactus need none";
                Err(self.refuse(pair, format!("there is no dialect `{other}`"), hint))
            }
        }
    }

    fn reported(&self, pair: &Pair<'_>) -> Result<Reported> {
        let name = part(pair, 0);
        let headings = parts_of(pair, Rule::headings).next();
        let headings =
            headings.map(|list| list.into_inner().map(|column| self.column(&column)).collect::<Result<Vec<_>>>());
        let headings = headings.transpose()?;
        let arity = parts_of(pair, Rule::digits).next().map(|digits| self.small_number(&digits)).transpose()?;
        let arity = arity.map(|arity| arity as usize).or(headings.as_ref().map(Vec::len));
        Ok(Reported { name: self.word(&name)?, arity, headings, span: self.span_of(&name) })
    }

    pub(super) fn column(&self, pair: &Pair<'_>) -> Result<Column> {
        if part(pair, 0).as_rule() == Rule::row {
            return Ok(Column { name: "row".to_owned(), declared: Some(ColumnType::Row) });
        }
        let declared = pair.clone().into_inner().nth(1).map(|word| match word.as_str() {
            "text" => Ok(ColumnType::Text),
            "number" => Ok(ColumnType::Number),
            "term" => Ok(ColumnType::Term),
            "time" => Ok(ColumnType::Time),
            other => {
                let hint = "the types are `text`, `number`, `time` and `term`";
                Err(self.refuse(&word, format!("there is no column type `{other}`"), hint))
            }
        });
        Ok(Column { name: self.word(&part(pair, 0))?, declared: declared.transpose()? })
    }
}
