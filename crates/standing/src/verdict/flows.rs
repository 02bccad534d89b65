//! The rules for a test with several flows: when some are lossy, and when all are down.

use std::net::IpAddr;

use measure::model::{Flow, FlowProbe, Flows, Fork, Proof};

/// The flows are judged this often in each turn of them all.
const JUDGEMENTS_A_TURN: usize = 8;
/// So many rounds without any answer show that no flow lives.
const SILENT_ROUNDS: u8 = 2;

pub(crate) struct FlowVerdict {
    pub flows: Flows,
    /// The test is lossy while it has one.
    pub fork: Option<Fork>,
    /// The ports and the label of each flow, where they do not follow from its number.
    pub keys: Vec<Option<Flow>>,
    /// The names of the routers that the fork's sentence has.
    pub names: Vec<(IpAddr, String)>,
    unjudged: usize,
    silent_rounds: u8,
}

impl FlowVerdict {
    pub(crate) fn new(count: u16) -> Self {
        Self {
            flows: Flows::new(count),
            fork: None,
            keys: vec![None; count.into()],
            names: Vec::new(),
            unjudged: 0,
            silent_rounds: 0,
        }
    }

    /// Takes probes in the order of sending. Returns whether they show a fork that is new.
    pub(crate) fn count(&mut self, probes: &[FlowProbe]) -> bool {
        for probe in probes {
            self.flows.add(*probe);
            if probe.rtt.is_some() {
                self.silent_rounds = 0;
            }
        }
        self.unjudged += probes.len();
        if self.unjudged * JUDGEMENTS_A_TURN < self.flows.count().into() {
            return false;
        }
        let had_fork = self.fork.is_some();
        self.judge();
        self.fork.is_some() && !had_fork
    }

    /// Notes whether a round of all flows, which has been counted, had no answer.
    pub(crate) fn note_round(&mut self, probes: &[FlowProbe]) {
        if probes.iter().all(|probe| probe.rtt.is_none()) && !probes.is_empty() {
            self.silent_rounds = self.silent_rounds.saturating_add(1);
        }
    }

    /// A fork lasts until its flows have mended, even if it could no longer be proved afresh.
    fn judge(&mut self) {
        self.unjudged = 0;
        if self
            .fork
            .take_if(|fork| self.flows.has_mended(fork))
            .is_some()
        {
            self.flows.forget_probes();
        } else if let Some(fork) = self.flows.find_fork(Proof::ForAnAlarm) {
            self.fork = Some(fork);
        }
    }

    /// Takes new paths into account, and leaves the test's state as it is.
    pub(crate) fn locate_fork(&mut self) {
        if self.fork.is_some()
            && let Some(fork) = self.flows.find_fork(Proof::ForAnAlarm)
        {
            self.fork = Some(fork);
        }
    }

    /// Whether each flow can be traced. A stream's are known only once it has sent in them.
    pub(crate) fn has_every_key(&self) -> bool {
        self.keys.iter().all(Option::is_some) || self.keys.iter().all(Option::is_none)
    }

    pub(crate) fn forget_probes(&mut self) {
        self.flows.forget_probes();
        self.fork = None;
        self.silent_rounds = 0;
    }

    /// How many probes in a row are an outage: every flow's, and `down_after` in the good flows.
    pub(crate) fn losses_for_outage(&self, down_after: u32) -> u32 {
        if self.silent_rounds >= SILENT_ROUNDS {
            return down_after;
        }
        let all = u32::from(self.flows.count());
        let bad = self.fork.as_ref().map_or(0, |fork| fork.bad_flows.len());
        all.saturating_mul(down_after.div_ceil((all - bad as u32).max(1)))
    }

    pub(crate) fn reason(&self) -> Option<String> {
        let name_of = |router| {
            let (_, name) = self.names.iter().find(|(its, _)| *its == router)?;
            Some(name.as_str())
        };
        Some(self.fork.as_ref()?.sentence(name_of))
    }
}
