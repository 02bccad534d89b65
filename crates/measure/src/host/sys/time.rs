//! What the kernel knows of its own clock.

use super::{Plain, check};

/// What the kernel reports of a clock that nothing steers: an error of 16 s.
const UNKNOWN_ERROR_MICROS: u32 = 16_000_000;
/// Likewise, a tolerance of 500 parts in a million. The low 16 bits are a fraction.
const UNKNOWN_TOLERANCE: u64 = 500 << 16;
const SECONDS_IN_A_DAY: u64 = 86_400;

/// How far the wall clock can be trusted, as NTP or PTP has told the kernel.
#[derive(Clone, Copy, Debug)]
pub struct ClockState {
    /// A time daemon steers it.
    pub is_synchronised: bool,
    /// A pulse-per-second signal steers it.
    pub has_pulse: bool,
    /// Its tick, and at least 1.
    pub resolution_micros: u32,
    /// The time daemon's estimate, or 16 s without one.
    pub estimated_error_micros: u32,
    /// How far it may be off after a day.
    pub max_skew_seconds: u32,
}

impl ClockState {
    /// Asks the kernel. Where that is forbidden, the clock counts as one that nothing steers.
    pub fn now() -> Self {
        let mut state = libc::timex::zeroed();
        // SAFETY: it takes a timex. With no mode set, it only reads.
        let result = check(unsafe { libc::adjtimex(&raw mut state) }).ok();
        let is_synchronised = result.is_some_and(|code| code != libc::TIME_ERROR as usize)
            && state.status & libc::STA_UNSYNC == 0;

        let (estimated_error_micros, tolerance) = match result {
            Some(_) => (state.esterror as u32, state.tolerance as u64),
            None => (UNKNOWN_ERROR_MICROS, UNKNOWN_TOLERANCE),
        };
        let skew_micros = if is_synchronised {
            state.maxerror as u64
        } else {
            (tolerance * SECONDS_IN_A_DAY) >> 16
        };
        let resolution = nix::time::ClockId::CLOCK_REALTIME
            .res()
            .map(std::time::Duration::from)
            .unwrap_or_default();
        Self {
            is_synchronised,
            has_pulse: is_synchronised && state.status & libc::STA_PPSSIGNAL != 0,
            resolution_micros: (resolution.as_micros() as u32).max(1),
            estimated_error_micros,
            max_skew_seconds: skew_micros.div_ceil(1_000_000).clamp(1, 65_535) as u32,
        }
    }
}
