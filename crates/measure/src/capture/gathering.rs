//! How a busy thread delivers: the sinks that take flows get those, and later.

use std::sync::Arc;

use super::batch::Batch;
use super::feed::{Attached, deliver};
use super::flows::FlowTable;
use super::timeline::Nanos;

/// Dropping it flushes it.
pub(super) struct Gathering {
    /// The feed's sinks when it began.
    all: Arc<[Attached]>,
    of_flows: Vec<Attached>,
    of_frames: Vec<Attached>,
    /// A frame from before this is not for all of `of_flows`.
    since: Nanos,
    table: FlowTable,
}

impl Gathering {
    /// `None` if no sink takes flows.
    pub(super) fn new(sinks: &Arc<[Attached]>) -> Option<Self> {
        let (of_flows, of_frames): (Vec<Attached>, Vec<Attached>) =
            sinks.iter().cloned().partition(|sink| sink.takes_flows);
        Some(Self {
            all: Arc::clone(sinks),
            since: of_flows.iter().map(|sink| sink.since).max()?,
            of_flows,
            of_frames,
            table: FlowTable::default(),
        })
    }

    /// Whether the feed's sinks are still those that it began with.
    pub(super) fn serves(&self, sinks: &Arc<[Attached]>) -> bool {
        Arc::ptr_eq(&self.all, sinks)
    }

    pub(super) fn deliver(&mut self, batch: &Batch<'_>) {
        deliver(&self.of_frames, batch);
        let is_for_all = batch
            .frames
            .first()
            .is_none_or(|first| first.at >= self.since);
        if !is_for_all || !self.table.gather(batch) {
            self.flush();
            deliver(&self.of_flows, batch);
        }
    }

    pub(super) fn flush(&mut self) {
        self.table.flush(|batch| deliver(&self.of_flows, batch));
    }
}

impl Drop for Gathering {
    fn drop(&mut self) {
        self.flush();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Mutex;

    use super::*;
    use crate::capture::feed::Needs;
    use crate::capture::{Batcher, Captured, Sink};
    use crate::model::mailbox::lock;

    #[derive(Default)]
    struct Counter {
        singly: usize,
        in_flows: Vec<u32>,
    }

    impl Sink for Counter {
        fn take(&mut self, batch: &Batch<'_>) {
            self.singly += batch.frames.len();
            self.in_flows
                .extend(batch.flows.iter().map(|flow| flow.frames));
        }
    }

    /// One batch, with a frame from each of `sources`.
    fn send(gathering: &mut Gathering, at: Nanos, sources: impl IntoIterator<Item = u32>) {
        let mut batcher = Batcher::new(1500);
        for source in sources {
            let header = [&[2; 8][..], &source.to_be_bytes(), &[0x88, 0xb5]].concat();
            batcher.push(Captured {
                at,
                data: &header,
                length: 60,
                is_as_sent: false,
            });
        }
        batcher.flush(at, |batch| gathering.deliver(batch));
    }

    fn attached(sink: &Arc<Mutex<Counter>>, takes_flows: bool, since: Nanos) -> Attached {
        Attached {
            id: 0,
            needs: Needs::default(),
            progress: Arc::default(),
            takes_flows,
            since,
            sink: sink.clone(),
        }
    }

    #[test]
    fn a_sink_gets_no_flow_of_frames_from_before_it_was_attached() {
        let [plain, early, late]: [Arc<Mutex<Counter>>; 3] = Default::default();
        let sinks = [
            attached(&plain, false, 0),
            attached(&early, true, 0),
            attached(&late, true, 10),
        ];
        let mut gathering = Gathering::new(&sinks.into()).unwrap();
        send(&mut gathering, 5, [1, 1]);
        send(&mut gathering, 10, [1, 2, 1]);
        send(&mut gathering, 11, [1]);
        assert_eq!(lock(&plain).singly, 6);
        drop(gathering);

        assert!(lock(&plain).in_flows.is_empty());
        assert_eq!(lock(&early).singly, 2);
        assert_eq!(lock(&early).in_flows, [3, 1]);
        assert_eq!(lock(&late).singly, 0);
        assert_eq!(lock(&late).in_flows, [3, 1]);
    }

    #[test]
    fn a_flood_of_addresses_flushes_the_flows_and_loses_no_frame() {
        let sink = Arc::default();
        let mut gathering = Gathering::new(&[attached(&sink, true, 0)].into()).unwrap();
        for batch in 0..400 {
            send(&mut gathering, 0, batch * 500..(batch + 1) * 500);
        }
        assert!(lock(&sink).in_flows.len() > 200_000 - 65_535 - 2000);
        gathering.flush();
        let singly = lock(&sink).singly;
        assert_eq!(singly + lock(&sink).in_flows.len(), 200_000);
    }
}
