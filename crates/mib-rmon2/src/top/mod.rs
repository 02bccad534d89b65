//! SNMP-PROBE-MIB's short lists of the busiest hosts, conversations and protocols.

mod minutes;
mod ports;
mod report;
mod tables;
mod view;

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use measure::capture::Captures;
use mib::objects::*;
use mib::{Change, Context, Proposal, Readiness, Refusal, Row, Table};
use rmon::{ControlRow, ControlTable, MIB};
use standing::StandingTests;

use crate::directory::Catalog;
use crate::hl_control::memory_for;
use crate::schedule::{LOOK_AGAIN_AFTER, is_file, next_due};
use crate::table::MAX_ENTRIES;
use crate::{Distribution, Hosts, Matrix};
use minutes::Minutes;
use ports::UnknownPorts;
use report::{Report, Snapshots};
pub(crate) use tables::Groups;
use tables::{OwnTables, Tables};
pub(crate) use view::declare;

/// For the copies of two full tables, and the lists.
const SNAPSHOTS_MEMORY: u64 = 11 * MIB;

pub(crate) struct Tops {
    pub control: ControlTable<Tables>,
    pub history: StandingTests,
    /// Of the active rows.
    lists: Table<Lists>,
    /// No later than the first `due`.
    deadline: Option<Instant>,
}

struct Lists {
    /// When the interval ends. `None` once a file has its report.
    due: Option<Instant>,
    /// The tables at the start of the interval. The first starts from nothing.
    baseline: Option<Snapshots>,
    last_interval: Option<Report>,
    reports: u64,
    /// Only a monitored interface has these.
    minutes: Option<Minutes>,
    /// They are ranked when they are read, and a view cannot borrow mutably.
    totals: RefCell<Option<Totals>>,
}

struct Totals {
    report: Report,
    made: Instant,
    /// How many there have been, with this one.
    number: u64,
}

/// The most octets that an active row can come to take.
pub(crate) fn memory(row: &Row) -> u64 {
    if row.is_declared() {
        SNAPSHOTS_MEMORY
    } else {
        SNAPSHOTS_MEMORY + 2 * memory_for(MAX_ENTRIES)
    }
}

impl Tops {
    pub(crate) fn new(captures: &Rc<Captures>) -> Self {
        Self {
            control: ControlTable::for_any_link(PROBE_TOP_DATA_SOURCE.object, captures),
            history: StandingTests::default(),
            lists: Table::new(),
            deadline: None,
        }
    }

    pub(crate) fn review(&self, proposal: &Proposal<'_>) -> Result<Readiness, Refusal> {
        let free = [PROBE_TOP_OWNER.object, PROBE_TOP_STORAGE_TYPE.object];
        self.control.review(proposal, &free)
    }

    pub(crate) fn apply(
        &mut self,
        change: &Change,
        catalog: &Arc<Catalog>,
        context: &mut Context<'_>,
    ) {
        let mut is_new = false;
        let tap = self.control.apply(change, context, |row| {
            is_new = true;
            tables_for(row, catalog)
        });
        if tap.is_none() || is_new {
            self.restart(change.index[0], context.times.now);
        }
    }

    pub(crate) fn set_catalog(&self, catalog: &Arc<Catalog>) {
        for tap in self
            .control
            .rows
            .values()
            .filter_map(|top| top.tap.as_ref())
        {
            match &mut *tap.lock() {
                Tables::Own(own) => own.protocols.set_catalog(catalog),
                Tables::Monitored(ports) => ports.set_catalog(catalog),
            }
        }
    }

    pub(crate) fn poll(&mut self, groups: Groups<'_>, catalog: &Arc<Catalog>, now: Instant) {
        for index in self.control.renew_stale(|row| tables_for(row, catalog)) {
            self.restart(index, now);
        }
        if self.deadline.is_none_or(|deadline| deadline > now) {
            return;
        }
        for (index, lists) in &mut self.lists {
            let Some(top) = self.control.rows.get(index) else {
                continue;
            };
            if let Some(due) = lists.due.take_if(|due| *due <= now) {
                lists.finish_interval(top, groups, due, now);
            } else if let Some(minutes) = lists.minutes.as_mut().filter(|it| it.due <= now) {
                // Where both are due, this waits for the next poll, and requests are served between.
                minutes.finish(top, groups, &self.history, now);
            }
        }
        self.deadline = self.lists.values().filter_map(Lists::deadline).min();
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        self.deadline
    }

    /// Drops the lists of a row whose counts have begun again, or ended.
    fn restart(&mut self, index: u32, now: Instant) {
        let index = &[index][..];
        self.lists.remove(index);
        let Some(top) = self.control.rows.get(index) else {
            return;
        };
        let Some(tap) = &top.tap else { return };
        let due = if is_file(tap) {
            now
        } else {
            now + interval(&top.row)
        };
        let lists = Lists {
            due: Some(due),
            baseline: None,
            last_interval: None,
            reports: 0,
            minutes: (top.row.is_declared() && !is_file(tap)).then(|| Minutes::new(now)),
            totals: RefCell::default(),
        };
        self.deadline = self.deadline.into_iter().chain(lists.deadline()).min();
        self.lists.insert(index.into(), lists);
    }
}

impl Lists {
    fn deadline(&self) -> Option<Instant> {
        let minute = self.minutes.as_ref().map(|minutes| minutes.due);
        self.due.into_iter().chain(minute).min()
    }

    fn finish_interval(
        &mut self,
        top: &ControlRow<Tables>,
        groups: Groups<'_>,
        due: Instant,
        now: Instant,
    ) {
        if groups.is_replaying(top) {
            self.due = Some(now + LOOK_AGAIN_AFTER);
            return;
        }
        let snapshots = groups.snapshots(top);
        self.last_interval = None;
        if let Some(snapshots) = &snapshots
            && top.counting_tap().is_some()
        {
            let size = top.row.get(PROBE_TOP_SIZE) as usize;
            self.last_interval = Some(Report::new(snapshots, self.baseline.as_ref(), size));
            self.reports += 1;
        }
        if !top.tap.as_ref().is_some_and(is_file) {
            self.baseline = snapshots;
            self.due = Some(next_due(due, interval(&top.row), now));
        }
    }

    /// Ranks the totals, unless that was done within `max_age`, or they are a file's.
    fn refresh_totals(
        &self,
        top: &ControlRow<Tables>,
        groups: Groups<'_>,
        max_age: Duration,
        now: Instant,
    ) {
        let mut totals = self.totals.borrow_mut();
        let is_fresh = totals.as_ref().is_some_and(|totals| {
            top.tap.as_ref().is_some_and(is_file)
                || now.saturating_duration_since(totals.made) < max_age
        });
        if !is_fresh
            && !groups.is_replaying(top)
            && let Some(snapshots) = groups.snapshots(top)
        {
            let size = top.row.get(PROBE_TOP_TOTAL_SIZE) as usize;
            *totals = Some(Totals {
                report: Report::new(&snapshots, None, size),
                made: now,
                number: totals.as_ref().map_or(0, |totals| totals.number) + 1,
            });
        }
    }
}

fn interval(row: &Row) -> Duration {
    Duration::from_millis(row.get(PROBE_TOP_INTERVAL_MS).into())
}

fn tables_for(row: &Row, catalog: &Arc<Catalog>) -> Tables {
    if row.is_declared() {
        return Tables::Monitored(UnknownPorts::new(catalog));
    }
    Tables::Own(Box::new(OwnTables {
        protocols: Distribution::new(catalog),
        hosts: Hosts::default(),
        matrix: Matrix::default(),
    }))
}
