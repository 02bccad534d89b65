//! Tells whether a capture thread is busy enough to add frames up by flow.

/// A thread that reads so many batches without emptying its ring has a backlog.
const BACKLOG_BATCHES: u32 = 32;
/// With so many frames in a tick, flows save more than they cost. That is half a million a second.
const BUSY_FRAMES: usize = 100_000;

#[derive(Default)]
pub(super) struct Load {
    /// Since the ring was last empty.
    batches_in_a_row: u32,
    frames_in_this_tick: usize,
    frames_in_last_tick: usize,
}

impl Load {
    /// Takes the outcome of one look at the ring.
    pub(super) fn read(&mut self, frames: usize) {
        self.frames_in_this_tick += frames;
        self.batches_in_a_row = match frames {
            0 => 0,
            _ => self.batches_in_a_row.saturating_add(1),
        };
    }

    pub(super) fn tick(&mut self) {
        self.frames_in_last_tick = std::mem::take(&mut self.frames_in_this_tick);
    }

    pub(super) fn is_high(&self) -> bool {
        self.batches_in_a_row > BACKLOG_BATCHES
            || self.frames_in_this_tick.max(self.frames_in_last_tick) >= BUSY_FRAMES
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_backlog_is_over_when_the_ring_is_empty_and_a_high_rate_after_a_quiet_tick() {
        let mut load = Load::default();
        for _ in 0..=BACKLOG_BATCHES {
            assert!(!load.is_high());
            load.read(512);
        }
        assert!(load.is_high());
        load.read(0);
        assert!(!load.is_high());

        load.read(BUSY_FRAMES);
        load.read(0);
        load.tick();
        assert!(load.is_high());
        load.tick();
        assert!(!load.is_high());
    }
}
