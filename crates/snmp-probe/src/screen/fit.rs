//! Text that fits a terminal: its width, and its character set.

use std::collections::HashMap;
use std::env;
use std::sync::LazyLock;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::output::escape;

/// What a terminal can show.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Charset {
    Ascii,
    Utf8,
}

impl Charset {
    /// By the first of POSIX's variables that is set. Without one, the locale is C.
    pub(crate) fn of_locale() -> Self {
        static IS_UTF8: LazyLock<bool> = LazyLock::new(|| {
            let mut values = ["LC_ALL", "LC_CTYPE", "LANG"]
                .into_iter()
                .flat_map(env::var);
            let locale = values.find(|value| !value.is_empty()).unwrap_or_default();
            locale
                .to_ascii_lowercase()
                .replace('-', "")
                .contains("utf8")
        });
        if *IS_UTF8 { Self::Utf8 } else { Self::Ascii }
    }

    fn ellipsis(self) -> char {
        match self {
            Self::Ascii => '~',
            Self::Utf8 => '…',
        }
    }

    /// Writes what the terminal cannot show, or what could control it, as escapes.
    pub(crate) fn escape(self, text: &str) -> String {
        let mut safe = String::new();
        for c in escape(text).chars() {
            if self == Self::Ascii && !c.is_ascii() {
                safe.extend(c.escape_default());
            } else {
                safe.push(c);
            }
        }
        safe
    }

    /// Escapes `text`, and cuts it to at most `width` columns.
    pub(crate) fn clip(self, text: &str, width: usize) -> String {
        let text = self.escape(text);
        if text.width() <= width {
            return text;
        }
        let mut kept = String::from_iter(take_columns(text.chars(), width.saturating_sub(1)));
        if width > 0 {
            kept.push(self.ellipsis());
        }
        kept
    }

    /// Fits each of `names` into `width` columns, and keeps the part in which alike ones differ.
    pub(crate) fn shorten_apart(self, names: &[String], width: usize) -> Vec<String> {
        const MAX_ROUNDS: usize = 64;
        const CONTEXT_CHARS: usize = 4;
        let names = Vec::from_iter(names.iter().map(|name| self.escape(name)));
        let mut short = Vec::from_iter(names.iter().map(|name| self.cut_middle(name, width)));
        // A round tells apart at least two names of each group that looks alike.
        for _ in 0..MAX_ROUNDS {
            let mut alike: HashMap<String, Vec<usize>> = HashMap::new();
            for (position, name) in short.iter().enumerate() {
                alike.entry(name.clone()).or_default().push(position);
            }
            alike.retain(|_, group| group.iter().any(|at| names[*at] != names[group[0]]));
            if alike.is_empty() {
                break;
            }
            for group in alike.into_values() {
                let first = &names[group[0]];
                let shared = group
                    .iter()
                    .map(|at| shared_start(first, &names[*at]))
                    .min();
                let skipped = shared
                    .unwrap_or(0)
                    .saturating_sub(CONTEXT_CHARS.min(width / 3));
                for at in group {
                    let mut rest = String::from_iter(names[at].chars().skip(skipped));
                    if skipped > 0 {
                        rest.insert(0, self.ellipsis());
                    }
                    short[at] = self.clip(&rest, width);
                }
            }
        }
        short
    }

    fn cut_middle(self, text: &str, width: usize) -> String {
        if text.width() <= width || width < 3 {
            return self.clip(text, width);
        }
        let mut kept = take_columns(text.chars(), width / 3);
        kept.push(self.ellipsis());
        let end = take_columns(text.chars().rev(), width - width / 3 - 1);
        kept.extend(end.into_iter().rev());
        String::from_iter(kept)
    }
}

/// Breaks `text` at spaces, into lines of at most `width` columns where its words allow.
pub(crate) fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if line.width() + word.width() < width => *line += &format!(" {word}"),
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}

fn take_columns(chars: impl Iterator<Item = char>, width: usize) -> Vec<char> {
    let mut kept = Vec::new();
    let mut used = 0;
    for c in chars {
        used += c.width().unwrap_or(0);
        if used > width {
            break;
        }
        kept.push(c);
    }
    kept
}

fn shared_start(one: &str, other: &str) -> usize {
    one.chars()
        .zip(other.chars())
        .take_while(|(a, b)| a == b)
        .count()
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn widths_are_terminal_columns() {
        let clipped = [0, 4, 6].map(|width| Charset::Utf8.clip("東京都", width));
        assert_eq!(clipped, ["", "東…", "東京都"]);
        assert_eq!(Charset::Ascii.clip("Zürich", 9), r"Z\u{fc}r~");
    }

    #[test]
    fn names_are_told_apart_wherever_they_differ() {
        let base = "branch-office-router-of-the-north-east-region";
        let mut names = vec![base.to_owned()];
        for position in 0..base.len() {
            names.push(format!("{}#{}", &base[..position], &base[position + 1..]));
        }
        for width in [12, 20, 28] {
            let short = Charset::Utf8.shorten_apart(&names, width);
            assert!(short.iter().all(|name| name.width() <= width));
            assert_eq!(
                HashSet::<&String>::from_iter(&short).len(),
                names.len(),
                "{short:#?}"
            );
        }
    }
}
