//! What takes batches.

use super::batch::Batch;

/// What counts or keeps frames. It runs on a capture thread.
pub trait Sink: Send + 'static {
    /// The capture waits meanwhile. A batch without frames tells that time has passed.
    fn take(&mut self, batch: &Batch<'_>);

    /// Whether it counts [`Batch::packets`], which every link has, rather than Ethernet frames.
    /// It is asked once, when it is attached.
    fn wants_packets(&self) -> bool {
        false
    }

    /// Whether it only adds frames up by their addresses, and counts [`Batch::flows`] too. On a
    /// busy link it then gets those in their place. It is asked once, when it is attached.
    fn takes_flows(&self) -> bool {
        false
    }
}
