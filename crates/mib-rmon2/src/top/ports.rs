//! The traffic of the ports that the protocol directory lacks, by their number.

use std::collections::HashMap;
use std::sync::Arc;

use measure::capture::Batch;

use crate::directory::Catalog;
use crate::traffic::Traffic;

/// A scan goes through every port. Past this many, those that have had least are forgotten.
const MAX_PORTS: usize = 8192;

pub(crate) struct UnknownPorts {
    catalog: Arc<Catalog>,
    /// The key is the position of the transport in the catalog, and the port.
    counts: HashMap<(u16, u16), Traffic, ahash::RandomState>,
}

impl UnknownPorts {
    pub(super) fn new(catalog: &Arc<Catalog>) -> Self {
        Self {
            catalog: Arc::clone(catalog),
            counts: HashMap::default(),
        }
    }

    pub(super) fn count(&mut self, batch: &Batch<'_>) {
        for packet in batch.packets {
            if let Some(port) = self.catalog.unknown_port(packet) {
                self.counts.entry(port).or_default().count(packet);
                if self.counts.len() > MAX_PORTS {
                    self.forget_lighter_half();
                }
            }
        }
    }

    /// A change of the catalog moves the positions, so the counts so far go back to their transports.
    pub(super) fn set_catalog(&mut self, catalog: &Arc<Catalog>) {
        if !Arc::ptr_eq(&self.catalog, catalog) {
            *self = Self::new(catalog);
        }
    }

    /// Gives the counts since the last call, each with its transport's position and its port.
    pub(super) fn take(&mut self) -> Vec<((u16, u16), Traffic)> {
        self.counts.drain().collect()
    }

    #[cold]
    fn forget_lighter_half(&mut self) {
        let mut octets = Vec::from_iter(self.counts.values().map(|traffic| traffic.octets));
        let (_, &mut middle, _) = octets.select_nth_unstable(MAX_PORTS / 2);
        self.counts.retain(|_, traffic| traffic.octets > middle);
    }
}
