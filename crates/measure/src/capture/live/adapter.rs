//! Follows what an adapter counts and no capture can see.

use super::ethtool;
use crate::capture::batcher::Batcher;
use crate::host::links::{Link, LinkErrors, Traffic};

/// The adapter's counters as they were last read.
pub(super) struct AdapterCounters {
    ethtool: Option<ethtool::Client>,
    errors: Option<Errors>,
    traffic: Option<Traffic>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Errors {
    damaged: LinkErrors,
    too_long: u64,
}

impl AdapterCounters {
    pub(super) fn new() -> Self {
        Self {
            ethtool: ethtool::Client::new(),
            errors: None,
            traffic: None,
        }
    }

    /// The next reading will be of another interface.
    pub(super) fn forget(&mut self) {
        self.errors = None;
        self.traffic = None;
    }

    /// Adds the errors since the last reading to the batch.
    pub(super) fn count_errors(&mut self, link: &Link, batcher: &mut Batcher) {
        let ethtool = self.ethtool.as_ref();
        let rmon = ethtool.and_then(|ethtool| ethtool.rmon_counters(link.index));
        let now = Errors::of(link.errors, link.overruns, rmon.unwrap_or_default());
        let Some(earlier) = self.errors.replace(now) else {
            return;
        };
        let damaged = now.damaged.since(earlier.damaged);
        batcher.errors += damaged;
        batcher.has_drops |= damaged.missed > 0;
        batcher.too_long += now.too_long.saturating_sub(earlier.too_long);
    }

    /// Adds the traffic since the last reading to the batch of a full-duplex link.
    pub(super) fn count_traffic(&mut self, link: &Link, batcher: &mut Batcher) {
        if let Some(earlier) = self.traffic.replace(link.traffic)
            && let Some(traffic) = &mut batcher.duplex_traffic
        {
            *traffic += link.traffic.since(earlier);
        }
    }
}

impl Errors {
    /// Linux's general counters lump all wrong lengths together. A driver's own tell them apart.
    fn of(general: LinkErrors, overruns: u64, rmon: ethtool::RmonCounters) -> Self {
        // Some drivers count the jumbo frames that they deliver as oversize too, and the capture
        // counts those. So only as many are taken as the driver also reports as errors.
        let dropped_for_length = general.runts.saturating_add(overruns);
        Self {
            damaged: LinkErrors {
                runts: rmon.undersize.unwrap_or(general.runts),
                fragments: rmon.fragments.unwrap_or(0),
                jabbers: rmon.jabbers.unwrap_or(0),
                ..general
            },
            too_long: rmon.oversize.unwrap_or(0).min(dropped_for_length),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_drivers_counters_split_the_length_errors_into_runts_and_oversize() {
        let general = LinkErrors {
            crc_or_alignment: 1,
            runts: 11,
            ..LinkErrors::default()
        };
        let rmon = ethtool::RmonCounters {
            undersize: Some(5),
            oversize: Some(6),
            fragments: Some(7),
            jabbers: Some(8),
        };
        let split = Errors {
            damaged: LinkErrors {
                runts: 5,
                fragments: 7,
                jabbers: 8,
                ..general
            },
            too_long: 6,
        };
        assert_eq!(Errors::of(general, 0, rmon), split);

        let plain = Errors::of(general, 0, ethtool::RmonCounters::default());
        assert_eq!((plain.damaged, plain.too_long), (general, 0));
        assert_eq!(Errors::of(LinkErrors::default(), 0, rmon).too_long, 0);
    }
}
