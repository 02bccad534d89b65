//! Has the agent find tests and outages, so that only those which are wanted are read.

use anyhow::{Result, ensure};
use jiff::Timestamp;
use mib::objects::*;
use mib::{Oid, string_index};

use super::TestKey;
use crate::snmp::{Agent, columns};
use crate::standing::{Filter, Subject, SubjectColumns};

/// More than the daemon's limits allow. It ends the search of an agent that never does.
const MAX_FOUND: usize = 1_000_000;
const MAX_PAGE_OCTETS: usize = 968;
/// Most tests have a few dozen outages at most.
const USUAL_PAGE_OCTETS: usize = 128;

const KNOWN_SUBJECT: SubjectColumns = SubjectColumns {
    kind: PROBE_KNOWN_KIND,
    owner: PROBE_KNOWN_OWNER,
    name: PROBE_KNOWN_NAME,
    group: PROBE_KNOWN_GROUP,
    target: PROBE_KNOWN_TARGET,
    availability: None,
};

/// A row of probeKnownTable.
#[derive(Clone)]
pub(crate) struct KnownTest {
    pub key: TestKey,
    pub subject: Subject,
    pub is_gone: bool,
}

impl KnownTest {
    /// Every test that `filter` accepts, by name. An older agent has none.
    pub(crate) async fn find(agent: &Agent, filter: &Filter) -> Result<Vec<Self>> {
        let keys = find_keys(agent, filter).await?.unwrap_or_default();
        let wanted = KNOWN_SUBJECT.and(columns![PROBE_KNOWN_IS_GONE]);
        let mut tests = Vec::new();
        for keys in keys.chunks(1000) {
            let indexes = Vec::from_iter(keys.iter().map(|key| key.to_vec()));
            for (key, record) in keys.iter().zip(agent.get_all(&indexes, &wanted).await?) {
                tests.extend(KNOWN_SUBJECT.read(&record, filter).map(|subject| Self {
                    key: *key,
                    subject,
                    is_gone: record.truth(PROBE_KNOWN_IS_GONE) == Some(true),
                }));
            }
        }
        tests.sort_by_cached_key(|test| (test.subject.order(), test.is_gone));
        Ok(tests)
    }
}

/// The tests that `filter` may accept. `None` if the agent cannot search.
pub(super) async fn find_keys(agent: &Agent, filter: &Filter) -> Result<Option<Vec<TestKey>>> {
    let words = [
        beginning(filter.text.as_deref()),
        beginning(filter.group.as_deref()),
    ]
    .concat();
    let mut keys = Vec::new();
    let mut from = [0, 0];
    loop {
        let index = [[&from[..], &words].concat()];
        let pages = agent
            .get_blocks(PROBE_TEST_SEARCH_FOUND, &index, MAX_PAGE_OCTETS)
            .await?;
        let numbers = numbers_in(pages[0].as_deref());
        let Some((&next, found)) = numbers.as_chunks().0.split_first() else {
            return Ok(None);
        };
        keys.extend(found);
        if next == [0, 0] {
            return Ok(Some(keys));
        }
        ensure!(
            next > from && keys.len() < MAX_FOUND,
            "the agent's search does not end"
        );
        from = next;
    }
}

/// The outages of these tests that were not over at `since`, where `[0, 0]` stands for every test.
/// `None` if the agent cannot search.
pub(super) async fn find_outages(
    agent: &Agent,
    tests: &[TestKey],
    group: Option<&str>,
    since: Option<Timestamp>,
) -> Result<Option<Vec<Oid>>> {
    let since = since.map_or(0, |since| since.as_second().try_into().unwrap_or(0));
    let group = beginning(group);
    let mut outages = Vec::new();
    let mut searches = Vec::from_iter(tests.iter().map(|key| (*key, 0)));
    while !searches.is_empty() {
        let index = |(key, from): &(TestKey, u32)| [&key[..], &[since, *from], &group].concat();
        let indexes = Vec::from_iter(searches.iter().map(index));
        let pages = agent
            .get_blocks(PROBE_OUTAGE_SEARCH_FOUND, &indexes, USUAL_PAGE_OCTETS)
            .await?;
        for ((key, from), page) in std::mem::take(&mut searches).into_iter().zip(pages) {
            let numbers = numbers_in(page.as_deref());
            let Some((&next, found)) = numbers.split_first() else {
                return Ok(None);
            };
            outages.extend(found.iter().map(|index| vec![*index]));
            searches.extend((next > from).then_some((key, next)));
        }
        ensure!(outages.len() < MAX_FOUND, "the agent's search does not end");
    }
    outages.sort();
    Ok(Some(outages))
}

/// As much of `text` as an index takes. What it finds beyond the whole text is sorted out here.
fn beginning(text: Option<&str>) -> Oid {
    const MAX_OCTETS: usize = 48;
    let text = text.unwrap_or_default();
    string_index(&text.as_bytes()[..text.floor_char_boundary(MAX_OCTETS)])
}

fn numbers_in(page: Option<&[u8]>) -> Vec<u32> {
    let (numbers, _) = page.unwrap_or_default().as_chunks();
    numbers.iter().copied().map(u32::from_be_bytes).collect()
}
