//! SSPM-MIB (RFC 4149), and the stream and sink tables of SNMP-PROBE-MIB.

#![forbid(unsafe_code)]

mod columns;
mod compat;
pub mod kind;
mod pending;
mod ports;
mod profile;
mod report;
mod services;
mod sinks;
mod sources;
mod view;

use std::cell::RefCell;
use std::sync::Arc;
use std::time::{Duration, Instant};

use measure::stream::{News, Streams, Url};
use measure::{Counters, RateLimit, TargetPolicy};
use mib::objects::*;
use mib::standing::TestKind;
use mib::{
    Change, Columns, Context, Entry, Module, Object, Proposal, Readiness, Refusal, Row, Subtree,
    View,
};
use standing::StandingTests;
use tokio::sync::Notify;

pub use compat::*;

use columns::instance;
use pending::Pending;
use profile::Profiles;
use services::Services;
use sinks::Sinks;
use sources::Sources;

/// How often the summary and the outage log learn what streams and sinks have found.
const REPORT_EVERY: Duration = Duration::from_secs(1);

/// The module. Nothing is started until it has an active row.
pub struct SspmMib {
    services: Services,
    profiles: Profiles,
    sources: Sources,
    sinks: Sinks,
    pending: RefCell<Pending>,
    next_report: Option<Instant>,
}

impl SspmMib {
    /// Fill can be fetched from under `fill_urls`. `limit` holds for all streams together.
    pub fn new(
        policy: &Arc<TargetPolicy>,
        fill_urls: Vec<Url>,
        limit: RateLimit,
        wake: &Arc<Notify>,
    ) -> Self {
        let streams = Streams::new(Arc::clone(policy), Arc::clone(wake));
        streams.limit_short_reflections(limit.packets_per_second.get());
        Self {
            services: Services {
                streams,
                standing: StandingTests::default(),
            },
            profiles: Profiles::new(fill_urls),
            sources: Sources::new(limit),
            sinks: Sinks::default(),
            pending: RefCell::default(),
            next_report: None,
        }
    }

    /// Lists streams and sinks in this summary, and logs their outages there.
    pub fn with_standing(mut self, standing: &StandingTests) -> Self {
        self.services.standing = standing.clone();
        self
    }

    /// Counts what the sockets of streams and sinks drop with what the probes' sockets do.
    pub fn with_counters(self, counters: Arc<Counters>) -> Self {
        self.services.streams.count_drops_in(counters);
        self
    }

    /// Streams that no longer fit are stopped, and those that fit now are started.
    pub fn set_rate_limit(&mut self, limit: RateLimit) {
        let per_second = limit.packets_per_second.get();
        self.services.streams.limit_short_reflections(per_second);
        self.sources
            .set_limit(limit, &self.profiles, &self.services, Instant::now());
    }

    /// For the daemon's end: see [`Streams::stop_sessions`].
    pub fn stop_sessions(&self) -> impl Future<Output = ()> + use<> {
        self.services.streams.stop_sessions()
    }

    /// They hold for the next fetch. A fill that has been fetched stays.
    pub fn set_fill_urls(&mut self, fill_urls: Vec<Url>) {
        self.profiles.fill_urls = fill_urls;
    }
}

impl Module for SspmMib {
    const SUBTREE: Subtree = SSPM_MIB;
    const ENTRIES: &[&Entry] = &[
        SSPM_SOURCE_PROFILE_ENTRY,
        SSPM_SOURCE_CONTROL_ENTRY,
        SSPM_SINK_ENTRY,
    ];
    const SECRETS: &[&Object] = &[SSPM_SOURCE_PROFILE_PASSWORD.object];

    fn view(view: &mut View<Self>) {
        view::declare_general(view);
        let strays = |mib: &Self| mib.services.streams.stray_packets();
        view.scalars(Columns::default().always(PROBE_STAMP_STRAY_PACKETS, strays));
        view.each(|mib| &mib.profiles.rows, view::declare_profile);
        view.each(|mib| &mib.sources.rows, view::streams::declare);
        view.each(|mib| &mib.sinks.rows, view::sinks::declare);
    }

    fn can_change_in_place(column: &Object) -> bool {
        [TestKind::Stream, TestKind::Sink]
            .iter()
            .any(|kind| kind.columns().free().contains(&column))
    }

    fn review(&self, proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
        let policy = self.services.streams.policy();
        let mut pending = self.pending.borrow_mut();
        pending.catch_up(proposal.earlier, &self.profiles, &self.sources.budget);
        let entry = proposal.row.entry();
        if entry == SSPM_SINK_ENTRY {
            return self.sinks.review(proposal, &pending, policy);
        }
        if entry == SSPM_SOURCE_CONTROL_ENTRY {
            return self
                .sources
                .review(proposal, &self.profiles, &pending, policy);
        }
        let index = instance(&proposal.row);
        if proposal.was_active() && !proposal.will_be_active && !self.profiles.has_failed(index) {
            self.sources.refuse_if_used(index, &pending)?;
        }
        self.profiles.review(proposal)
    }

    fn review_removal(&self, row: &Row, earlier: &[Change]) -> Result<(), Refusal> {
        if row.entry() != SSPM_SOURCE_PROFILE_ENTRY {
            return Ok(());
        }
        let mut pending = self.pending.borrow_mut();
        pending.catch_up(earlier, &self.profiles, &self.sources.budget);
        self.sources.refuse_if_used(instance(row), &pending)
    }

    fn apply(&mut self, change: &Change, context: &mut Context<'_>) {
        let now = context.times.now;
        self.pending.take();
        self.next_report.get_or_insert(now + REPORT_EVERY);
        if change.entry == SSPM_SINK_ENTRY {
            self.sinks.apply(change, &self.services, now);
        } else if change.entry == SSPM_SOURCE_CONTROL_ENTRY {
            self.sources
                .apply(change, &self.profiles, &self.services, now);
        } else {
            self.profiles.apply(change, &self.services.streams);
            self.sources
                .follow_profile(change.index[0], &self.profiles, &self.services, now);
        }
    }

    fn poll(&mut self, context: &mut Context<'_>) {
        let now = context.times.now;
        self.profiles.poll(&self.services.streams, now);
        for (id, news) in self.services.streams.take_news() {
            match news {
                News::IntervalEnded => self.sources.end_interval(id, context),
                News::Fetched(document) => {
                    if let Some(profile) = self.profiles.take_fill(id, document, now) {
                        self.sources
                            .follow_profile(profile, &self.profiles, &self.services, now);
                    }
                }
            }
        }
        if self.next_report.is_some_and(|due| due <= now) {
            self.sources.retry(&self.profiles, &self.services, now);
            self.sources.report(context);
            self.sinks.report(&self.services, context);
            let has_rows = !self.sources.rows.is_empty() || !self.sinks.rows.is_empty();
            self.next_report = has_rows.then_some(now + REPORT_EVERY);
        }
    }

    fn deadline(&self) -> Option<Instant> {
        let deadlines = [self.profiles.deadline(), self.next_report];
        deadlines.into_iter().flatten().min()
    }
}
