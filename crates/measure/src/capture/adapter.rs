//! The error counters of a network adapter.

use super::ethtool;
use crate::host::links::{Link, LinkErrors};

/// Reads what an adapter has counted and no capture can see.
pub(crate) struct AdapterCounters {
    ethtool: Option<ethtool::Client>,
}

impl AdapterCounters {
    pub(crate) fn new() -> Self {
        Self {
            ethtool: ethtool::Client::new(),
        }
    }

    /// With the driver's own RMON counters, where it has them.
    pub(crate) fn errors(&self, link: &Link) -> LinkErrors {
        self.ethtool.as_ref().map_or(link.errors, |ethtool| {
            ethtool.refine(link.index, link.errors)
        })
    }
}
