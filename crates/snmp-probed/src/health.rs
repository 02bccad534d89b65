//! What SNMP-PROBE-MIB says of the daemon itself: what it has ignored, delayed, missed or refused.

use std::cell::{Ref, RefCell};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use disman::{HistoryBudget, Services};
use measure::Family;
use measure::capture::{Captures, State, Status};
use measure::host::Survey;
use measure::model::Shortage;
use mib::objects::*;
use mib::{Columns, Entry, Module, Subtree, Table, View};

use crate::config::Needs;
use crate::host_checks::{self, HostCheck};

const CHECK_HOST_EVERY: Duration = Duration::from_secs(1);
/// For probeShortageIsRecent.
const RECENT: Duration = Duration::from_secs(3600);

/// Serves probeHealth, probeHost and probeSourceTable, from counters that others keep.
pub(crate) struct Health {
    started: Instant,
    engine: Arc<measure::Counters>,
    agent: Rc<mib::Counters>,
    history: Rc<HistoryBudget>,
    captures: Rc<Captures>,
    needs: Needs,
    state_dir: PathBuf,
    host_checks: RefCell<HostChecks>,
}

#[derive(Default)]
struct HostChecks {
    rows: Table<HostCheck>,
    made: Option<Instant>,
}

impl Health {
    pub(crate) fn new(
        services: &Services,
        captures: Rc<Captures>,
        agent: Rc<mib::Counters>,
        now: Instant,
    ) -> Self {
        Self {
            started: now,
            engine: services.engine.counters(),
            agent,
            history: Rc::clone(&services.history_budget),
            captures,
            needs: Needs::default(),
            state_dir: PathBuf::new(),
            host_checks: RefCell::default(),
        }
    }

    /// Says what probeHostCheckTable is about from now on.
    pub(crate) fn check_host_for(&mut self, needs: Needs, state_dir: PathBuf) {
        self.needs = needs;
        self.state_dir = state_dir;
        self.host_checks.take();
    }

    fn host_checks(&self) -> Ref<'_, HostChecks> {
        let made = self.host_checks.borrow().made;
        if made.is_none_or(|made| made.elapsed() > CHECK_HOST_EVERY) {
            let checks = host_checks::run(&self.needs, &self.state_dir).into_iter();
            self.host_checks.replace(HostChecks {
                rows: checks
                    .map(|check| ([check.kind as u32].into(), check))
                    .collect(),
                made: Some(Instant::now()),
            });
        }
        self.host_checks.borrow()
    }
}

impl Module for Health {
    /// All of it, with the tables that other modules fill.
    const SUBTREE: Subtree = SNMP_PROBE_MIB;
    const ENTRIES: &[&Entry] = &[];

    fn view(view: &mut View<Self>) {
        view.scalars(
            Columns::<Self>::default()
                .always(PROBE_HEALTH_START_TIME, |health| health.started)
                .always(PROBE_HEALTH_FOREIGN_PACKETS, |health| {
                    health.engine.foreign_packets.get()
                })
                .always(PROBE_HEALTH_MALFORMED_PACKETS, |health| {
                    health.engine.malformed_packets.get()
                })
                .always(PROBE_HEALTH_RECEIVE_DROPS, |health| {
                    health.engine.receive_drops.get()
                })
                .always(PROBE_HEALTH_PROBES_DELAYED, |health| {
                    health.engine.probes_delayed.get()
                })
                .always(PROBE_HEALTH_NOTIFICATIONS_DROPPED, |health| {
                    health.agent.notifications_dropped.get()
                })
                .always(PROBE_HEALTH_ROWS_REFUSED, |health| {
                    health.agent.rows_refused.get()
                })
                .always(PROBE_HEALTH_HISTORY_EVICTIONS, |health| {
                    health.history.evictions()
                })
                .always(PROBE_HEALTH_STORE_FAILURES, |health| {
                    health.agent.store_failures.get()
                })
                .with(PROBE_HOST_GATEWAY_V4, |_| gateway(Family::Ipv4))
                .with(PROBE_HOST_GATEWAY_V6, |_| gateway(Family::Ipv6)),
        );
        view.table(shortages(), |_, cursor, cell| {
            let all = Shortage::ALL;
            cursor.within_numbered(all.len(), |cursor, rank| cell(cursor, &all[rank]))
        });
        view.table(host_check_columns(), |health, cursor, cell| {
            cursor.within(&health.host_checks().rows, cell)
        });
        view.table(sources(), |health, cursor, cell| {
            let statuses = health
                .captures
                .statuses()
                .into_iter()
                .filter(|status| status.if_index != 0);
            let by_if_index: Table<Status> = statuses
                .map(|status| ([status.if_index].into(), status))
                .collect();
            cursor.within(&by_if_index, cell)
        });
    }
}

fn gateway(family: Family) -> Option<String> {
    let Some(gateway) = Survey::new().ok()?.gateway(family) else {
        return Some(String::new());
    };
    Some(match gateway.zone {
        0 => gateway.ip.to_string(),
        zone => format!("{}%{zone}", gateway.ip),
    })
}

fn shortages() -> Columns<Shortage> {
    Columns::<Shortage>::default()
        .with_count(PROBE_SHORTAGE_COUNT, |shortage| shortage.tally().0)
        .always(PROBE_SHORTAGE_IS_RECENT, |shortage| {
            let (_, latest) = shortage.tally();
            latest.is_some_and(|latest| latest.elapsed() < RECENT)
        })
        .always(PROBE_SHORTAGE_TEXT, Shortage::to_string)
}

fn host_check_columns() -> Columns<HostCheck> {
    Columns::<HostCheck>::default()
        .always(PROBE_HOST_CHECK_PASSES, |check| check.passes)
        .always(PROBE_HOST_CHECK_FINDING, |check| check.finding.clone())
        .always(PROBE_HOST_CHECK_REMEDY, |check| check.remedy.clone())
}

/// The columns of probeSourceTable.
fn sources() -> Columns<Status> {
    Columns::<Status>::default()
        .always(PROBE_SOURCE_NAME, |status| status.name.clone())
        .always(PROBE_SOURCE_PROBLEM, |status| status.problem.clone())
        .always(PROBE_SOURCE_FRAMES, |status| status.frames)
        .always(PROBE_SOURCE_DROPS, |status| status.drops)
        .always(PROBE_SOURCE_SKIPPED, |status| status.skipped)
        .always(PROBE_SOURCE_GUESSED_SEGMENTS, |status| {
            status.guessed_segments
        })
        .always(PROBE_SOURCE_EVENTS_DROPPED, |status| status.events_dropped)
        .always(PROBE_SOURCE_STATE, |status| match status.state {
            State::Capturing => probe_source_state::CAPTURING,
            State::Waiting => probe_source_state::WAITING,
            State::Failed => probe_source_state::FAILED,
            State::Replaying => probe_source_state::REPLAYING,
            State::Replayed => probe_source_state::REPLAYED,
        })
}
