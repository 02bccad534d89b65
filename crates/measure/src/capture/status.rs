//! What a source says of itself: its state, its totals, and its guesses.

use std::ops::AddAssign;

use tracing::{info, warn};

/// Whether a source is being read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum State {
    /// The interface is up, and its ring is open.
    Capturing,
    /// The interface is down or gone.
    #[default]
    Waiting,
    /// The source cannot be read. [`Status::problem`] says why.
    Failed,
    /// Some sink has yet to see the end of the file.
    Replaying,
    /// Every sink has seen the whole file.
    Replayed,
}

/// A source's state and totals. A file's totals are those of its latest reading.
#[derive(Clone, Debug, Default)]
pub struct Status {
    /// The interface's name, or the file's path.
    pub name: String,
    /// The one that it has or last had. 0 if it has never been seen.
    pub if_index: u32,
    /// Of the source as a whole. A [`Tap`](super::Tap) tells of one sink.
    pub state: State,
    /// Why frames are skipped or cannot be read. Empty if all is well.
    pub problem: String,
    /// Of every link type that can be read, with a super-frame as its segments.
    pub frames: u64,
    /// Frames that found the ring full, or that the file records as dropped.
    pub drops: u64,
    /// Frames without a whole Ethernet header.
    pub skipped: u64,
    /// Super-frames that were divided by the MTU, since their segment size was not known.
    pub guessed_segments: u64,
    /// For the sinks' owners to count in: events that frames raised too fast.
    pub events_dropped: u64,
}

impl Status {
    /// Logs what is new.
    pub(super) fn report(&mut self, state: State, problem: &str) {
        if !problem.is_empty() && problem != self.problem {
            warn!("{}: {problem}", self.name);
        } else if state == State::Capturing && state != self.state {
            info!("capturing on {}", self.name);
        }
        self.state = state;
        problem.clone_into(&mut self.problem);
    }
}

/// What the reader of a source's counts should know.
#[derive(Clone, Debug)]
pub struct Notes {
    /// As in the source's [`Status`].
    pub if_index: u32,
    /// Each guess in words, with the key that avoids it. Empty if there was none.
    pub text: String,
    /// `None` while the source shows no frames that could be read.
    pub has_ethernet: Option<bool>,
}

/// Which sinks a source can feed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Coverage {
    #[default]
    Nothing,
    Packets,
    Ethernet,
}

/// Counts of frames.
#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    pub frames: u64,
    pub ethernet_frames: u64,
    pub skipped: u64,
    pub drops: u64,
    /// Divided by the MTU.
    pub guessed: u64,
    /// Not divided, and so not good.
    pub too_long: u64,
    /// Too long only by what follows their IP packet.
    pub with_trailer: u64,
    /// Given another time than the file's.
    pub mistimed: u64,
    /// Cut off within their link's header.
    pub too_short: u64,
}

impl AddAssign for Totals {
    fn add_assign(&mut self, other: Self) {
        self.frames += other.frames;
        self.ethernet_frames += other.ethernet_frames;
        self.skipped += other.skipped;
        self.drops = self.drops.saturating_add(other.drops);
        self.guessed += other.guessed;
        self.too_long += other.too_long;
        self.with_trailer += other.with_trailer;
        self.mistimed += other.mistimed;
        self.too_short += other.too_short;
    }
}

impl Totals {
    /// The text of [`Notes`]. It is brief, because a manager sees 255 octets of it.
    pub(super) fn notes(&self, is_file: bool, are_packets_counted: bool) -> String {
        let mut notes = Vec::new();
        let mut tell = |count: u64, what: &str| match count {
            0 => {}
            1 => notes.push(format!("1 frame {what}")),
            _ => notes.push(format!("{count} frames {what}")),
        };
        tell(self.guessed, "above the MTU divided by a guess");
        tell(self.too_long, "above the MTU counted as bad");
        tell(self.with_trailer, "made oversize by a trailer");
        tell(self.mistimed, "out of order, timed by the others");
        tell(self.too_short, "too short to read, left out");
        if is_file && self.guessed + self.too_long > 0 {
            notes.push("for jumbo frames, raise mtu in [[replay]]".to_owned());
        }
        if self.frames > self.ethernet_frames && !are_packets_counted {
            notes.push("only ip_tables counts frames that are not Ethernet".to_owned());
        }
        notes.join("; ")
    }
}
