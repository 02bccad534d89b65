//! SSPM-MIB (RFC 4149), and the stream and sink tables of SNMP-PROBE-MIB.

#![forbid(unsafe_code)]

mod budget;
mod profile;
mod profiles;
mod sinks;
mod sources;
mod view;

use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

use measure::stream::{News, Streams, Url};
use measure::{RateLimit, TargetPolicy};
use mib::objects::*;
use mib::{
    Change, Column, Context, Entry, Module, Object, Proposal, Readiness, Refusal, Row, Subtree,
    View,
};
use tokio::sync::Notify;

pub use profile::{complete as complete_profile, kind};
pub use sinks::complete as complete_sink;
pub use sources::complete as complete_source;

use profiles::Profiles;
use sinks::Sinks;
use sources::Sources;

pub struct SspmMib {
    streams: Rc<Streams>,
    profiles: Profiles,
    sources: Sources,
    sinks: Sinks,
}

impl SspmMib {
    pub fn new(
        policy: &Arc<TargetPolicy>,
        fill_urls: Vec<Url>,
        limit: RateLimit,
        wake: &Arc<Notify>,
    ) -> Self {
        let streams = Streams::new(Arc::clone(policy), Arc::clone(wake));
        Self {
            streams,
            profiles: Profiles::new(fill_urls),
            sources: Sources::new(limit),
            sinks: Sinks::default(),
        }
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
        view::declare(view);
    }

    fn review(&self, proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
        match proposal.row.entry() {
            entry if entry == SSPM_SINK_ENTRY => self.sinks.review(proposal, self.streams.policy()),
            entry if entry == SSPM_SOURCE_CONTROL_ENTRY => {
                self.sources
                    .review(proposal, &self.profiles, self.streams.policy())
            }
            _ => {
                if proposal.was_active()
                    && !proposal.will_be_active
                    && !self.profiles.has_failed(proposal.row.index())
                {
                    self.review_removal(&proposal.row, proposal.earlier)?;
                }
                self.profiles.review(proposal)
            }
        }
    }

    fn review_removal(&self, row: &Row, earlier: &[Change]) -> Result<(), Refusal> {
        let user = (row.entry() == SSPM_SOURCE_PROFILE_ENTRY)
            .then(|| self.sources.user_of(row.index()[0], earlier))
            .flatten();
        user.map_or(Ok(()), |user| {
            Err(Refusal::inconsistent(format!("stream {user} is using it")))
        })
    }

    fn apply(&mut self, change: &Change, context: &mut Context<'_>) {
        let now = context.times.now;
        match change.entry {
            entry if entry == SSPM_SINK_ENTRY => self.sinks.apply(change, &self.streams, now),
            entry if entry == SSPM_SOURCE_CONTROL_ENTRY => {
                self.sources
                    .apply(change, &self.profiles, &self.streams, now)
            }
            _ => {
                self.profiles.apply(change, &self.streams);
                self.sources
                    .follow_profile(change.index[0], &self.profiles, &self.streams, now);
            }
        }
    }

    fn poll(&mut self, context: &mut Context<'_>) {
        self.profiles.poll(&self.streams, context.times.now);
        for (id, news) in self.streams.take_news() {
            match news {
                News::IntervalEnded => {
                    self.sources.check_thresholds(id, context);
                    self.sinks.check_threshold(id, context);
                }
                News::Fetched(document) => {
                    if let Some(profile) = self.profiles.take_fill(id, document, context.times.now)
                    {
                        self.sources.follow_profile(
                            profile,
                            &self.profiles,
                            &self.streams,
                            context.times.now,
                        );
                    }
                }
            }
        }
    }

    fn deadline(&self) -> Option<Instant> {
        self.profiles.deadline()
    }
}

fn refuse<T>(column: Column<T>, complaint: &str) -> Refusal {
    Refusal::inconsistent(format!("{} {complaint}", column.object.name)).blame(column.object)
}

/// The row at `index` as the SET so far leaves it, if it touches that row.
fn changed<'a>(earlier: &'a [Change], entry: &Entry, index: u32) -> Option<Option<&'a Row>> {
    earlier
        .iter()
        .find(|change| change.entry == entry && change.index[0] == index)
        .map(|change| change.row.as_deref())
}
