//! A test as the agent's logs and its list name it: by text, since its row may be gone.

use mib::objects::*;
use mib::standing::TestKind;
use mib::{Column, Object, Oid};
use serde::Serialize;

use super::filter::Filter;
use super::test::{direction, kind_as_word};
use crate::snmp::{Record, columns};

/// A test, as the JSON of `outages` and `incidents` has it.
#[derive(Clone, Serialize)]
pub(crate) struct Subject {
    #[serde(serialize_with = "kind_as_word")]
    pub kind: TestKind,
    /// How its rows of probeAvailabilityTable begin. An older agent has none.
    #[serde(skip)]
    pub key: Option<[u32; 2]>,
    pub owner: String,
    pub name: String,
    pub group: Option<String>,
    pub target: String,
}

/// The columns of a table that name a test.
pub(crate) struct SubjectColumns {
    pub kind: Column<i32>,
    pub owner: Column<String>,
    pub name: Column<String>,
    pub group: Column<String>,
    pub target: Column<String>,
    pub availability: Option<Column<Oid>>,
}

impl SubjectColumns {
    /// These columns, and `others`.
    pub(crate) fn and(&self, others: &[&'static Object]) -> Vec<&'static Object> {
        let mut all = columns![self.kind, self.owner, self.name, self.group, self.target].to_vec();
        all.extend(self.availability.map(|column| column.object));
        all.extend(others);
        all
    }

    /// `None` for a row that is gone, or that `filter` does not want.
    pub(crate) fn read(&self, record: &Record, filter: &Filter) -> Option<Subject> {
        let pointer = self.availability.and_then(|column| record.oid(column));
        let subject = Subject {
            kind: TestKind::from_number(record.integer(self.kind)?)?,
            key: pointer.and_then(key_in),
            owner: record.text(self.owner)?,
            name: record.text(self.name)?,
            group: record.nonempty_text(self.group),
            target: record.text(self.target)?,
        };
        let group = subject.group.as_deref();
        let is_wanted = filter.accepts(&subject.label(), group, Some(&subject.target));
        is_wanted.then_some(subject)
    }
}

impl Subject {
    /// What tests sort by: the name, and then the owner.
    pub(crate) fn order(&self) -> (String, String, TestKind) {
        (self.name.clone(), self.owner.clone(), self.kind)
    }

    /// Such as `a ping to 192.0.2.1`.
    pub(crate) fn description(&self) -> String {
        let direction = direction(self.kind);
        format!("a {} {direction} {}", self.kind.columns().word, self.target)
    }

    /// `owner/name`, or the name alone if it has no owner.
    pub(crate) fn label(&self) -> String {
        if self.owner.is_empty() {
            self.name.clone()
        } else {
            format!("{}/{}", self.owner, self.name)
        }
    }
}

fn key_in(pointer: &[u32]) -> Option<[u32; 2]> {
    let index = pointer.strip_prefix(PROBE_AVAILABILITY_UP.object.oid)?;
    index.first_chunk().copied()
}
