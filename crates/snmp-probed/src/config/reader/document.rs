//! One TOML file: parses it within a bound on memory, and words its errors of syntax.

use std::collections::BTreeSet;
use std::path::Path;
use std::rc::Rc;

use toml::de::DeTable;
use toml_parser::lexer::TokenKind;

use super::report::{Place, Report};

/// What parsing one file may take. 100,000 `[[ping]]` tables of six keys stay within it.
const MAX_PARSER_MEMORY: usize = 768 << 20;
/// The parser holds each token twice, and about every fourth becomes a key or a value.
const MEMORY_FOR_TOKEN: usize = 72;
/// A key and its value, or the error for a line that has none.
const MEMORY_FOR_KEY: usize = 128;
/// An element of a list, whose vector doubles as it grows.
const MEMORY_FOR_ELEMENT: usize = 160;
/// The first node of a table's tree.
const MEMORY_FOR_TABLE: usize = 1200;
/// The parser keeps an error for each token that it cannot use.
const MEMORY_FOR_ERROR: usize = 400;

/// A parsed file, and where its remarks go.
pub(crate) struct Document<'a> {
    pub root: DeTable<'a>,
    pub text: &'a str,
    pub report: &'a Report,
    file: Rc<Path>,
    line_starts: Vec<usize>,
    /// The lines with an error of syntax. Nothing else is told of them.
    broken_lines: BTreeSet<usize>,
}

impl<'a> Document<'a> {
    /// Reports the errors of syntax. `None` if the keys cannot be judged after them.
    pub(crate) fn parse(file: &Path, text: &'a str, report: &'a Report) -> Option<Self> {
        if parser_memory(text) > MAX_PARSER_MEMORY {
            report.error(
                &Place::whole(file),
                format!(
                    "the file has too many values to be read within {} MiB of memory; \
                     move targets to a `targets_file`, or tests to several files in conf.d",
                    MAX_PARSER_MEMORY >> 20
                ),
            );
            return None;
        }
        let (root, errors) = DeTable::parse_recoverable(text);
        let line_ends = text.match_indices('\n').map(|(offset, _)| offset + 1);
        let mut document = Self {
            root: root.into_inner(),
            text,
            report,
            file: file.into(),
            line_starts: std::iter::once(0).chain(line_ends).collect(),
            broken_lines: BTreeSet::new(),
        };

        let mut has_sound_tables = true;
        for error in errors {
            let place = document.place(error.span().map_or(0, |span| span.start));
            if report.is_full() || !document.broken_lines.insert(place.line) {
                continue;
            }
            let line = document.line(place.line).trim();
            // After any other error, the keys below may have gone into the wrong table.
            has_sound_tables &= line.contains('=') && !line.contains(['[', '{']);
            let faulty = error
                .span()
                .and_then(|span| text.get(span))
                .unwrap_or_default();
            report.error(&place, explain(line, is_repeated_key(line, faulty)));
        }
        has_sound_tables.then_some(document)
    }

    /// The line that holds the octet at `offset`.
    pub(crate) fn place(&self, offset: usize) -> Place {
        Place {
            file: Rc::clone(&self.file),
            line: self.line_starts.partition_point(|start| *start <= offset),
        }
    }

    /// Reports an error, unless it follows from one of syntax on that line.
    pub(crate) fn error(&self, place: &Place, message: impl std::fmt::Display) {
        if !self.broken_lines.contains(&place.line) {
            self.report.error(place, message);
        }
    }

    /// Whether the parser may have dropped a key.
    pub(crate) fn is_broken(&self) -> bool {
        !self.broken_lines.is_empty()
    }

    /// Whether the line at `place` has an error of syntax.
    pub(crate) fn is_broken_at(&self, place: &Place) -> bool {
        self.broken_lines.contains(&place.line)
    }

    /// Where a relative path in this file counts from.
    pub(crate) fn directory(&self) -> &Path {
        self.file.parent().unwrap_or(&self.file)
    }

    fn line(&self, number: usize) -> &'a str {
        let rest = &self.text[self.line_starts[number - 1]..];
        rest.lines().next().unwrap_or_default()
    }
}

/// An upper estimate, which itself takes no memory.
fn parser_memory(text: &str) -> usize {
    use TokenKind::*;
    let is_word = |kind| {
        matches!(
            kind,
            Atom | BasicString | LiteralString | MlBasicString | MlLiteralString
        )
    };
    let ends_value = |kind| is_word(kind) || matches!(kind, RightSquareBracket | RightCurlyBracket);
    let mut total = 0;
    let mut previous = Newline;
    for token in toml_parser::Source::new(text).lex() {
        let kind = token.kind();
        total += MEMORY_FOR_TOKEN;
        total += match (previous, kind) {
            (Newline, LeftSquareBracket) | (_, LeftCurlyBracket | Dot) => MEMORY_FOR_TABLE,
            (Equals, Comment | Newline) => MEMORY_FOR_ERROR,
            (_, Whitespace | Comment | Newline | Eof) => 0,
            (Newline, _) if is_word(kind) => MEMORY_FOR_KEY,
            (Equals | Comma | LeftSquareBracket, LeftSquareBracket) => MEMORY_FOR_ELEMENT,
            (_, Comma) if ends_value(previous) => MEMORY_FOR_ELEMENT,
            (_, Equals) if is_word(previous) => 0,
            (_, RightSquareBracket | RightCurlyBracket) if ends_value(previous) => 0,
            (Equals | Comma | Dot | LeftSquareBracket | LeftCurlyBracket, _) if is_word(kind) => 0,
            _ => MEMORY_FOR_ERROR,
        };
        if kind != Whitespace {
            previous = kind;
        }
    }
    total
}

/// The parser's errors have no kinds. But a key of a line that is right by itself can only be
/// wrong for having been given before.
fn is_repeated_key(line: &str, faulty: &str) -> bool {
    let key = line
        .split('=')
        .next()
        .unwrap_or_default()
        .trim_matches(['[', ']']);
    let is_at_key = key.split('.').any(|part| part.trim() == faulty);
    is_at_key && DeTable::parse(line).is_ok()
}

/// The cause of an error of syntax in `line`. The line itself is never quoted: it may hold a secret.
fn explain(line: &str, is_duplicate: bool) -> String {
    const TYPOGRAPHIC_QUOTES: [char; 8] = ['“', '”', '„', '‘', '’', '‚', '«', '»'];
    let (key, value) = match line.split_once('=') {
        Some((key, value)) => (key.trim(), Some(value.trim())),
        None => (line, None),
    };
    let is_key = key
        .chars()
        .all(|letter| letter.is_ascii_alphanumeric() || "_-.".contains(letter));
    let is_header = line.starts_with('[') && value.is_none();
    let is_odd_space =
        |letter: char| !letter.is_ascii() && letter.is_whitespace() || letter == '\u{200b}';

    let advice = match value {
        _ if is_duplicate && is_header => {
            "this table is there already; write each test as [[ping]], with two brackets, \
             and any other table once"
        }
        _ if is_duplicate => "this key is in its table already; remove one, or begin a new table",
        _ if line.contains(TYPOGRAPHIC_QUOTES) => {
            "this line has typographic quotes; write straight ones, as in \"text\""
        }
        _ if line.contains(is_odd_space) => {
            "this line has a no-break or invisible space; write an ordinary one"
        }
        _ if line.starts_with(';') || line.starts_with("//") => "a comment begins with #",
        None if is_header => {
            "a table's header is written as [limits] or [[ping]], alone on its line"
        }
        None if line.contains(':') && !line.starts_with(['"', '\'']) => {
            "write key = value, with an equals sign"
        }
        None => "this is not TOML; write key = value, and close each quote and list above",
        Some(_) if !is_key => "a key is one word, as in key = value",
        Some("") => "it has no value; write one, or remove the line",
        Some(value) => explain_value(value),
    };
    if is_key && value.is_some() {
        format!("`{key}`: {advice}")
    } else {
        advice.to_owned()
    }
}

fn explain_value(value: &str) -> &'static str {
    let is_quoted = value.starts_with(['"', '\'']);
    let lower_case = value.to_ascii_lowercase();
    if ["true", "false", "yes", "no", "on", "off"].contains(&lower_case.as_str()) {
        "write true or false, in lower case"
    } else if value.starts_with('[') {
        "a list is written as [\"one\", \"two\"], with quotes and commas"
    } else if value.starts_with('{') {
        "a table on one line is written as { key = \"value\", other = 1 }"
    } else if !is_quoted {
        "text, addresses and times need quotes, as in \"10s\", and a number has no leading zero"
    } else if value.contains('\\') {
        "a backslash between double quotes begins an escape; use single quotes"
    } else if value.matches(&value[..1]).count() % 2 == 1 {
        "a quote is not closed"
    } else {
        "only a # comment may follow a value; a list is written as [\"one\", \"two\"]"
    }
}
