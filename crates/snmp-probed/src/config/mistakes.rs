//! Words a mistake in the file for the person who has to mend it.

use toml::de::{DeTable, DeValue, Error};

/// `LINE: what is wrong`, with the key.
pub fn describe(error: &Error, text: &str) -> String {
    let offset = error.span().map_or(0, |span| span.start);
    let line = text.as_bytes()[..offset.min(text.len())].split(|octet| *octet == b'\n').count();
    let key = key_at(DeTable::parse_recoverable(text).0.get_ref(), offset);
    let message = error
        .message()
        .replace("a nonzero u32", "a whole number from 1 to 4294967295")
        .replace("expected u32", "expected a whole number from 0 to 4294967295")
        .replace("expected a sequence", "expected a list in square brackets");
    match (key, nearest_known_key(&message)) {
        (Some(key), Some(nearest)) => format!("{line}: unknown key `{key}`; the nearest known key is `{nearest}`"),
        (Some(key), None) => format!("{line}: `{key}`: {message}"),
        (None, _) => format!("{line}: {message}"),
    }
}

/// The dotted name of the innermost key whose name or value covers `offset`.
fn key_at(table: &DeTable<'_>, offset: usize) -> Option<String> {
    table.iter().find_map(|(key, value)| {
        let inner = match value.get_ref() {
            DeValue::Table(table) => key_at(table, offset),
            _ => None,
        };
        let covers = (key.span().start..=key.span().end.max(value.span().end)).contains(&offset);
        inner.map(|inner| format!("{}.{inner}", key.get_ref())).or_else(|| covers.then(|| key.get_ref().to_string()))
    })
}

/// serde lists the known keys in its message: "unknown field `x`, expected `y` or `z`".
fn nearest_known_key(message: &str) -> Option<&str> {
    let (unknown, expected) = message.strip_prefix("unknown field `")?.rsplit_once("`, expected ")?;
    expected.split('`').skip(1).step_by(2).min_by_key(|known| strsim::damerau_levenshtein(unknown, known))
}
