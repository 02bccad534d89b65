//! Words a mistake in the file for the person who has to mend it.

use toml::Spanned;
use toml::de::{DeTable, DeValue, Error};

pub(crate) struct Mistake {
    offset: usize,
    message: String,
}

impl From<Error> for Mistake {
    fn from(error: Error) -> Self {
        let message = error
            .message()
            .replace("a nonzero u32", "a whole number from 1 to 4294967295")
            .replace("a nonzero u16", "a whole number from 1 to 65535")
            .replace(
                "expected u32",
                "expected a whole number from 0 to 4294967295",
            )
            .replace("expected u16", "expected a whole number from 0 to 65535")
            .replace("expected a sequence", "expected a list in square brackets")
            .replace("missing field", "it needs the key");
        Self {
            offset: error.span().map_or(0, |span| span.start),
            message,
        }
    }
}

impl Mistake {
    pub(crate) fn at<T>(value: &Spanned<T>, message: impl Into<String>) -> Self {
        Self {
            offset: value.span().start,
            message: message.into(),
        }
    }

    /// `LINE: what is wrong`, with the key.
    pub(crate) fn describe(&self, text: &str) -> String {
        let Self { offset, message } = self;
        let line = text.as_bytes()[..text.len().min(*offset)]
            .split(|octet| *octet == b'\n')
            .count();
        match (
            key_at(DeTable::parse_recoverable(text).0.get_ref(), *offset),
            nearest_known_key(message),
        ) {
            (Some(key), Some(nearest)) => {
                format!("{line}: unknown key `{key}`; the nearest known key is `{nearest}`")
            }
            (Some(key), None) => format!("{line}: `{key}`: {message}"),
            (None, _) => format!("{line}: {message}"),
        }
    }
}

/// The dotted name of the innermost key whose name or value covers `offset`.
fn key_at(table: &DeTable<'_>, offset: usize) -> Option<String> {
    table.iter().find_map(|(key, value)| {
        let inner = match value.get_ref() {
            DeValue::Table(table) => key_at(table, offset),
            DeValue::Array(items) => items
                .iter()
                .find_map(|item| key_at(item.get_ref().as_table()?, offset)),
            _ => None,
        };
        let covers = (key.span().start..=key.span().end.max(value.span().end)).contains(&offset)
            || value
                .get_ref()
                .as_array()
                .is_some_and(|items| items.iter().any(|item| item.span().contains(&offset)));
        inner
            .map(|inner| format!("{}.{inner}", key.get_ref()))
            .or_else(|| covers.then(|| key.get_ref().to_string()))
    })
}

/// serde lists the known keys in its message: "unknown field `x`, expected `y` or `z`".
fn nearest_known_key(message: &str) -> Option<&str> {
    let (unknown, expected) = message
        .strip_prefix("unknown field `")?
        .rsplit_once("`, expected ")?;
    expected
        .split('`')
        .skip(1)
        .step_by(2)
        .min_by_key(|known| strsim::damerau_levenshtein(unknown, known))
}
