//! Tells which failures are none of the network's, so that the probe is sent again.

use tracing::debug;

use crate::model::failure::Failure;
use crate::model::icmp::IcmpKind;
use crate::model::shortage::Shortage;
use crate::probe::plan::ProbePlan;
use crate::probe::report::Outcome;

/// How many ever narrower links one probe may discover.
const MAX_NARROWINGS: u8 = 3;

/// Why one probe has been sent again so far.
#[derive(Clone, Copy, Default)]
pub(super) struct Resend {
    was_missed: bool,
    narrowings: u8,
    mtu: u16,
}

impl Resend {
    /// Whether to forget this outcome and try again. Each cause is forgiven once.
    pub(super) fn is_called_for(&mut self, outcome: &Outcome, plan: &ProbePlan) -> bool {
        let shortage = outcome.failure.and_then(Failure::shortage);
        let is_missed = matches!(
            shortage,
            Some(Shortage::Buffers | Shortage::Backlog | Shortage::Stall)
        );
        if is_missed && !self.was_missed {
            debug!("probing {} again, as this host missed it", plan.target);
            self.was_missed = true;
            return true;
        }

        // The kernel has learnt the MTU from this error, and fragments the next packet to it.
        let Some(icmp) = outcome.icmp else {
            return false;
        };
        if icmp.kind != IcmpKind::TooBig || plan.dont_fragment {
            return false;
        }
        let is_news = self.narrowings == 0 || icmp.mtu < self.mtu;
        if !is_news || self.narrowings == MAX_NARROWINGS {
            return false;
        }
        debug!("probing {} again, for an MTU of {}", plan.target, icmp.mtu);
        self.narrowings += 1;
        self.mtu = icmp.mtu;
        true
    }
}
