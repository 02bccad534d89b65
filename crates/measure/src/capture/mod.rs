//! Frames from interfaces and files, for whoever wants to count or keep them.
//!
//! Each source is read once, on its own threads, however many [`Sink`]s are attached to it. A sink
//! is locked for one batch at a time, so its owner can read it in between through a [`Tap`].

mod batch;
mod batcher;
mod feed;
mod file;
mod flows;
mod gathering;
mod headers;
mod link_type;
mod live;
mod mac;
mod packet;
mod replay;
mod segment_sizes;
mod segments;
mod sink;
mod sources;
mod status;
mod tap;
#[cfg(test)]
mod tests;
mod timeline;

pub use batch::{Batch, Captured, Frame, WHOLE_FRAMES};
pub use batcher::Batcher;
pub use flows::{Flow, FlowTable};
pub use headers::{Ethernet, Ip};
pub use link_type::LinkType;
pub use mac::Mac;
pub use packet::{Packet, Ports};
pub use replay::Replay;
pub use sink::Sink;
pub use sources::{Captures, Source, SourceError};
pub use status::{Notes, State, Status};
pub use tap::Tap;
pub use timeline::{Nanos, Timeline};

pub use crate::host::links::{LinkErrors, Traffic};
