//! A pass over the tables of tests, which can be paused after any request.

use anyhow::Result;
use mib::Value;
use mib::standing::TestKind;

use super::filter::Filter;
use super::key::Key;
use crate::snmp::{Agent, OWNER, Walk, text_of};

/// Where snmpd cuts an answer.
const ROWS_PER_STEP: usize = 100;

/// The column that is walked. It spares reading most tests that a filter does not want.
#[derive(Clone, Copy)]
enum Walked {
    Status,
    Group,
    Target,
}

/// Finds the tests that a filter may accept.
pub(crate) struct Scan {
    filter: Filter,
    tables: Vec<(TestKind, Walked)>,
    walks: Vec<Walk>,
}

impl Scan {
    /// An agent without a summary has neither groups nor targets as text.
    pub(super) fn new(kinds: &[TestKind], filter: &Filter, has_summary: bool) -> Self {
        let mut scan = Self {
            filter: filter.clone(),
            tables: Vec::new(),
            walks: Vec::new(),
        };
        for kind in kinds {
            let table = kind.columns();
            let (walked, column) = if has_summary && filter.group.is_some() {
                (Walked::Group, table.group.object)
            } else if has_summary && filter.text.is_some() && !kind.is_numbered() {
                (Walked::Target, table.target_text.object)
            } else {
                (Walked::Status, table.status.object)
            };
            scan.tables.push((*kind, walked));
            scan.walks.push(Walk::new(column.oid, &[]));
        }
        scan
    }

    /// Whether every table has been walked to its end.
    pub(crate) fn is_done(&self) -> bool {
        self.walks.iter().all(Walk::is_done)
    }

    /// The tests that one more request finds.
    pub(crate) async fn step(&mut self, agent: &Agent) -> Result<Vec<Key>> {
        agent.advance(&mut self.walks, ROWS_PER_STEP).await?;
        let mut keys = Vec::new();
        for (&(kind, walked), walk) in self.tables.iter().zip(&mut self.walks) {
            for (index, value) in walk.found.drain(..) {
                let key = Key { kind, index };
                if may_match(&self.filter, &key, walked, &value) {
                    keys.push(key);
                }
            }
        }
        Ok(keys)
    }

    /// All that are left.
    pub(super) async fn finish(mut self, agent: &Agent) -> Result<Vec<Key>> {
        let mut keys = Vec::new();
        while !self.is_done() {
            crate::interrupt::check()?;
            keys.extend(self.step(agent).await?);
        }
        Ok(keys)
    }
}

fn may_match(filter: &Filter, key: &Key, walked: Walked, value: &Value) -> bool {
    let [owner, name] = key.names().unwrap_or_default();
    // The rows of a `snmp-probe ping` that is running just now are no standing tests.
    if owner == OWNER {
        return false;
    }
    let text = text_of(value);
    match walked {
        Walked::Status => true,
        Walked::Group => filter.accepts_group(text.as_deref()),
        Walked::Target => filter.accepts_text(&format!("{owner}/{name}"), text.as_deref()),
    }
}
