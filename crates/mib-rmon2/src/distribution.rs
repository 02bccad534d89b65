//! The protocol distribution group: traffic by protocol.

use std::sync::Arc;
use std::time::Instant;

use measure::capture::{Batch, Sink};
use mib::objects::*;
use mib::{Columns, Ticks, View};
use rmon::ControlRow;

use crate::Rmon2Mib;
use crate::directory::{Catalog, Directory};
use crate::halves::{Halves, WithHalves};
use crate::traffic::{Span, Traffic};

/// Counts frames by protocol, for one row of protocolDistControlTable.
#[derive(Clone)]
pub struct Distribution {
    pub(crate) catalog: Arc<Catalog>,
    /// By position in the catalog. A frame counts here once, for its innermost protocol.
    pub(crate) innermost: Vec<Traffic>,
    pub(crate) span: Span,
}

/// One that knows the built-in protocols.
impl Default for Distribution {
    fn default() -> Self {
        Self::new(Directory::new(&[], Instant::now()).catalog())
    }
}

impl Sink for Distribution {
    fn take(&mut self, batch: &Batch<'_>) {
        self.span.extend(batch);
        for packet in batch.packets {
            self.innermost[self.catalog.classify(packet)].count(packet);
        }
    }

    fn wants_packets(&self) -> bool {
        true
    }
}

impl Distribution {
    pub(crate) fn new(catalog: &Arc<Catalog>) -> Self {
        Self {
            catalog: Arc::clone(catalog),
            innermost: vec![Traffic::default(); catalog.protocols().len()],
            span: Span::default(),
        }
    }

    /// What a protocol that has gone had counted stays with its parent, whose sums must not fall.
    pub(crate) fn set_catalog(&mut self, catalog: &Arc<Catalog>) {
        if Arc::ptr_eq(&self.catalog, catalog) {
            return;
        }
        let mut innermost = vec![Traffic::default(); catalog.protocols().len()];
        for (listed, traffic) in self.catalog.protocols().iter().zip(&self.innermost) {
            let same = catalog.positions.get(&[listed.local_index]).copied();
            let parent = || catalog.position_of(listed.protocol.parent()?);
            if let Some(position) = same.or_else(parent) {
                innermost[position] += *traffic;
            }
        }
        self.innermost = innermost;
        self.catalog = Arc::clone(catalog);
    }

    /// By position in the catalog, with each frame counted at every layer that it has.
    pub(crate) fn at_every_layer(&self) -> Vec<Traffic> {
        let mut sums = self.innermost.clone();
        for position in (0..sums.len()).rev() {
            if let Some(parent) = self.catalog.parent_of(position) {
                let sum = sums[position];
                sums[parent] += sum;
            }
        }
        sums
    }
}

pub(crate) fn declare(view: &mut View<Rmon2Mib>) {
    let control = ControlRow::<Distribution>::data_source_column(PROTOCOL_DIST_CONTROL_DATA_SOURCE)
        .with(
            PROTOCOL_DIST_CONTROL_DROPPED_FRAMES,
            ControlRow::dropped_frames,
        )
        .with(PROTOCOL_DIST_CONTROL_CREATE_TIME, |row| {
            row.created().map(Ticks::At)
        });
    view.table(control, |mib, cursor, cell| {
        cursor.within(&mib.distributions.rows, cell)
    });

    let frames = Halves(
        PROTOCOL_DIST_STATS_PKTS,
        PROTOCOL_DIST_STATS_HIGH_CAPACITY_OVERFLOW_PKTS,
        PROTOCOL_DIST_STATS_HIGH_CAPACITY_PKTS,
    );
    let octets = Halves(
        PROTOCOL_DIST_STATS_OCTETS,
        PROTOCOL_DIST_STATS_HIGH_CAPACITY_OVERFLOW_OCTETS,
        PROTOCOL_DIST_STATS_HIGH_CAPACITY_OCTETS,
    );
    let statistics = Columns::<Traffic>::default()
        .with_count_in(frames, |traffic| traffic.frames)
        .with_count_in(octets, |traffic| traffic.octets);
    view.table(statistics, |mib, cursor, cell| {
        cursor.within(&mib.distributions.rows, |cursor, row| {
            let distribution = row.counting_tap()?.lock();
            let sums = distribution.at_every_layer();
            cursor.within(&distribution.catalog.positions, |cursor, position| {
                // RFC 4502: a protocol has a row once it has been seen.
                match &sums[*position] {
                    Traffic { frames: 0, .. } => None,
                    traffic => cell(cursor, traffic),
                }
            })
        })
    });
}
