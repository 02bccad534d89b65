//! What the kernel knows of its own clock.

use super::{Plain, check};

#[derive(Clone, Copy, Debug)]
pub struct ClockState {
    pub is_synchronised: bool,
    /// A pulse-per-second signal steers it.
    pub has_pulse: bool,
    pub resolution_micros: u32,
    pub estimated_error_micros: u32,
    /// How far it may be off after a day.
    pub max_skew_seconds: u32,
}

impl ClockState {
    pub fn now() -> Self {
        /// What the kernel reports of a clock that nothing steers: 16 s, and 500 parts in a million.
        const UNKNOWN: (i64, i64) = (16_000_000, 500 << 16);
        let mut state = libc::timex::zeroed();
        // SAFETY: it takes a timex. With no mode set, it only reads.
        let result = check(unsafe { libc::adjtimex(&raw mut state) }).ok();
        let is_synchronised = result.is_some_and(|it| it != libc::TIME_ERROR as usize)
            && state.status & libc::STA_UNSYNC == 0;
        let (error, tolerance) =
            result.map_or(UNKNOWN, |_| (state.esterror as _, state.tolerance as _));
        let skew_micros = if is_synchronised {
            state.maxerror as u64
        } else {
            (tolerance as u64 * 86_400) >> 16
        };
        let resolution = nix::time::ClockId::CLOCK_REALTIME
            .res()
            .map(std::time::Duration::from)
            .unwrap_or_default();
        Self {
            is_synchronised,
            has_pulse: is_synchronised && state.status & libc::STA_PPSSIGNAL != 0,
            resolution_micros: (resolution.as_micros() as u32).max(1),
            estimated_error_micros: error as u32,
            max_skew_seconds: skew_micros.div_ceil(1_000_000).clamp(1, 65_535) as u32,
        }
    }
}
