//! Each test's probes over time, the shifts of its round trip and the changes of its path.
//!
//! The main thread gathers a minute (`recorder`), and hands it to a thread of its own (`keeper`).
//! That one writes and merges the files (`archive`), and reads them for managers (`reader`).

mod archive;
mod health;
mod keeper;
mod notes;
#[cfg(feature = "past")]
pub mod past;
mod paths;
mod reader;
mod recorder;
mod sample;
mod shifts;
mod sketch;
#[cfg(test)]
mod tests;

use std::time::Instant;

use crate::timeline::LogTime;
pub(crate) use archive::Archive;
pub(crate) use health::Health;
pub(crate) use keeper::{Answer, Keeper};
pub(crate) use notes::Traffic;
pub(crate) use reader::Reader;
pub(crate) use recorder::{Recent, Recorder};

/// The default keeps nothing.
#[derive(Default)]
pub(crate) struct History {
    pub recorder: Recorder,
    pub health: Health,
    pub limit_mib: u32,
    pub keeper: Option<Keeper>,
}

impl History {
    /// It records nothing until it is given a limit.
    pub(crate) fn new(health: Health, keeper: Option<Keeper>) -> Self {
        Self {
            health,
            keeper,
            ..Self::default()
        }
    }

    pub(crate) fn set_limit(&mut self, mib: u32, now: LogTime) {
        self.limit_mib = mib;
        if let Some(keeper) = &self.keeper {
            self.recorder.switch(mib > 0, now);
            keeper.set_limit(u64::from(mib) << 20);
        }
    }

    pub(crate) fn poll(&mut self, time: LogTime, now: Instant) {
        let Some(keeper) = &mut self.keeper else {
            return;
        };
        self.recorder.advance(time);
        for minute in self.recorder.take_finished() {
            keeper.keep(minute);
        }
        keeper.poll(now);
    }

    pub(crate) fn close(&mut self, time: LogTime, now: Instant) {
        self.recorder.cut(time);
        self.poll(time, now);
        self.recorder.switch(false, time);
        if let Some(keeper) = self.keeper.take() {
            keeper.close();
        }
    }
}
