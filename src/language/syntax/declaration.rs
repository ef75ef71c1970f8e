//! The columns, the time and the options of an `#input`.

use encoding_rs::Encoding;

use super::directive::parts_of;
use super::token::part;
use super::{Pair, Reader, Rule};
use crate::data::dates::Format;
use crate::diagnostic::Diagnostic;
use crate::language::core::{Declaration, FileOptions, TimeColumns};

type Result<T> = std::result::Result<T, Diagnostic>;

const HINT: &str = "after the columns come `at C`, `from C to C` or `from C until C`; then `file`, `sheet`, `format`, \
                    `year`, `header`, `separator`, `comment`, `skip`, `encoding` and `quote`";

impl Reader<'_> {
    pub(super) fn declaration(&self, pair: &Pair<'_>) -> Result<Declaration> {
        let columns = parts_of(pair, Rule::column).map(|column| self.column(&column)).collect::<Result<_>>()?;
        let mut declaration =
            Declaration { columns, time: None, options: FileOptions::default(), span: self.span_of(pair) };
        let mut settings = parts_of(pair, Rule::setting).map(|setting| (part(&setting, 0), part(&setting, 1)));
        let mut seen = Vec::new();
        while let Some((key, value)) = settings.next() {
            let kind = if key.as_str() == "from" { "at" } else { key.as_str() };
            if seen.contains(&kind) {
                return Err(self.refuse(&key, format!("`{}` repeats an earlier setting", key.as_str()), HINT));
            }
            seen.push(kind);
            match key.as_str() {
                "at" => declaration.time = Some(TimeColumns::At(self.names(&value)?)),
                "from" => {
                    let (kind, end): (fn(_, _) -> _, _) = match settings.next() {
                        Some((key, end)) if key.as_str() == "to" => (TimeColumns::FromTo, end),
                        Some((key, end)) if key.as_str() == "until" => (TimeColumns::FromUntil, end),
                        _ => return Err(self.refuse(&key, "this `from` has no `to` or `until`", HINT)),
                    };
                    declaration.time = Some(kind(self.names(&value)?, self.names(&end)?));
                }
                _ => self.option(&key, &value, &mut declaration.options)?,
            }
        }
        if declaration.options.names.as_ref().is_some_and(Vec::is_empty) {
            declaration.options.names = Some(declaration.names().into_iter().cloned().collect());
        }
        Ok(declaration)
    }

    fn names(&self, value: &Pair<'_>) -> Result<Vec<String>> {
        match value.as_rule() {
            Rule::labels => value.clone().into_inner().map(|label| self.word(&label)).collect(),
            Rule::digits => {
                Err(self.refuse(value, "a column goes by its name", "a name that is a number needs quotes"))
            }
            _ => Ok(vec![self.word(value)?]),
        }
    }

    /// `header none` gives no names.
    fn option(&self, key: &Pair<'_>, value: &Pair<'_>, options: &mut FileOptions) -> Result<()> {
        let takes = |what: &str, example: &str| {
            self.refuse(
                value,
                format!("`{}` takes {what}", key.as_str()),
                &format!("as in `{} {example}`", key.as_str()),
            )
        };
        let is_word = !matches!(value.as_rule(), Rule::labels | Rule::digits);
        let word = is_word.then(|| self.word(value)).transpose()?;
        let text =
            |example| word.clone().filter(|word| !word.is_empty()).ok_or_else(|| takes("text in quotes", example));
        match key.as_str() {
            "file" => options.file = Some(text("\"sales.csv\"")?),
            "sheet" => options.sheet = Some(text("\"January\"")?),
            "comment" => options.comment = Some(text("\"#\"")?),
            "format" => {
                let format = Format::new(&text("\"%d/%m/%Y\"")?);
                options.format = Some(format.map_err(|unreadable| unreadable.fault().at(&self.span_of(value)))?);
            }
            "year" => {
                let year = value.as_str().parse().ok().filter(|year| (1000..=9999).contains(year));
                options.year = Some(year.ok_or_else(|| takes("a year of four digits", "2024"))?);
            }
            "skip" => options.skip = value.as_str().parse().map_err(|_| takes("a number of lines", "2"))?,
            "header" if value.as_rule() == Rule::labels => options.names = Some(self.names(value)?),
            "header" if value.as_str() == "none" => options.names = Some(Vec::new()),
            "header" => return Err(takes("`none`, or the names of the file's columns", "(id, name, day)")),
            "quote" if value.as_str() == "none" => options.is_unquoted = true,
            "quote" => return Err(takes("only `none`", "none")),
            "separator" => {
                let separator =
                    word.and_then(|word| word.parse().ok()).filter(|it| !matches!(it, '"' | '\n' | '\r' | '\0'));
                options.separator = Some(separator.ok_or_else(|| takes("one character, and no quote", "\";\""))?);
            }
            "encoding" => {
                let encoding = word.and_then(|label| Encoding::for_label_no_replacement(label.as_bytes()));
                options.encoding = Some(encoding.ok_or_else(|| takes("a label as on the web", "\"shift_jis\""))?);
            }
            other => return Err(self.refuse(key, format!("syntax error: unexpected `{other}` in `#input`"), HINT)),
        }
        Ok(())
    }
}
