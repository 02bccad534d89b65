//! The keys that one section has, and the `[defaults]` for those that it has not.

use std::collections::BTreeMap;
use std::rc::Rc;

use mib::Object;
use mib::standing::TestKind;

use super::{Cell, keys};
use crate::config::reader::{Item, Place, Section};

/// One key, read.
pub(super) struct Setting {
    pub key: &'static str,
    /// Its dotted name, such as `defaults.ping.count`.
    pub path: String,
    pub place: Place,
    pub cells: Vec<Cell>,
}

/// What all the tests of one section have in common.
#[derive(Clone)]
pub(super) struct Settings {
    /// Of the section's header.
    pub place: Place,
    /// A later one wins over an earlier one.
    pub keys: Vec<Rc<Setting>>,
    /// A name, or a pattern for names.
    pub name: Option<String>,
    /// Whether every key could be read. If not, a refusal may only follow from what is missing.
    pub is_whole: bool,
}

impl Settings {
    /// None yet, for `section`.
    pub(super) fn new(section: &Section<'_>) -> Self {
        Self {
            place: section.place.clone(),
            keys: Vec::new(),
            name: None,
            is_whole: true,
        }
    }

    /// These settings, overridden by the keys of `section`.
    fn with_those_of(&self, kind: TestKind, section: &mut Section<'_>) -> Self {
        let mut settings = self.clone();
        settings.place = section.place.clone();
        if let Some(name) = section.get("name", Item::text) {
            let takes_default_away = name.is_empty() && self.name.is_some();
            settings.name = (!takes_default_away).then(|| name.to_owned());
        }
        for key in keys::of(kind) {
            let read = |item: &Item<'_>| match item.text() {
                // It fills no column, and so only takes a default away.
                Ok("") if self.keys.iter().any(|default| default.key == key.name) => Ok(Vec::new()),
                _ => (key.read)(item, key.columns[0]),
            };
            if let Some(values) = section.get(key.name, read) {
                let cells = key.columns.iter().copied().zip(values);
                settings.add(section, key.name, cells.collect());
            }
        }
        settings
    }

    /// Puts `key` of `section` in the place of any default for it.
    pub(super) fn add(&mut self, section: &Section<'_>, key: &'static str, cells: Vec<Cell>) {
        self.keys.retain(|setting| setting.key != key);
        self.keys.push(Rc::new(Setting {
            key,
            path: section.path_of(key),
            place: section.place_of(key),
            cells,
        }));
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = Cell> {
        self.keys
            .iter()
            .flat_map(|setting| setting.cells.iter().cloned())
    }

    /// The key that has given `column` its value.
    pub(super) fn filling(&self, column: &Object) -> Option<&Setting> {
        let fills = |setting: &&Rc<Setting>| setting.cells.iter().any(|cell| cell.0 == column);
        self.keys.iter().rfind(fills).map(Rc::as_ref)
    }
}

/// The sections `[defaults.*]`.
#[derive(Clone, Default)]
pub(crate) struct Defaults(BTreeMap<TestKind, Settings>);

impl Defaults {
    /// These defaults, overridden by those of the file whose top is `root`.
    pub(crate) fn with_those_of(&self, root: &mut Section<'_>) -> Self {
        let mut defaults = self.clone();
        let Some(mut all) = root.section("defaults") else {
            return defaults;
        };
        for &kind in TestKind::ALL {
            if let Some(mut section) = all.section(kind.columns().section) {
                let mut settings = self.apply_to(kind, &mut section);
                settings.is_whole &= section.finish();
                defaults.0.insert(kind, settings);
            }
        }
        all.finish();
        defaults
    }

    /// The keys of `section`, with the defaults for the others.
    pub(super) fn apply_to(&self, kind: TestKind, section: &mut Section<'_>) -> Settings {
        match self.0.get(&kind) {
            Some(defaults) => defaults.with_those_of(kind, section),
            None => Settings::new(section).with_those_of(kind, section),
        }
    }
}
