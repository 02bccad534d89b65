//! The rules for a test with several flows: when some are lossy, and when all are down.

use std::net::IpAddr;

use measure::model::{Flow, FlowProbe, Flows, Fork, ForkPlace, Proof};

/// The flows are judged this often in each turn of them all.
const JUDGEMENTS_A_TURN: usize = 8;
/// So many rounds without any answer show that no flow lives.
const SILENT_ROUNDS: u8 = 2;
/// A fork would have shown after so many turns without loss, or so many with some.
const CLEAN_TURNS: u32 = 4;
const LOSSY_TURNS: u32 = 32;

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
            self.take_fork(fork);
        }
    }

    /// While the same flows are traced afresh, the router that has been named stays so.
    fn take_fork(&mut self, mut fork: Fork) {
        if let Some(old) = self.fork.take()
            && fork.place == ForkPlace::Unknown
            && fork.bad_flows == old.bad_flows
        {
            fork.place = old.place;
        }
        self.fork = Some(fork);
    }

    /// Whether the flows have had too few turns to show that they have no fork.
    pub(crate) fn is_undecided(&self) -> bool {
        let (lost, probes) = self.flows.latest_loss();
        let turns = probes / u32::from(self.flows.count());
        turns < CLEAN_TURNS || (lost > 0 && turns < LOSSY_TURNS)
    }

    /// Takes new paths into account, and leaves the test's state as it is.
    pub(crate) fn locate_fork(&mut self) {
        if self.fork.is_some()
            && let Some(fork) = self.flows.find_fork(Proof::ForAnAlarm)
        {
            self.take_fork(fork);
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

#[cfg(test)]
mod tests {
    use measure::model::Rtt;

    use super::*;

    /// A test that probes its flows in turn. Every fourth flow passes the first member.
    struct Trial {
        verdict: FlowVerdict,
        random: fastrand::Rng,
        sent: u32,
        /// How often a fork has begun.
        forks: u32,
    }

    fn probe(flow: u16, is_lost: bool) -> FlowProbe {
        FlowProbe::new(flow, (!is_lost).then(|| Rtt::from_micros(1000)))
    }

    impl Trial {
        fn new(flows: u16, seed: u64) -> Self {
            Self {
                verdict: FlowVerdict::new(flows),
                random: fastrand::Rng::with_seed(seed),
                sent: 0,
                forks: 0,
            }
        }

        fn send(&mut self, probes: u32, member_loss: f64, common_loss: f64) {
            for _ in 0..probes {
                let flow = (self.sent % u32::from(self.verdict.flows.count())) as u16;
                let is_lost = self.random.f64() < common_loss
                    || (flow.is_multiple_of(4) && self.random.f64() < member_loss);
                self.forks += u32::from(self.verdict.count(&[probe(flow, is_lost)]));
                self.sent += 1;
            }
        }

        fn bad_flows(&self) -> &[u16] {
            self.verdict.fork.as_ref().map_or(&[], |it| &it.bad_flows)
        }
    }

    #[test]
    fn a_dead_member_is_a_fork_within_four_turns() {
        for healthy_turns in [0, 100] {
            let mut trial = Trial::new(16, 0);
            trial.send(healthy_turns * 16, 0.0, 0.0);
            trial.send(4 * 16, 1.0, 0.0);
            assert_eq!((trial.forks, trial.bad_flows()), (1, &[0, 4, 8, 12][..]));
            let reason = "4 of 16 flows are lost. The others lose nothing.";
            assert_eq!(trial.verdict.reason().unwrap(), reason);
        }
    }

    #[test]
    fn a_member_that_loses_30_percent_is_found_within_40_turns() {
        for seed in 0..20 {
            let mut trial = Trial::new(16, seed);
            trial.send(40 * 16, 0.3, 0.0);
            assert_eq!(trial.bad_flows(), [0, 4, 8, 12], "seed {seed}");
        }
    }

    #[test]
    fn loss_that_all_flows_have_is_no_fork() {
        for (seed, loss) in (0..).zip([0.01, 0.05, 0.2, 0.5]) {
            for flows in [2, 16, 64] {
                let mut trial = Trial::new(flows, seed);
                trial.send(5000, 0.0, loss);
                assert_eq!(trial.forks, 0, "{flows} flows lose {loss}");
            }
        }
    }

    #[test]
    fn bursts_of_loss_are_no_fork() {
        for flows in [4, 16, 64] {
            let mut trial = Trial::new(flows, 0);
            let turn = u32::from(flows);
            while trial.sent < 15_000 {
                let burst = trial.random.u32(1..3 * turn);
                let pause = trial.random.u32(1..10 * turn);
                trial.send(burst, 0.0, 1.0);
                trial.send(pause, 0.0, 0.0);
            }
            assert_eq!(trial.forks, 0, "{flows} flows");
        }
    }

    #[test]
    fn neither_the_beginning_of_an_outage_nor_its_end_is_a_fork() {
        for flows in [2, 3, 16, 256] {
            let turn = u32::from(flows);
            for healthy in [0, 1, turn / 2, turn, 10 * turn + turn / 3] {
                let mut trial = Trial::new(flows, 0);
                trial.send(healthy, 0.0, 0.0);
                trial.send(5 * turn + turn / 2, 0.0, 1.0);
                trial.send(5 * turn, 0.0, 0.0);
                assert_eq!(trial.forks, 0, "{flows} flows after {healthy} probes");
            }
        }
    }

    /// The fault follows a healthy time and lasts for 300 turns. The fork must be over
    /// `turns_to_mend` after that.
    fn assert_one_fork(member_loss: f64, common_loss: f64, turns_to_mend: u32) {
        let mut runs = Vec::new();
        for (seed, flows) in (0..6).zip([4, 16, 32].into_iter().cycle()) {
            let turn = u32::from(flows);
            let mut trial = Trial::new(flows, seed);
            trial.send(70 * turn, 0.0, common_loss);
            trial.send(300 * turn, member_loss, common_loss);
            let during = trial.forks;
            trial.send(turns_to_mend * turn, 0.0, common_loss);
            let has_mended = trial.verdict.fork.is_none();
            trial.send(70 * turn, 0.0, common_loss);
            runs.push((during, has_mended, trial.forks));
        }
        assert_eq!(runs, [(1, true, 1); 6], "{member_loss} and {common_loss}");
    }

    #[test]
    fn the_fork_of_a_dead_member_lasts_until_the_repair() {
        assert_one_fork(1.0, 0.0, 8);
        assert_one_fork(1.0, 0.05, 16);
    }

    #[test]
    fn the_fork_of_a_lossy_member_lasts_until_the_repair() {
        assert_one_fork(0.3, 0.0, 64);
        assert_one_fork(0.5, 0.02, 64);
    }

    #[test]
    fn an_outage_takes_a_loss_in_every_flow_and_enough_in_the_good_ones() {
        assert_eq!(FlowVerdict::new(1).losses_for_outage(3), 3);
        assert_eq!(FlowVerdict::new(2).losses_for_outage(3), 4);
        assert_eq!(FlowVerdict::new(16).losses_for_outage(3), 16);

        let mut trial = Trial::new(4, 0);
        assert_eq!(trial.verdict.losses_for_outage(4), 4);
        trial.send(40, 1.0, 0.0);
        assert_eq!(trial.bad_flows(), [0]);
        assert_eq!(trial.verdict.losses_for_outage(4), 8);
    }

    #[test]
    fn two_silent_rounds_shorten_the_wait_for_an_outage_until_an_answer_comes() {
        let mut verdict = FlowVerdict::new(16);
        let silence = Vec::from_iter((0..16).map(|flow| probe(flow, true)));
        for expected in [16, 3] {
            verdict.count(&silence);
            verdict.note_round(&silence);
            assert_eq!(verdict.losses_for_outage(3), expected);
        }
        verdict.count(&[probe(5, false)]);
        assert_eq!(verdict.losses_for_outage(3), 16);
    }
}
