//! `[[maintenance]]`: a window of planned work.

use std::collections::HashSet;
use std::rc::Rc;

use mib::Object;
use mib::objects::*;
use mib::standing::DECLARED_OWNER;

use super::declarations::Declarations;
use super::drafts::{Draft, Origin};
use super::settings::Settings;
use super::values::{self, Values, one};
use super::{Kind, Test};
use crate::config::reader::{Item, Report, Section};

type Reader = fn(&Item<'_>, &Object) -> Values;

const KEYS: [(&str, &Object, Reader); 7] = [
    ("name", PROBE_MAINTENANCE_NAME.object, values::text),
    ("groups", PROBE_MAINTENANCE_GROUPS.object, names),
    ("tests", PROBE_MAINTENANCE_TESTS.object, names),
    ("from", PROBE_MAINTENANCE_FROM.object, values::text),
    ("until", PROBE_MAINTENANCE_UNTIL.object, values::text),
    ("repeat", PROBE_MAINTENANCE_REPEAT.object, repeat),
    (
        "time_zone",
        PROBE_MAINTENANCE_TIME_ZONE.object,
        values::text,
    ),
];

/// The draft of a `[[maintenance]]`. Whether its times make sense is for the agent's review to say.
pub(super) fn draft(mut section: Section<'_>) -> Option<Draft> {
    let mut settings = Settings::new(&section);
    for (key, column, read) in KEYS {
        if let Some(values) = section.get(key, |item| read(item, column)) {
            settings.add(
                &section,
                key,
                values.into_iter().map(|it| (column, it)).collect(),
            );
        }
    }
    for key in ["from", "until"] {
        if !section.has(key) {
            section.lacks(key);
        }
    }
    let place = section.place_of("from");
    if !section.finish() {
        return None;
    }

    let mut test = Test {
        kind: Kind::Maintenance,
        name: String::new(),
        cells: settings.cells().collect(),
    };
    // The same work may be planned for several days.
    let subject = test.get(PROBE_MAINTENANCE_NAME);
    test.name = format!("{subject} from {}", test.get(PROBE_MAINTENANCE_FROM));
    if subject.is_empty() {
        let lists = [PROBE_MAINTENANCE_GROUPS, PROBE_MAINTENANCE_TESTS].map(|it| test.get(it));
        test.name += &format!(" for {}", String::from_utf8_lossy(&lists.join(&b'/')));
    }
    let origin = Origin {
        settings: Rc::new(settings),
        subject: "the window".to_owned(),
        place,
        key: Some("from"),
    };
    Some(Draft { test, origin })
}

fn names(item: &Item<'_>, column: &Object) -> Values {
    let mut names = Vec::new();
    for element in item.elements() {
        names.push(element.word()?);
    }
    // An empty list would cover every test, and so silence the whole probe.
    if names.is_empty()
        || names
            .iter()
            .any(|name| name.is_empty() || name.contains('\n'))
    {
        return Err(
            "give one or more names; a window for every test has neither `groups` nor `tests`"
                .to_owned(),
        );
    }
    one(values::fitting(&names.join("\n"), column)?)
}

fn repeat(item: &Item<'_>, _: &Object) -> Values {
    use probe_maintenance_repeat::{DAILY, NEVER, WEEKLY};
    one(item.choice(&[("daily", DAILY), ("weekly", WEEKLY), ("never", NEVER)])?)
}

impl Declarations {
    /// Warns of each group or test that a window names, and that the files do not have.
    pub(crate) fn warn_of_idle_windows(&self, report: &Report) {
        let windows = self
            .drafts
            .iter()
            .filter(|it| it.test.kind == Kind::Maintenance);
        let windows = Vec::from_iter(windows);
        if windows.is_empty() {
            return;
        }
        let (mut groups, mut tests) = (HashSet::new(), HashSet::new());
        for Draft { test, .. } in &self.drafts {
            let Kind::Test(kind) = test.kind else {
                continue;
            };
            let columns = kind.columns();
            let name = if kind.is_numbered() {
                test.get(columns.name)
            } else {
                test.name.clone()
            };
            groups.insert(test.get(columns.group));
            tests.extend([format!("{DECLARED_OWNER}/{name}"), name]);
        }

        for Draft { test, origin } in windows {
            for (column, known, noun) in [
                (PROBE_MAINTENANCE_GROUPS, &groups, "group"),
                (PROBE_MAINTENANCE_TESTS, &tests, "test"),
            ] {
                let names = String::from_utf8_lossy(&test.get(column)).into_owned();
                if let Some(name) = names.lines().find(|name| !known.contains(*name))
                    && let Some(setting) = origin.settings.filling(column.object)
                {
                    let message =
                        format!("`{}`: no declared {noun} is called {name:?}", setting.path);
                    report.warn(&setting.place, message);
                }
            }
        }
    }
}
