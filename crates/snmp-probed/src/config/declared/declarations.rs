//! Gathers the tests of all files, and holds them to unique names and to the limits.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use mib::Value;
use mib::objects::*;
use mib::standing::TestKind;

use super::drafts::{self, Draft};
use super::settings::Defaults;
use super::targets::no_room;
use super::variable::declared_test_of;
use super::{Kind, alarm, maintenance};
use crate::config::reader::{Report, Section};
use crate::config::{Limits, Rmon};

/// So that no file can make a running daemon take memory without bound, whatever its `[limits]`.
const MAX_TESTS: usize = 500_000;
/// The same, for the strings of all tests together.
const MAX_STRING_MIB: usize = 64;

/// The tests of all files so far, before their review.
#[derive(Default)]
pub(crate) struct Declarations {
    pub(super) drafts: Vec<Draft>,
    /// For each name, the position of its draft.
    names: BTreeMap<Kind, HashMap<String, usize>>,
    string_octets: usize,
}

impl Declarations {
    pub(crate) fn is_empty(&self) -> bool {
        self.drafts.is_empty()
    }

    fn has(&self, kind: Kind, name: &str) -> bool {
        let names = self.names.get(&kind);
        names.is_some_and(|names| names.contains_key(name))
    }

    /// Adds the tests of the file whose top is `root`.
    pub(crate) fn read(&mut self, root: &mut Section<'_>, defaults: &Defaults, limits: &Limits) {
        let report = root.document.report;
        for kind in Kind::all() {
            for mut section in root.sections(kind.key()) {
                let room = self.room(kind, limits);
                if room == 0 {
                    let message = no_room("this one is too many", 0);
                    report.error(&section.place, format!("`{}`: {message}", kind.key()));
                    break;
                }
                let mut add = |draft| self.add(draft, report);
                let kind = match kind {
                    Kind::Test(kind) => kind,
                    Kind::Alarm => {
                        alarm::draft(section).into_iter().for_each(add);
                        continue;
                    }
                    Kind::Maintenance => {
                        maintenance::draft(section).into_iter().for_each(add);
                        continue;
                    }
                };
                let settings = defaults.apply_to(kind, &mut section);
                if kind != TestKind::Sink {
                    drafts::of_targets(kind, section, settings, room, add);
                } else if let Some(draft) = drafts::of_sink(section, settings) {
                    add(draft);
                }
            }
        }
    }

    /// Warns of the alarms that name a test or a community which the files do not have.
    pub(crate) fn warn_of_idle_alarms(&self, rmon: &Rmon, report: &Report) {
        for Draft { test, origin } in &self.drafts {
            if test.kind != Kind::Alarm {
                continue;
            }
            let community = String::from_utf8_lossy(&test.get(EVENT_COMMUNITY)).into_owned();
            if !community.is_empty() && !rmon.has_sinks_for(&community) {
                let message = format!(
                    "`alarm.community`: [rmon.sinks] has no {community:?}, so snmpd's sinks are notified"
                );
                report.warn(&origin.settings.place, message);
            }
            for column in [ALARM_VARIABLE, HC_ALARM_VARIABLE] {
                if let Some(name) = declared_test_of(&test.get(column))
                    && !self.has(Kind::Test(TestKind::Ping), &name)
                    && !self.has(Kind::Test(TestKind::Trace), &name)
                {
                    let message = format!("`alarm.variable`: no test is called {name:?}");
                    report.warn(&origin.place, message);
                }
            }
        }
    }

    fn room(&self, kind: Kind, limits: &Limits) -> usize {
        let mut rows = limits.rows_per_table;
        if kind.is_numbered() {
            rows = rows.min(Kind::LAST_NUMBER as usize);
        }
        let taken = self.names.get(&kind).map_or(0, HashMap::len);
        (rows - taken).min(MAX_TESTS - self.drafts.len())
    }

    fn add(&mut self, draft: Draft, report: &Report) {
        let Draft { test, origin } = &draft;
        let names = self.names.entry(test.kind).or_default();
        if let Some(first) = names.get(&test.name) {
            return report_twin(&self.drafts[*first], &draft, report);
        }
        for (_, value) in &test.cells {
            if let Value::Octets(octets) = value {
                self.string_octets += octets.len();
            }
        }
        if self.string_octets > MAX_STRING_MIB << 20 {
            let message =
                format!("the tests' texts and fills come to more than {MAX_STRING_MIB} MiB");
            return report.error(&origin.place, origin.describe(test.kind, &message));
        }
        names.insert(test.name.clone(), self.drafts.len());
        self.drafts.push(draft);
    }
}

/// `second` has the name of `first`. A target that one list merely repeats does no harm.
fn report_twin(first: &Draft, second: &Draft, report: &Report) {
    let Draft { test, origin } = second;
    let is_repeat =
        Rc::ptr_eq(&first.origin.settings, &origin.settings) && first.test.cells == test.cells;
    let place = &first.origin.place;
    if is_repeat {
        let message = format!(
            "{} is listed at {place} too; it is tested once",
            origin.subject
        );
        return report.warn(&origin.place, origin.describe(test.kind, &message));
    }
    if origin.key.is_none() && *place == origin.place {
        let message = format!(
            "`{}`: the section at {} has the same list; \
             give one a pattern, such as name = \"backup {{name}}\"",
            test.kind.key(),
            first.origin.settings.place
        );
        return report.error(&origin.settings.place, message);
    }
    let message = if test.kind == Kind::Test(TestKind::Sink) {
        format!("this sink is declared twice, first at {place}; remove one")
    } else if test.kind == Kind::Maintenance {
        format!("another window has this name and beginning, at {place}; give one another `name`")
    } else {
        let name = &test.name;
        format!("{name:?} is declared twice, first at {place}; give one another `name`")
    };
    report.error(&origin.place, origin.describe(test.kind, &message));
}
