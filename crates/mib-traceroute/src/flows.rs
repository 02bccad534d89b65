//! What a trace with several flows has found.

use std::net::IpAddr;

use measure::ProbePlan;
use measure::model::{FlowPath, FlowProbe, FlowTotals, Flows, Fork, ForkPlace, Proof};

pub(crate) struct FlowResults {
    pub totals: Vec<FlowTotals>,
    pub flows: Flows,
    /// The verdict of the last finished test.
    pub fork: Option<Fork>,
    pub has_run: bool,
    /// The address of a target that is a name. Another one begins afresh.
    pub resolved: Option<IpAddr>,
}

impl FlowResults {
    /// `None` for a plan without flows.
    pub(crate) fn new(plan: &ProbePlan) -> Option<Box<Self>> {
        let results = Self {
            totals: disman::flow_totals(plan),
            flows: Flows::new(plan.flows),
            fork: None,
            has_run: false,
            resolved: None,
        };
        (plan.flows > 0).then(|| Box::new(results))
    }

    /// Forgets the paths and the latest probes if the target's name has led to another address.
    pub(crate) fn aim_at(&mut self, resolved: IpAddr) {
        if self.resolved.replace(resolved) != Some(resolved) {
            self.flows = Flows::new(self.flows.count());
        }
    }

    pub(crate) fn count_round(&mut self, probes: &[FlowProbe]) {
        for probe in probes {
            self.flows.add(*probe);
            if let Some(totals) = self.totals.get_mut(usize::from(probe.flow)) {
                totals.add(probe.rtt);
            }
        }
    }

    pub(crate) fn judge(&mut self) {
        self.has_run = true;
        if self
            .fork
            .as_ref()
            .is_some_and(|fork| self.flows.has_mended(fork))
        {
            self.flows.forget_probes();
        }
        self.fork = self.flows.find_fork(Proof::ForALook);
    }

    pub(crate) fn is_bad(&self, flow: u16) -> bool {
        self.fork
            .as_ref()
            .is_some_and(|fork| fork.bad_flows.contains(&flow))
    }

    /// The one router that only the bad flows pass.
    pub(crate) fn loss_only_via(&self) -> Option<IpAddr> {
        match &self.fork.as_ref()?.place {
            ForkPlace::Members { routers, .. } if routers.len() == 1 => Some(routers[0]),
            _ => None,
        }
    }

    pub(crate) fn paths(&self) -> impl Iterator<Item = &FlowPath> {
        (0..self.flows.count()).filter_map(|flow| self.flows.path(flow))
    }
}
