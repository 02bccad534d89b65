//! What releases offered, and today's code no longer uses.

#![allow(deprecated, reason = "these items are built on each other")]

use standing::compat::Outages;

use crate::TraceRouteMib;

impl TraceRouteMib {
    /// Lists its standing tests in this summary. Call it before the agent takes the module.
    #[deprecated(note = "use with_standing")]
    pub fn with_outages(self, outages: &Outages) -> Self {
        self.with_standing(outages.as_ref())
    }
}
