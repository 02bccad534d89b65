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
