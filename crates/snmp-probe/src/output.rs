//! All that is printed passes through here, and is escaped here.

use std::io::{self, Write};

use serde::Serialize;
use unicode_width::UnicodeWidthStr;

/// Prints either a command's lines or its JSON, and drops the other.
#[derive(Clone, Copy)]
pub(crate) struct Output {
    pub is_json: bool,
}

impl Output {
    /// Prints a line of text, unless JSON was asked for.
    pub(crate) fn line(self, text: impl AsRef<str>) -> io::Result<()> {
        if self.is_json {
            Ok(())
        } else {
            writeln!(io::stdout(), "{}", escape(text.as_ref()))
        }
    }

    /// Prints what [`table`] lays out, unless JSON was asked for.
    pub(crate) fn table(
        self,
        headings: &[&str],
        rows: impl IntoIterator<Item = Vec<String>>,
    ) -> io::Result<()> {
        for line in table(headings, rows) {
            self.line(line)?;
        }
        Ok(())
    }

    /// Prints one line of JSON, if that was asked for.
    pub(crate) fn json(self, value: &impl Serialize) -> io::Result<()> {
        if self.is_json {
            writeln!(
                io::stdout(),
                "{}",
                escape_json(&serde_json::to_string(value)?)
            )
        } else {
            Ok(())
        }
    }
}

/// Controls, and the marks that break or reorder a line.
pub(crate) fn is_unsafe(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Writes what could control a terminal as Rust's escapes.
pub(crate) fn escape(text: &str) -> String {
    let mut safe = String::new();
    for c in text.chars() {
        if is_unsafe(c) {
            safe.extend(c.escape_default());
        } else {
            safe.push(c);
        }
    }
    safe
}

/// JSON's own rules let DEL and the C1 controls through.
fn escape_json(json: &str) -> String {
    let mut safe = String::new();
    for c in json.chars() {
        if is_unsafe(c) {
            safe += &format!("\\u{:04x}", u32::from(c));
        } else {
            safe.push(c);
        }
    }
    safe
}

/// Lines up escaped cells. A heading that begins with `>` aligns its column to the right.
pub(crate) fn table(headings: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> Vec<String> {
    let titles = headings
        .iter()
        .map(|heading| heading.trim_start_matches('>').to_owned());
    let mut cells = vec![Vec::from_iter(titles)];
    for row in rows {
        cells.push(row.iter().map(|cell| escape(cell)).collect());
    }

    let mut lines = vec![String::new(); cells.len()];
    for (column, heading) in headings.iter().enumerate() {
        let width = cells
            .iter()
            .map(|row| row[column].width())
            .fold(0, usize::max);
        for (line, row) in lines.iter_mut().zip(&cells) {
            let cell = &row[column];
            let padding = " ".repeat(width - cell.width());
            if heading.starts_with('>') {
                *line += &format!("{padding}{cell}  ");
            } else {
                *line += &format!("{cell}{padding}  ");
            }
        }
    }
    lines
        .iter()
        .map(|line| line.trim_end().to_owned())
        .collect()
}

/// What is absent shows as a dash, never as zero.
pub(crate) fn or_dash(value: Option<impl ToString>) -> String {
    value.map_or("-".to_owned(), |value| value.to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    const HOSTILE: &str = "é\x1b[2J\n\x7f\u{9b}\u{202e}";

    #[test]
    fn no_control_reaches_the_terminal_and_json_keeps_the_text() {
        assert_eq!(escape(HOSTILE), r"é\u{1b}[2J\n\u{7f}\u{9b}\u{202e}");
        let json = escape_json(&serde_json::to_string(HOSTILE).unwrap());
        assert_eq!(json, r#""é\u001b[2J\n\u007f\u009b\u202e""#);
        assert_eq!(serde_json::from_str::<String>(&json).unwrap(), HOSTILE);
    }

    #[test]
    fn widths_are_counted_in_terminal_columns() {
        let rows = [["東京", "1"], ["a", "100"]].map(|row| row.map(String::from).to_vec());
        assert_eq!(
            table(&["X", ">N"], rows),
            ["X       N", "東京    1", "a     100"]
        );
    }
}
