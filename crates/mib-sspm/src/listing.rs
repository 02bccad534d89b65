//! What a stream or a sink tells the summary and the outage log.

use std::net::IpAddr;
use std::time::Instant;

use measure::stream::Event;
use outages::{Losses, Outages, Settings, Subject, Watch};

use crate::alarm::Alarms;

/// How the summary names a row, and what its outages set off.
#[derive(Clone)]
pub(crate) struct Listing {
    pub subject: Subject,
    pub settings: Settings,
    /// A one-way stream measures nothing, so it is listed only while it cannot run.
    pub is_measuring: bool,
}

pub(crate) struct Standing {
    outages: Outages,
    /// `None` while the row is paused, or if it is leased.
    listing: Option<Listing>,
    watch: Option<Watch>,
    /// The seconds of the watches before this one.
    earlier_up: u64,
    earlier_down: u64,
}

impl Standing {
    pub(crate) fn new(outages: &Outages) -> Self {
        Self {
            outages: outages.clone(),
            listing: None,
            watch: None,
            earlier_up: 0,
            earlier_down: 0,
        }
    }

    /// Lists the row so from now on, or no longer.
    pub(crate) fn list(&mut self, listing: Option<Listing>, now: Instant) {
        self.listing = listing;
        match (self.listing.clone(), &self.watch) {
            (Some(listing), Some(watch)) => watch.update(listing.subject, listing.settings),
            _ => self.begin_afresh(now),
        }
    }

    pub(crate) fn cannot_run(&mut self, reason: &str, at: Instant) {
        if self.watch.is_none() {
            self.begin_watch(at);
        }
        if let Some(watch) = &self.watch {
            watch.cannot_run(&reason, at);
        }
    }

    /// `destination` is where a trace should go.
    pub(crate) fn take_events(
        &mut self,
        events: Vec<Event>,
        destination: Option<IpAddr>,
        now: Instant,
    ) {
        for event in events {
            match (event, &self.watch) {
                (Event::CannotRun { reason, at }, _) => self.cannot_run(&reason, at),
                (Event::Resumed, _) => self.begin_afresh(now),
                (Event::Answered(at), Some(watch)) => watch.answered(at),
                (Event::Lost(run), Some(watch)) => {
                    if let Some(ip) = destination {
                        watch.trace_to(ip);
                    }
                    if let Some(router) = run.rejected_by {
                        watch.rejected_by(router);
                    }
                    let losses = Losses {
                        count: run.count,
                        first_sent: run.first_sent,
                        until: run.last_sent,
                    };
                    watch.lost(losses, &run.cause);
                }
                _ => {}
            }
        }
    }

    pub(crate) fn show_alarms(&self, alarms: &Alarms, now: Instant) {
        if let Some(watch) = &self.watch {
            watch.set_thresholds(alarms.lossy.clone(), alarms.slow.clone(), now);
        }
    }

    /// The ProbeTestState, while the row is listed.
    pub(crate) fn state(&self) -> Option<i32> {
        self.watch.as_ref().map(Watch::state)
    }

    pub(crate) fn seconds_up(&self) -> Option<u64> {
        Some(self.earlier_up + self.measuring_watch()?.seconds_up())
    }

    pub(crate) fn seconds_down(&self) -> Option<u64> {
        Some(self.earlier_down + self.measuring_watch()?.seconds_down())
    }

    /// Forgets the row's state, and keeps its seconds.
    pub(crate) fn begin_afresh(&mut self, now: Instant) {
        if let Some(watch) = self.watch.take() {
            self.earlier_up += watch.seconds_up();
            self.earlier_down += watch.seconds_down();
        }
        if self.is_measuring() {
            self.begin_watch(now);
        }
    }

    fn begin_watch(&mut self, now: Instant) {
        if let Some(listing) = self.listing.clone() {
            self.watch = Some(self.outages.watch(listing.subject, listing.settings, now));
        }
    }

    fn is_measuring(&self) -> bool {
        let listing = self.listing.as_ref();
        listing.is_some_and(|listing| listing.is_measuring)
    }

    fn measuring_watch(&self) -> Option<&Watch> {
        if self.is_measuring() {
            self.watch.as_ref()
        } else {
            None
        }
    }
}
