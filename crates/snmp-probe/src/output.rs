//! All that is printed passes through here, and is escaped here.

use std::fmt::Write as _;
use std::io::{self, Write};

use serde::Serialize;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// Prints either a command's lines or its JSON, and drops the other.
#[derive(Clone, Copy)]
pub(crate) struct Output {
    pub is_json: bool,
}

impl Output {
    pub(crate) fn line(self, text: impl AsRef<str>) -> io::Result<()> {
        if self.is_json {
            Ok(())
        } else {
            writeln!(io::stdout(), "{}", escape(text.as_ref()))
        }
    }

    pub(crate) fn table(
        self,
        headings: &[&str],
        rows: impl IntoIterator<Item = Vec<String>>,
    ) -> io::Result<()> {
        table(headings, rows)
            .iter()
            .try_for_each(|line| self.line(line))
    }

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
fn is_unsafe(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

pub(crate) fn escape(text: &str) -> String {
    text.chars().fold(String::new(), |mut safe, c| {
        if is_unsafe(c) {
            safe.extend(c.escape_default())
        } else {
            safe.push(c)
        }
        safe
    })
}

/// JSON's own rules let DEL and the C1 controls through.
fn escape_json(json: &str) -> String {
    json.chars().fold(String::new(), |mut safe, c| {
        let _ = if is_unsafe(c) {
            write!(safe, "\\u{:04x}", u32::from(c))
        } else {
            safe.write_char(c)
        };
        safe
    })
}

/// Lines up escaped cells. A heading that begins with `>` aligns its column to the right.
pub(crate) fn table(headings: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> Vec<String> {
    let mut cells = vec![Vec::from_iter(
        headings
            .iter()
            .map(|it| it.trim_start_matches('>').to_owned()),
    )];
    cells.extend(
        rows.into_iter()
            .map(|row| row.iter().map(|cell| escape(cell)).collect()),
    );
    let widths = Vec::from_iter(
        (0..headings.len()).map(|at| cells.iter().map(|row| row[at].width()).fold(0, usize::max)),
    );
    let line = |row: &Vec<String>| {
        let padded = row
            .iter()
            .zip(headings)
            .zip(&widths)
            .map(|((cell, heading), width)| {
                let padding = " ".repeat(width - cell.width());
                if heading.starts_with('>') {
                    padding + cell
                } else {
                    format!("{cell}{padding}")
                }
            });
        Vec::from_iter(padded).join("  ").trim_end().to_owned()
    };
    cells.iter().map(line).collect()
}

/// Escapes `text`, and cuts it to at most `width` columns.
pub(crate) fn clip(text: &str, width: usize) -> String {
    let text = escape(text);
    if text.width() <= width {
        return text;
    }
    let mut used = 0;
    let kept = text.chars().take_while(|c| {
        used += c.width().unwrap_or(0);
        used < width
    });
    kept.chain((width > 0).then_some('…')).collect()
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
        assert_eq!(
            [0, 4, 6].map(|width| clip("東京都", width)),
            ["", "東…", "東京都"]
        );
    }
}
