//! What SNMP-PROBE-MIB says of the daemon itself: what it has ignored, delayed, missed or refused.

use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

use disman::{HistoryBudget, Services};
use measure::capture::{Captures, State, Status};
use mib::objects::*;
use mib::{Columns, Entry, Module, Subtree, Table, View};

/// Serves probeHealth and probeSourceTable, from counters that others keep.
pub(crate) struct Health {
    started: Instant,
    engine: Arc<measure::Counters>,
    agent: Rc<mib::Counters>,
    history: Rc<HistoryBudget>,
    captures: Rc<Captures>,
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
        }
    }
}

impl Module for Health {
    /// All of it, with the tables that other modules fill.
    const SUBTREE: Subtree = SNMP_PROBE_MIB;
    const ENTRIES: &[&Entry] = &[];

    fn view(view: &mut View<Self>) {
        view.scalars(
            Columns::<Self>::default()
                .with(PROBE_HEALTH_START_TIME, |health| Some(health.started))
                .with(PROBE_HEALTH_FOREIGN_PACKETS, |health| {
                    Some(health.engine.foreign_packets.get())
                })
                .with(PROBE_HEALTH_MALFORMED_PACKETS, |health| {
                    Some(health.engine.malformed_packets.get())
                })
                .with(PROBE_HEALTH_RECEIVE_DROPS, |health| {
                    Some(health.engine.receive_drops.get())
                })
                .with(PROBE_HEALTH_PROBES_DELAYED, |health| {
                    Some(health.engine.probes_delayed.get())
                })
                .with(PROBE_HEALTH_NOTIFICATIONS_DROPPED, |health| {
                    Some(health.agent.notifications_dropped.get())
                })
                .with(PROBE_HEALTH_ROWS_REFUSED, |health| {
                    Some(health.agent.rows_refused.get())
                })
                .with(PROBE_HEALTH_HISTORY_EVICTIONS, |health| {
                    Some(health.history.evictions())
                })
                .with(PROBE_HEALTH_STORE_FAILURES, |health| {
                    Some(health.agent.store_failures.get())
                }),
        );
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

/// The columns of probeSourceTable.
fn sources() -> Columns<Status> {
    Columns::<Status>::default()
        .with(PROBE_SOURCE_NAME, |status| Some(status.name.clone()))
        .with(PROBE_SOURCE_PROBLEM, |status| Some(status.problem.clone()))
        .with(PROBE_SOURCE_FRAMES, |status| Some(status.frames))
        .with(PROBE_SOURCE_DROPS, |status| Some(status.drops))
        .with(PROBE_SOURCE_SKIPPED, |status| Some(status.skipped))
        .with(PROBE_SOURCE_GUESSED_SEGMENTS, |status| {
            Some(status.guessed_segments)
        })
        .with(PROBE_SOURCE_EVENTS_DROPPED, |status| {
            Some(status.events_dropped)
        })
        .with(PROBE_SOURCE_STATE, |status| {
            Some(match status.state {
                State::Capturing => probe_source_state::CAPTURING,
                State::Waiting => probe_source_state::WAITING,
                State::Failed => probe_source_state::FAILED,
                State::Replaying => probe_source_state::REPLAYING,
                State::Replayed => probe_source_state::REPLAYED,
            })
        })
}
