//! What SNMP-PROBE-MIB says of the daemon itself: what it has ignored, delayed, missed or refused.

use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

use disman::{HistoryBudget, Services};
use measure::capture::{Captures, State, Status};
use mib::objects::*;
use mib::{Columns, Entry, Module, Subtree, View};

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
                .with(PROBE_HEALTH_START_TIME, |it| Some(it.started))
                .with(PROBE_HEALTH_FOREIGN_PACKETS, |it| {
                    Some(it.engine.foreign_packets.get())
                })
                .with(PROBE_HEALTH_MALFORMED_PACKETS, |it| {
                    Some(it.engine.malformed_packets.get())
                })
                .with(PROBE_HEALTH_RECEIVE_DROPS, |it| {
                    Some(it.engine.receive_drops.get())
                })
                .with(PROBE_HEALTH_PROBES_DELAYED, |it| {
                    Some(it.engine.probes_delayed.get())
                })
                .with(PROBE_HEALTH_NOTIFICATIONS_DROPPED, |it| {
                    Some(it.agent.notifications_dropped.get())
                })
                .with(PROBE_HEALTH_ROWS_REFUSED, |it| {
                    Some(it.agent.rows_refused.get())
                })
                .with(PROBE_HEALTH_HISTORY_EVICTIONS, |it| {
                    Some(it.history.evictions())
                })
                .with(PROBE_HEALTH_STORE_FAILURES, |it| {
                    Some(it.agent.store_failures.get())
                }),
        );
        view.table(sources(), |health, cursor, cell| {
            let statuses = health
                .captures
                .statuses()
                .into_iter()
                .filter(|status| status.if_index != 0);
            cursor.within(
                &mib::Table::from_iter(statuses.map(|status| ([status.if_index].into(), status))),
                cell,
            )
        });
    }
}

fn sources() -> Columns<Status> {
    let admin_string = |text: &str| Some(text[..text.floor_char_boundary(255)].to_owned());
    Columns::<Status>::default()
        .with(PROBE_SOURCE_NAME, move |it| admin_string(&it.name))
        .with(PROBE_SOURCE_PROBLEM, move |it| admin_string(&it.problem))
        .with(PROBE_SOURCE_FRAMES, |it| Some(it.frames))
        .with(PROBE_SOURCE_DROPS, |it| Some(it.drops))
        .with(PROBE_SOURCE_SKIPPED, |it| Some(it.skipped))
        .with(PROBE_SOURCE_GUESSED_SEGMENTS, |it| {
            Some(it.guessed_segments)
        })
        .with(PROBE_SOURCE_EVENTS_DROPPED, |it| Some(it.events_dropped))
        .with(PROBE_SOURCE_STATE, |it| {
            Some(match it.state {
                State::Capturing => probe_source_state::CAPTURING,
                State::Waiting => probe_source_state::WAITING,
                State::Failed => probe_source_state::FAILED,
                State::Replaying => probe_source_state::REPLAYING,
                State::Replayed => probe_source_state::REPLAYED,
            })
        })
}
