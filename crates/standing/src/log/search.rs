//! Finds tests and outages for a manager, who then need not read all of them.
//!
//! One page looks at a bounded number, so that no other request waits long.

use super::Log;
use crate::subject::TestKey;
use crate::timeline::LogTime;

const MAX_LOOKED_AT: usize = 2500;
/// So many fit an answer that needs no fragments.
const MAX_TESTS: usize = 120;
const MAX_OUTAGES: usize = 240;

/// What has been found, and where the next page begins.
pub(crate) struct Found<T> {
    pub matches: Vec<T>,
    pub next: Option<T>,
}

impl Log {
    /// The tests with `text` in their label or target, whose group begins with `group`.
    pub(crate) fn find_tests(&self, from: TestKey, text: &str, group: &str) -> Found<TestKey> {
        let text = text.to_lowercase();
        let has_text = |field: &str| field.to_lowercase().contains(&text);
        let candidates = self.ledger.tests().range(from..).map(|(key, test)| {
            let subject = test
                .subject
                .as_ref()
                .filter(|it| it.group.starts_with(group));
            (
                *key,
                subject.is_some_and(|it| has_text(&it.label()) || has_text(&it.target)),
            )
        });
        page(candidates, MAX_TESTS)
    }

    /// The outages of one test or of all, from the index `from` on, that were not over at `since`.
    pub(crate) fn find_outages(
        &self,
        test: Option<TestKey>,
        since: LogTime,
        from: u32,
        group: &str,
    ) -> Found<u32> {
        let judge = |index: u32| {
            let outage = self.outages.get(&[index]);
            let recent = outage.filter(|it| it.is_lasting() || it.end >= since);
            (
                index,
                recent.is_some_and(|it| it.subject.group.starts_with(group)),
            )
        };
        if let Some(key) = test {
            let own = self.ledger.tests().get(&key).map(|test| &test.outages);
            let rest = own
                .into_iter()
                .flat_map(|it| it.range(it.partition_point(|index| *index < from)..));
            return page(rest.copied().map(judge), MAX_OUTAGES);
        }
        let recent = self.by_end.range((since, 0)..).map(|(_, index)| *index);
        let mut indexes = Vec::from_iter(recent.filter(|index| *index >= from));
        // They are nearly in order already, which the stable sort is quick on.
        indexes.sort();
        page(indexes.into_iter().map(judge), MAX_OUTAGES)
    }
}

/// Each candidate comes with whether it matches.
fn page<T>(candidates: impl Iterator<Item = (T, bool)>, room: usize) -> Found<T> {
    let mut matches = Vec::new();
    for (looked_at, (candidate, is_match)) in candidates.enumerate() {
        if matches.len() == room || looked_at == MAX_LOOKED_AT {
            return Found {
                matches,
                next: Some(candidate),
            };
        }
        matches.extend(is_match.then_some(candidate));
    }
    Found {
        matches,
        next: None,
    }
}
