//! What is remembered of one name.

use std::time::{Duration, Instant};

use super::with_fallback;
use crate::host::names::queue::{Class, LookupKey};
use crate::host::names::{NameError, Resolution};
use crate::model::address::Address;

/// How long repeats share a result. The C library does not tell a record's TTL.
const SHARED_FOR: Duration = Duration::from_secs(2);
/// The longest that a job with an address waits for a newer one. By default, the C library turns
/// to the second server after five seconds.
const MAX_PATIENCE: Duration = Duration::from_secs(6);
/// The wait when the last lookup failed too: enough to notice that a near server is back.
const PATIENCE_IN_OUTAGE: Duration = Duration::from_millis(200);
/// How long a name is kept beyond two periods, which do not include the time that a test takes.
const KEPT_FOR: Duration = Duration::from_secs(3600);
/// How long a name is kept if no job that asked for it repeats.
const KEPT_WITHOUT_REPEATS: Duration = Duration::from_secs(60);

pub(super) struct Entry {
    /// It may have finished.
    pub latest_lookup: Option<LookupKey>,
    last: Option<Outcome>,
    last_good: Option<Address>,
    last_asked: Instant,
    kept_for: Duration,
}

struct Outcome {
    result: Result<Address, NameError>,
    at: Instant,
    serial: u64,
}

impl Entry {
    pub(super) fn new(now: Instant) -> Self {
        Self {
            latest_lookup: None,
            last: None,
            last_good: None,
            last_asked: now,
            kept_for: KEPT_WITHOUT_REPEATS,
        }
    }

    pub(super) fn note_question(&mut self, period: Option<Duration>, now: Instant) {
        self.last_asked = now;
        if let Some(period) = period {
            let needed = period.saturating_mul(2).saturating_add(KEPT_FOR);
            self.kept_for = self.kept_for.max(needed);
        }
    }

    /// Returns whether the result differs from the last. A lookup that a newer one has overtaken
    /// changes nothing.
    pub(super) fn record(
        &mut self,
        lookup: LookupKey,
        result: Result<Address, NameError>,
        now: Instant,
    ) -> bool {
        if self
            .last
            .as_ref()
            .is_some_and(|last| last.serial > lookup.serial)
        {
            return false;
        }
        let is_change = self.last_result() != Some(result);
        self.last = Some(Outcome {
            result,
            at: now,
            serial: lookup.serial,
        });
        if !result.is_err_and(NameError::is_temporary) {
            self.last_good = result.ok();
        }
        is_change
    }

    /// The last result, while repeats may share it.
    pub(super) fn shared_answer(&self, now: Instant) -> Option<Resolution> {
        let last = self.last.as_ref()?;
        let is_recent = now.saturating_duration_since(last.at) < SHARED_FOR;
        is_recent.then(|| with_fallback(last.result, self.last_good))
    }

    pub(super) fn last_good(&self) -> Option<Address> {
        self.last_good
    }

    /// How long after a lookup was asked for a job goes on with the last good address.
    pub(super) fn patience(&self, period: Option<Duration>) -> Duration {
        let longest = match self.last_result() {
            Some(Err(_)) => PATIENCE_IN_OUTAGE,
            _ => MAX_PATIENCE,
        };
        period.map_or(longest, |period| {
            (period / 2).clamp(PATIENCE_IN_OUTAGE, longest)
        })
    }

    /// Why the last lookup failed, if that says nothing about the name.
    pub(super) fn temporary_failure(&self) -> Option<NameError> {
        let reason = self.last_result()?.err()?;
        reason.is_temporary().then_some(reason)
    }

    /// The prospects of the next lookup, by the last one.
    pub(super) fn class(&self) -> Class {
        match self.last_result() {
            None => Class::Untried,
            Some(Err(NameError::NoAnswer)) => Class::Silent,
            Some(_) => Class::Responsive,
        }
    }

    pub(super) fn last_asked(&self) -> Instant {
        self.last_asked
    }

    pub(super) fn is_abandoned(&self, now: Instant) -> bool {
        now.saturating_duration_since(self.last_asked) > self.kept_for
    }

    fn last_result(&self) -> Option<Result<Address, NameError>> {
        self.last.as_ref().map(|last| last.result)
    }
}
