//! The columns that the control tables of pings and traces read alike.

use std::num::NonZeroU8;
use std::time::Duration;

use measure::{Failure, Target, TargetPolicy};
use mib::{Column, Refusal, Row};

/// A standard TimeOut in seconds, unless our column in milliseconds overrides it.
pub fn timeout(row: &Row, seconds: Column<u32>, millis: Column<u32>) -> Duration {
    match row.get(millis) {
        0 => Duration::from_secs(row.get(seconds).into()),
        millis => Duration::from_millis(millis.into()),
    }
}

/// Other unusable targets are accepted, because the MIBs have a status to report them with.
pub fn is_denied(target: &Target, policy: &TargetPolicy) -> bool {
    matches!(target, Target::Address(address) if policy.check(address.ip) == Err(Failure::Denied))
}

/// A MaxFailures column, in which 0 and 255 mean never to give up.
pub fn max_failures(row: &Row, column: Column<u32>) -> Option<NonZeroU8> {
    NonZeroU8::new(row.get(column) as u8).filter(|limit| *limit != NonZeroU8::MAX)
}

/// We define no options, and accept none only to ignore it.
pub fn refuse_misc_options(row: &Row, column: Column<String>) -> Result<(), Refusal> {
    if row.get(column).is_empty() {
        return Ok(());
    }
    Err(column.refuse_value("takes no options"))
}
