//! The probeHealth group of SNMP-PROBE-MIB: what the daemon has ignored, delayed or refused.

use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

use disman::{HistoryBudget, Services};
use mib::objects::*;
use mib::{Columns, Entry, Module, Subtree, View};

pub struct Health {
    started: Instant,
    engine: Arc<measure::Counters>,
    agent: Rc<mib::Counters>,
    history: Rc<HistoryBudget>,
}

impl Health {
    pub fn new(services: &Services, agent: Rc<mib::Counters>, now: Instant) -> Self {
        Self { started: now, engine: services.engine.counters(), agent, history: Rc::clone(&services.history_budget) }
    }
}

impl Module for Health {
    /// All of it, with the tables that other modules fill.
    const SUBTREE: Subtree = SNMP_PROBE_MIB;
    const ENTRIES: &[&Entry] = &[];

    fn view(view: &mut View<Self>) {
        view.scalars(
            Columns::<Self>::default()
                .with(PROBE_HEALTH_START_TIME, |it| Some(it.started))
                .with(PROBE_HEALTH_FOREIGN_PACKETS, |it| Some(it.engine.foreign_packets.get()))
                .with(PROBE_HEALTH_MALFORMED_PACKETS, |it| Some(it.engine.malformed_packets.get()))
                .with(PROBE_HEALTH_RECEIVE_DROPS, |it| Some(it.engine.receive_drops.get()))
                .with(PROBE_HEALTH_PROBES_DELAYED, |it| Some(it.engine.probes_delayed.get()))
                .with(PROBE_HEALTH_NOTIFICATIONS_DROPPED, |it| Some(it.agent.notifications_dropped.get()))
                .with(PROBE_HEALTH_ROWS_REFUSED, |it| Some(it.agent.rows_refused.get()))
                .with(PROBE_HEALTH_HISTORY_EVICTIONS, |it| Some(it.history.evictions()))
                .with(PROBE_HEALTH_STORE_FAILURES, |it| Some(it.agent.store_failures.get())),
        );
    }
}
