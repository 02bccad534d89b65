//! The sections `[limits]`, `[history]` and `[log]`.

use std::num::NonZeroU32;

use measure::RateLimit;
use tracing::Level;

use super::reader::{Item, Section};

/// How much the daemon takes on.
#[derive(Clone, Copy)]
pub(crate) struct Limits {
    pub rows_per_table: usize,
    /// What each MaxConcurrentRequests starts at. 0 is no limit.
    pub concurrent_tests: u32,
    pub rate: RateLimit,
    pub extra_history_rows: usize,
    pub outage_log_entries: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            rows_per_table: 100_000,
            concurrent_tests: 1000,
            rate: RateLimit {
                packets_per_second: const { NonZeroU32::new(100_000).unwrap() },
                megabits_per_second: const { NonZeroU32::new(250).unwrap() },
            },
            extra_history_rows: 1_000_000,
            outage_log_entries: standing::DEFAULT_LOG_CAPACITY,
        }
    }
}

impl Limits {
    pub(super) fn read(mut section: Section<'_>) -> Self {
        let mut limits = Self::default();
        if let Some(rows) = section.get("rows_per_table", above_zero) {
            limits.rows_per_table = rows.get() as usize;
        }
        if let Some(tests) = section.get("concurrent_tests", |item| item.number(0..=u32::MAX)) {
            limits.concurrent_tests = tests;
        }
        if let Some(packets) = section.get("probes_per_second", above_zero) {
            limits.rate.packets_per_second = packets;
        }
        if let Some(megabits) = section.get("megabits_per_second", above_zero) {
            limits.rate.megabits_per_second = megabits;
        }
        if let Some(rows) = section.get("extra_history_rows", |item| item.number(0..=u32::MAX)) {
            limits.extra_history_rows = rows as usize;
        }
        if let Some(entries) = section.get("outage_log_entries", above_zero) {
            limits.outage_log_entries = entries.get() as usize;
        }
        section.finish();
        limits
    }
}

fn above_zero(item: &Item<'_>) -> Result<NonZeroU32, String> {
    let number = item.number(1..=u32::MAX)?;
    Ok(NonZeroU32::new(number).unwrap_or(NonZeroU32::MIN))
}

/// The `max_mib` of `[history]`, if it has one.
pub(super) fn read_history_mib(mut section: Section<'_>) -> Option<u32> {
    let mib = section.get("max_mib", |item| item.number(0..=u32::MAX));
    section.finish();
    mib
}

/// The `level` of `[log]`, if it has one.
pub(super) fn read_log_level(mut section: Section<'_>) -> Option<Level> {
    const LEVELS: [(&str, Level); 4] = [
        ("error", Level::ERROR),
        ("warn", Level::WARN),
        ("info", Level::INFO),
        ("debug", Level::DEBUG),
    ];
    let level = section.get("level", |item| item.choice(&LEVELS));
    section.finish();
    level
}
