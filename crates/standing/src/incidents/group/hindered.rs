//! Groups the tests that cannot run.

use mib::standing::TestState;
use rustc_hash::FxHashMap;

use super::{CROWD, Case, Group, Key};
use crate::incidents::evidence::Culprit;
use crate::incidents::onset::coincident;
use crate::incidents::place::{Place, PlaceKind};

pub(super) fn group(cases: Vec<Case<'_>>) -> Vec<Group> {
    let mut by_reason: FxHashMap<(Culprit, &str), Vec<Case<'_>>> = FxHashMap::default();
    for case in cases {
        let reason = case.test.verdict.obstacle.as_deref().unwrap_or_default();
        let culprit = case.test.evidence.culprit;
        by_reason.entry((culprit, reason)).or_default().push(case);
    }

    let mut groups = Vec::new();
    let mut add = |key, kind, cases: &[Case<'_>]| {
        let slots = cases.iter().map(|case| case.slot).collect();
        groups.push(Group::new(
            TestState::CannotRun,
            key,
            Place::at(kind),
            slots,
        ));
    };
    for ((culprit, reason), cases) in by_reason {
        let kind = match culprit {
            Culprit::Probe => {
                add(Some(Key::Obstacle(reason.into())), PlaceKind::Probe, &cases);
                continue;
            }
            Culprit::NameServers => {
                add(Some(Key::NameServers), PlaceKind::Names, &cases);
                continue;
            }
            Culprit::Name => PlaceKind::Names,
            Culprit::Target => PlaceKind::Target,
        };
        // Each target is a cause of its own, unless many go at once, as with a whole zone.
        for mut together in coincident(cases, |case| case.trouble.onset) {
            together.sort_by_key(|case| &case.test.subject.target);
            let is_same = |one: &Case<'_>, other: &Case<'_>| {
                one.test.subject.target == other.test.subject.target
            };
            if together.chunk_by(is_same).count() >= CROWD {
                add(None, kind, &together);
                continue;
            }
            for cases in together.chunk_by(is_same) {
                let key = Key::Obstacle(cases[0].test.subject.target.as_str().into());
                add(Some(key), kind, cases);
            }
        }
    }
    groups
}
