//! The rule for `lossy`.
//!
//! The window holds as many probes as would lose [`LOSSES_TO_RESOLVE`] at the threshold, and at
//! least the test's interval. The test is lossy once that share of it is lost, and stays so until
//! less than a fifth of that share is.

use std::collections::VecDeque;
use std::fmt;
use std::time::Instant;

use super::Rules;

/// All probes, in hundredths of a percent.
pub(crate) const ALL_LOST: u32 = 10_000;
const LOSSES_TO_RESOLVE: u64 = 9;
const CLEARS_BELOW_ONE_IN: u64 = 5;
/// A window is kept in about this many blocks, so that its memory does not grow with its length.
const BLOCKS: u32 = 30;
/// An outage has been told already, and counts as one lost probe. But a short one that follows
/// closely on two other losses is part of heavy loss, and counts in full. One may be chance.
const SHORT_OUTAGE_PROBES: u64 = 20;
const CLOSELY_WITHIN_ANSWERS: u64 = 3;

/// These are for a test that has a threshold on loss.
impl Rules {
    fn window_probes(self) -> u64 {
        LOSSES_TO_RESOLVE * u64::from(ALL_LOST) / u64::from(self.loss_hundredths)
    }

    /// How many of `probes` must be lost. A window that is not full yet needs as many as a full one.
    pub(super) fn least_lost(self, probes: u64) -> u64 {
        let probes = probes.max(self.window_probes());
        (probes * u64::from(self.loss_hundredths)).div_ceil(ALL_LOST.into())
    }
}

/// So many lost of so many probes.
#[derive(Clone, Copy, Default)]
pub(crate) struct Share {
    pub lost: u64,
    pub probes: u64,
}

impl Share {
    pub(crate) fn rate(self) -> f64 {
        self.lost as f64 / self.probes.max(1) as f64
    }

    pub(super) fn hundredths(self) -> u32 {
        (self.lost * u64::from(ALL_LOST) / self.probes.max(1)) as u32
    }
}

impl fmt::Display for Share {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { lost, probes } = self;
        let percent = f64::from(self.hundredths()) / 100.0;
        write!(f, "{percent}% loss, {lost} of the last {probes} probes")
    }
}

#[derive(Default)]
pub(super) struct LossWindow {
    pub total: Share,
    pub is_lossy: bool,
    /// The parts of the window, each with the time when it was begun, the oldest first.
    blocks: VecDeque<(Instant, Share)>,
    /// `None` before the first loss.
    answers_since_loss: Option<u64>,
    /// Whether the latest loss followed closely on another.
    was_close: bool,
}

impl LossWindow {
    /// Takes `lost` probes in a row, and then `answered` ones.
    pub(super) fn add(&mut self, mut lost: u64, answered: u64, rules: Rules, now: Instant) {
        let gap = self.answers_since_loss;
        let is_close = gap.is_some_and(|answers| answers <= CLOSELY_WITHIN_ANSWERS);
        let is_heavy_loss = is_close && self.was_close && lost <= SHORT_OUTAGE_PROBES;
        if lost >= rules.down_after.into() && !is_heavy_loss {
            lost = 1;
        }
        if lost > 0 {
            self.was_close = is_close;
        }
        self.answers_since_loss = match lost {
            0 => gap.map(|answers| answers + answered),
            _ => Some(answered),
        };

        let is_full = |(begun, block): &(Instant, Share)| {
            block.probes * u64::from(BLOCKS) >= rules.window_probes()
                && *begun + rules.interval / BLOCKS <= now
        };
        let open = self.blocks.pop_back_if(|block| !is_full(block));
        let (begun, mut block) = open.unwrap_or((now, Share::default()));
        for share in [&mut block, &mut self.total] {
            share.lost += lost;
            share.probes += lost + answered;
        }
        self.blocks.push_back((begun, block));
        self.judge(rules, now);
    }

    pub(super) fn judge(&mut self, rules: Rules, now: Instant) {
        while self.total.probes > rules.window_probes()
            && let Some((begun, oldest)) = self.blocks.front_mut()
            && *begun + rules.interval <= now
        {
            // Of a block that is only partly too old, the losses go first, as they came.
            let probes = oldest.probes.min(self.total.probes - rules.window_probes());
            let lost = oldest.lost.min(probes);
            for share in [oldest, &mut self.total] {
                share.lost -= lost;
                share.probes -= probes;
            }
            self.blocks.pop_front_if(|(_, block)| block.probes == 0);
        }
        let least = rules.least_lost(self.total.probes);
        if self.total.lost >= least {
            self.is_lossy = true;
        } else if self.total.lost * CLEARS_BELOW_ONE_IN < least {
            self.is_lossy = false;
        }
    }
}
