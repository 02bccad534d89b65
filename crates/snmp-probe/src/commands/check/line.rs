//! The one line of a Nagios plug-in: `STATUS: text | 'label'=value[unit];warn;crit;min;max`.

use std::fmt::Display;

use crate::output::is_unsafe;

/// NRPE carries 1,024 octets, and the performance data must fit too.
const MAX_TEXT_OCTETS: usize = 600;

/// From the best to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Severity {
    Ok,
    Unknown,
    Warning,
    Critical,
}

impl Severity {
    /// By the plug-in convention.
    pub(crate) fn exit_status(self) -> u8 {
        match self {
            Self::Ok => 0,
            Self::Warning => 1,
            Self::Critical => 2,
            Self::Unknown => 3,
        }
    }

    fn word(self) -> &'static str {
        match self {
            Self::Ok => "OK",
            Self::Warning => "WARNING",
            Self::Critical => "CRITICAL",
            Self::Unknown => "UNKNOWN",
        }
    }
}

/// What a value is measured in.
#[derive(Clone, Copy)]
pub(super) enum Unit {
    Number,
    SignedNumber,
    Milliseconds,
    Percent,
    Counter,
}

pub(super) struct StatusLine {
    pub severity: Severity,
    pub text: String,
    values: Vec<String>,
}

impl StatusLine {
    pub(super) fn new(severity: Severity, text: String) -> Self {
        Self {
            severity,
            text,
            values: Vec::new(),
        }
    }

    /// `label` is always ours, never a test's name. What is not known reads `U` and keeps its place,
    /// since graphers go by position.
    pub(super) fn add(&mut self, label: &str, value: Option<impl Display>, unit: Unit) {
        let (unit, range) = match unit {
            Unit::Number => ("", ";;;0"),
            Unit::SignedNumber => ("", ""),
            Unit::Milliseconds => ("ms", ";;;0"),
            Unit::Percent => ("%", ";;;0;100"),
            Unit::Counter => ("c", ";;;0"),
        };
        let value = value.map_or("U".to_owned(), |value| format!("{value}{unit}"));
        self.values.push(format!("'{label}'={value}{range}"));
    }
}

impl Display for StatusLine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}: {}", self.severity.word(), plain(&self.text))?;
        if !self.values.is_empty() {
            write!(f, " | {}", self.values.join(" "))?;
        }
        Ok(())
    }
}

/// A bar would begin the performance data, and Nagios reads `\n` as the end of a line.
fn plain(text: &str) -> String {
    let mut safe = String::new();
    for c in text.chars() {
        if safe.len() >= MAX_TEXT_OCTETS {
            return safe + "...";
        }
        safe.push(if is_unsafe(c) || c == '|' || c == '\\' {
            '?'
        } else {
            c
        });
    }
    safe
}
