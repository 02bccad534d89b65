//! A `targets_file`: one target a line, or a table as a spreadsheet exports it.
//!
//! This finds the cells. Whether a cell is a usable target is for the caller to judge.

mod header;
mod table;

use std::net::IpAddr;

use header::Header;
use table::Rows;

/// One target of the file. What the file does not say of it is empty.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Listed {
    /// Where its row begins, from 1.
    pub line: usize,
    /// A name, an address or a network, as it was written.
    pub target: String,
    /// What to call its test.
    pub name: String,
    /// The group of its test.
    pub group: String,
    /// On one line.
    pub description: String,
}

/// Why a line gives no target.
#[derive(Debug, PartialEq)]
pub struct LineError {
    /// From 1.
    pub line: usize,
    /// The cause, and what to write.
    pub message: String,
}

/// The targets of a file, in its order.
pub type Targets<'a> = Box<dyn Iterator<Item = Result<Listed, LineError>> + 'a>;

/// Reads [decoded](crate::text::decode) text. `target_column` is the heading of the column with the
/// targets, where that is none of the usual ones.
pub fn parse<'a>(text: &'a str, target_column: Option<&str>) -> Result<Targets<'a>, LineError> {
    match Header::find(text, target_column)? {
        Some(header) if header.width > 1 => Ok(Box::new(Rows::new(text, header))),
        Some(header) => Ok(plain_list(text, Some(header))),
        None => {
            refuse_table(text)?;
            Ok(plain_list(text, None))
        }
    }
}

/// A table without a header would otherwise give one error for each of its rows.
fn refuse_table(text: &str) -> Result<(), LineError> {
    let is_row = |line: &str| {
        without_comment(line)
            .trim_end_matches(SEPARATORS)
            .contains(SEPARATORS)
    };
    let mut lines = numbered(text).filter(|(_, line)| !without_comment(line).is_empty());
    match lines.find(|(_, line)| is_row(line)) {
        Some((line, _)) => Err(LineError {
            line,
            message: "this looks like a table, but no header names the column of the targets; \
                      head it `target`, or give its heading as `target_column`"
                .to_owned(),
        }),
        None => Ok(()),
    }
}

/// What stands between cells, and never in a plain list.
const SEPARATORS: [char; 3] = [',', ';', '|'];

/// As fping does, this takes the first word of each line.
fn plain_list(text: &str, header: Option<Header>) -> Targets<'_> {
    let skipped = header.as_ref().map_or(0, |header| header.line);
    let lines = numbered(text).skip(skipped);
    Box::new(lines.filter_map(move |(line, text)| {
        let text = clean(without_comment(text).trim_matches(SEPARATORS));
        let text = text.trim_matches('"');
        let (first, rest) = text.split_once(' ').unwrap_or((text, ""));
        let is_repeated_header = header
            .as_ref()
            .is_some_and(|header| header.heads_targets(text));
        if first.is_empty() || is_repeated_header {
            return None;
        }
        // "Branch routers" is a title, and not the host Branch.
        let is_title = !rest.is_empty() && !first.trim_end_matches(['.', ':']).contains(['.', ':']);
        let has_more_targets = rest.contains(SEPARATORS) || rest.split(' ').any(is_address);
        if is_title || has_more_targets {
            let message = format!(
                "{text:?} is not one target; write one a line, and a # before any other text"
            );
            return Some(Err(LineError { line, message }));
        }
        Some(Ok(Listed {
            line,
            target: first.to_owned(),
            ..Listed::default()
        }))
    }))
}

fn numbered(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines())
}

fn without_comment(line: &str) -> &str {
    line.split('#').next().unwrap_or_default().trim()
}

/// With or without a prefix length.
fn is_address(cell: &str) -> bool {
    let address = cell.split('/').next().unwrap_or_default();
    address.parse::<IpAddr>().is_ok()
}

/// A cell on one line, without what spreadsheets and web pages put around its text.
fn clean(cell: &str) -> String {
    const INVISIBLE: [char; 4] = ['\u{feff}', '\u{200b}', '\u{200e}', '\u{200f}'];
    let cell = cell.trim();
    let is_plain = |octet| matches!(octet, b' '..=b'~') && octet != b'=';
    if cell.bytes().all(is_plain) && !cell.contains("  ") {
        return cell.to_owned();
    }
    // ="..." keeps a spreadsheet from taking text for a number.
    let formula = cell
        .strip_prefix("=\"")
        .and_then(|rest| rest.strip_suffix('"'));
    let visible = formula.unwrap_or(cell).replace(INVISIBLE, "");
    let words = visible.split(|letter: char| letter.is_whitespace() || letter.is_control());
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    words.join(" ")
}

#[cfg(test)]
mod tests;
