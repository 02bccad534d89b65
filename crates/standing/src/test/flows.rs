//! What a MIB tells of a test's flows.

use std::time::Instant;

use measure::model::{Flow, FlowPath, FlowProbe};

use super::StandingTest;

impl StandingTest {
    /// Takes the outcomes of probes in the order of sending, if the test has several flows. Tell
    /// them as answered or lost as well.
    pub fn count_flows(&self, probes: &[FlowProbe], now: Instant) {
        self.change(now, |test| test.count_flows(probes));
    }

    /// Takes a round of one probe in every flow, which is no part of the test's own counts.
    pub fn count_round(&self, probes: &[FlowProbe], now: Instant) {
        self.change(now, |test| test.count_round(probes));
    }

    /// Gives the ports and the label of a flow, for its trace. A ping's follow from its number.
    pub fn identify_flow(&self, number: u16, flow: Flow) {
        self.on_board(|board, slot| {
            let flows = board.summary.get_mut(slot).verdict.flows.as_mut();
            if let Some(key) = flows.and_then(|flows| flows.keys.get_mut(usize::from(number))) {
                *key = Some(flow);
            }
        });
    }

    /// Takes the path of a flow from a test that traces by itself.
    pub fn map_flow(&self, number: u16, path: FlowPath) {
        self.on_board(|board, slot| {
            if let Some(flows) = &mut board.summary.get_mut(slot).verdict.flows {
                flows.flows.set_path(number, path);
            }
        });
    }

    /// Says in which flow the latest probe went unanswered, so that the trace on failure takes it.
    pub fn failed_in(&self, flow: Option<Flow>) {
        self.on_board(|board, slot| board.summary.get_mut(slot).failed_flow = flow);
    }
}
