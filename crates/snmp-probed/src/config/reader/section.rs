//! Reads the keys of one table, and tells of those that nobody asked for.

use std::fmt::Display;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::document::Document;
use super::item::Item;
use super::report::Place;

/// What other programs call our keys.
const SYNONYMS: [(&str, &str); 29] = [
    ("interval", "every"),
    ("frequency", "every"),
    ("period", "every"),
    ("step", "every"),
    ("host", "target"),
    ("hosts", "targets"),
    ("address", "target"),
    ("ip", "target"),
    ("destination", "target"),
    ("file", "targets_file"),
    ("file", "path"),
    ("dscp", "tos"),
    ("ttl", "max_hops"),
    ("protocol", "method"),
    ("type", "method"),
    ("method", "type"),
    ("max_ttl", "max_hops"),
    ("password", "password_file"),
    ("username", "user"),
    ("oid", "variable"),
    ("trap", "notify"),
    ("trace", "traceroute"),
    ("interfaces", "monitor"),
    ("start", "from"),
    ("since", "from"),
    ("end", "until"),
    ("to", "until"),
    ("tz", "time_zone"),
    ("zone", "time_zone"),
];
/// With more keys than this, a message points to the manual instead of listing them.
const MAX_KEYS_LISTED: usize = 12;

/// A table of the file. Each read reports what is wrong with its value, and then gives `None`.
pub(crate) struct Section<'a> {
    pub document: &'a Document<'a>,
    /// Of its header.
    pub place: Place,
    /// Its dotted name, which is empty for the file itself.
    path: String,
    table: &'a DeTable<'a>,
    known: Vec<&'static str>,
    has_errors: bool,
}

impl<'a> Section<'a> {
    /// The keys above the first header, and all the tables.
    pub(crate) fn root(document: &'a Document<'a>) -> Self {
        Self::new(document, String::new(), &document.root, 0)
    }

    fn new(
        document: &'a Document<'a>,
        path: String,
        table: &'a DeTable<'a>,
        offset: usize,
    ) -> Self {
        Self {
            document,
            place: document.place(offset),
            path,
            table,
            known: Vec::new(),
            has_errors: false,
        }
    }

    /// The value of `key`, as `read` takes it.
    pub(crate) fn get<T>(
        &mut self,
        key: &'static str,
        read: impl FnOnce(&Item<'a>) -> Result<T, String>,
    ) -> Option<T> {
        let value = self.value(key)?;
        self.read(key, value, read)
    }

    /// Like [`get`](Self::get), but a missing key is an error.
    pub(crate) fn require<T>(
        &mut self,
        key: &'static str,
        read: impl FnOnce(&Item<'a>) -> Result<T, String>,
    ) -> Option<T> {
        if !self.has(key) {
            self.lacks(key);
        }
        self.get(key, read)
    }

    /// Each element of `key`, as `read` takes it. A single value is a list of one.
    pub(crate) fn list<T>(
        &mut self,
        key: &'static str,
        read: impl Fn(&Item<'a>) -> Result<T, String>,
    ) -> Option<Vec<T>> {
        let value = self.value(key)?;
        Some(self.elements(key, value, read))
    }

    /// Each key of a table whose keys the user chooses, with its list.
    pub(crate) fn lists<T>(
        &mut self,
        read: impl Fn(&Item<'a>) -> Result<T, String>,
    ) -> Vec<(String, Vec<T>)> {
        let mut lists = Vec::new();
        for (key, value) in self.table {
            // Such a key is a community, which no message may show.
            let list = self.elements("*", value, &read);
            lists.push((key.get_ref().to_string(), list));
        }
        lists
    }

    /// The table `[key]`.
    pub(crate) fn section(&mut self, key: &'static str) -> Option<Self> {
        let value = self.value(key)?;
        let path = self.path_of(key);
        let place = self.document.place(value.span().start);
        match value.get_ref() {
            DeValue::Table(table) => {
                Some(Self::new(self.document, path, table, value.span().start))
            }
            DeValue::Array(_) => {
                let message = format!("there is only one; write [{path}], with single brackets");
                self.error(&place, key, message);
                None
            }
            _ => {
                self.error(
                    &place,
                    key,
                    format!("it is a table; write [{path}] above its keys"),
                );
                None
            }
        }
    }

    /// The tables `[[key]]`.
    pub(crate) fn sections(&mut self, key: &'static str) -> Vec<Self> {
        let Some(value) = self.value(key) else {
            return Vec::new();
        };
        let path = self.path_of(key);
        let advice = format!("write [[{path}]], with double brackets, above the keys of each one");
        if !value.get_ref().is_array() {
            let place = self.document.place(value.span().start);
            self.error(&place, key, format!("there can be several; {advice}"));
            return Vec::new();
        }
        let document = self.document;
        self.elements(key, value, |item| match item.value.get_ref() {
            DeValue::Table(table) => Ok(Self::new(
                document,
                path.clone(),
                table,
                item.value.span().start,
            )),
            _ => Err(format!("each is a table; {advice}")),
        })
    }

    /// Whether the table has `key`, whatever its value.
    pub(crate) fn has(&self, key: &str) -> bool {
        self.table.contains_key(key)
    }

    /// The line of `key`, or else of the header.
    pub(crate) fn place_of(&self, key: &str) -> Place {
        match self.table.get(key) {
            Some(value) => self.document.place(value.span().start),
            None => self.place.clone(),
        }
    }

    /// The dotted name of `key`.
    pub(crate) fn path_of(&self, key: &str) -> String {
        if self.path.is_empty() {
            key.to_owned()
        } else {
            format!("{}.{key}", self.path)
        }
    }

    /// Reports what is wrong with `key`.
    pub(crate) fn refuse(&mut self, key: &str, message: impl Display) {
        self.error(&self.place_of(key), key, message);
    }

    /// Refuses `key`, if the table has it.
    pub(crate) fn forbid(&mut self, key: &'static str, message: &str) {
        if self.has(key) {
            self.known.push(key);
            self.refuse(key, message);
        }
    }

    /// See [`Report::cannot_run`](super::Report::cannot_run).
    pub(crate) fn cannot_run(&self, key: &str, message: impl Display) {
        let message = format!("`{}`: {message}", self.path_of(key));
        self.document
            .report
            .cannot_run(&self.place_of(key), message);
    }

    /// Warns of something about `key` that may yet come right.
    pub(crate) fn warn(&self, key: &str, message: impl Display) {
        let message = format!("`{}`: {message}", self.path_of(key));
        self.document.report.warn(&self.place_of(key), message);
    }

    /// Reports that `key` is missing, unless it is only misspelt, which is told anyway.
    pub(crate) fn lacks(&mut self, key: &'static str) {
        self.has_errors = true;
        let mut written = self.table.keys();
        let is_misspelt = written.any(|other| nearest(other.get_ref(), &[key]).is_some());
        if !is_misspelt && !self.document.is_broken() {
            let message = format!("`{}`: it needs the key `{key}`", self.path);
            self.document.error(&self.place, message);
        }
    }

    /// Reports the keys that were not asked for. Says whether the table is free of errors.
    pub(crate) fn finish(mut self) -> bool {
        for key in self.table.keys() {
            let name = key.get_ref().as_ref();
            if self.known.contains(&name) || self.document.report.is_full() {
                continue;
            }
            self.has_errors = true;
            let advice = match nearest(name, &self.known) {
                Some(known) => format!("the nearest known key is `{known}`"),
                None if self.known.len() > MAX_KEYS_LISTED => {
                    "configuration.md lists the keys".to_owned()
                }
                None => format!("the keys here are {}", self.known.join(", ")),
            };
            let message = format!("unknown key `{}`; {advice}", self.path_of(name));
            self.document
                .error(&self.document.place(key.span().start), message);
        }
        !self.has_errors
    }

    fn value(&mut self, key: &'static str) -> Option<&'a Spanned<DeValue<'a>>> {
        self.known.push(key);
        self.table.get(key)
    }

    fn read<T>(
        &mut self,
        key: &str,
        value: &'a Spanned<DeValue<'a>>,
        read: impl FnOnce(&Item<'a>) -> Result<T, String>,
    ) -> Option<T> {
        let item = Item {
            document: self.document,
            value,
        };
        if self.document.is_broken() && self.document.is_broken_at(&item.place()) {
            self.has_errors = true;
            return None;
        }
        match read(&item) {
            Ok(read) => Some(read),
            Err(message) => {
                self.error(&item.place(), key, message);
                None
            }
        }
    }

    fn elements<T>(
        &mut self,
        key: &str,
        value: &'a Spanned<DeValue<'a>>,
        read: impl Fn(&Item<'a>) -> Result<T, String>,
    ) -> Vec<T> {
        let values = match value.get_ref() {
            DeValue::Array(values) => &values[..],
            _ => std::slice::from_ref(value),
        };
        let mut elements = Vec::new();
        for value in values {
            if self.document.report.is_full() {
                break;
            }
            elements.extend(self.read(key, value, &read));
        }
        elements
    }

    fn error(&mut self, place: &Place, key: &str, message: impl Display) {
        self.has_errors = true;
        let message = format!("`{}`: {message}", self.path_of(key));
        self.document.error(place, message);
    }
}

/// The known word that `written` is another name or a misspelling of. Never a wild guess.
pub(crate) fn nearest<'k>(written: &str, known: &[&'k str]) -> Option<&'k str> {
    const LONGEST_WORD: usize = 64;
    if written.len() > LONGEST_WORD {
        return None;
    }
    let written = written.to_lowercase().replace(['-', ' '], "_");
    for (synonym, ours) in SYNONYMS {
        if synonym == written
            && let Some(found) = known.iter().find(|word| **word == ours)
        {
            return Some(found);
        }
    }
    let distance = |word: &&str| strsim::damerau_levenshtein(&written, &word.to_lowercase());
    let closest = known.iter().copied().min_by_key(distance)?;
    (distance(&closest) <= (written.len() / 4).max(1)).then_some(closest)
}
