//! Feeds a capture file to sinks: as fast as it can be read, with the times that it gives.

mod clock;
mod player;
mod recording;
mod thread;

use std::io::Read;
use std::path::PathBuf;

pub(super) use recording::Recording;
pub(super) use thread::start;

use super::batch::Batch;
use super::batcher::Batcher;
use super::file::File;

/// A capture file that stands for an interface.
#[derive(Clone, Debug, PartialEq)]
pub struct Replay {
    /// A regular file, since it is read once for each new sink.
    pub path: PathBuf,
    /// The index by which rows name it.
    pub if_index: u32,
    /// A longer IP packet is taken to be offloaded.
    pub mtu: u16,
    /// Overrides what the file says.
    pub bits_per_second: Option<u64>,
}

impl Replay {
    /// Whether the file can be opened, and starts as a capture does.
    pub fn check(&self) -> Result<(), String> {
        File::open(recording::open_regular(&self.path)?).map(drop)
    }

    /// Passes `input` through `batcher`, for as long as `deliver` returns true. Says what was
    /// skipped or could not be read.
    pub fn play(
        &self,
        input: impl Read,
        batcher: &mut Batcher,
        deliver: impl FnMut(&Batch<'_>) -> bool,
    ) -> Result<String, String> {
        let file = File::open(input)?;
        Ok(player::play(file, self.bits_per_second, batcher, deliver))
    }
}
