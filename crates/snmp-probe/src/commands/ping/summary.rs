//! The statistics at the end of a ping.

use serde::Serialize;

use super::reading::Probe;
use crate::address::Address;
use crate::probe::Rtt;

/// A whole ping. It is also the JSON.
#[derive(Serialize)]
pub(super) struct Summary {
    target: Address,
    address: Option<Address>,
    sent: usize,
    pub received: usize,
    duplicates: Option<u64>,
    loss_percent: f64,
    min_ms: Option<f64>,
    average_ms: Option<f64>,
    max_ms: Option<f64>,
    stddev_ms: Option<f64>,
    resolution_ms: Option<f64>,
    probes: Vec<Probe>,
}

impl Summary {
    /// There must be at least one probe.
    pub(super) fn new(
        target: Address,
        address: Option<Address>,
        probes: Vec<Probe>,
        duplicates: Option<u64>,
    ) -> Self {
        let rtts = Vec::from_iter(probes.iter().filter_map(|probe| probe.rtt_ms));
        let times = Vec::from_iter(rtts.iter().map(|rtt| rtt.millis()));
        let resolution_ms = Rtt::resolution(rtts);
        let mut average_ms = None;
        let mut stddev_ms = None;
        if !times.is_empty() {
            let count = times.len() as f64;
            let average = times.iter().sum::<f64>() / count;
            let variance = times
                .iter()
                .map(|time| (time - average).powi(2))
                .sum::<f64>()
                / count;
            average_ms = Some(round_to_micros(average));
            // Whole milliseconds would make a fast link look perfectly steady.
            if resolution_ms < Some(1.0) {
                stddev_ms = Some(round_to_micros(variance.sqrt()));
            }
        }

        let sent = probes.len();
        let received = probes
            .iter()
            .filter(|probe| probe.status.is_response())
            .count();
        Self {
            target,
            address,
            sent,
            received,
            duplicates,
            loss_percent: (sent - received) as f64 * 100.0 / sent as f64,
            min_ms: times.iter().copied().reduce(f64::min),
            average_ms,
            max_ms: times.iter().copied().reduce(f64::max),
            stddev_ms,
            resolution_ms,
            probes,
        }
    }

    pub(super) fn lines(&self) -> Vec<String> {
        let Self {
            target,
            sent,
            received,
            ..
        } = self;
        let loss = (self.loss_percent * 1e4).round() / 1e4;
        let duplicates = match self.duplicates {
            Some(count @ 1..) => format!("+{count} duplicates, "),
            _ => String::new(),
        };
        let mut lines = vec![
            String::new(),
            format!("--- {target} ping statistics ---"),
            format!(
                "{sent} packets transmitted, {received} received, {duplicates}{loss}% packet loss"
            ),
        ];
        if let (Some(min), Some(average), Some(max)) = (self.min_ms, self.average_ms, self.max_ms) {
            lines.push(match self.stddev_ms {
                Some(deviation) => {
                    format!("rtt min/avg/max/mdev = {min:.3}/{average:.3}/{max:.3}/{deviation:.3} ms")
                }
                None => format!(
                    "rtt min/avg/max = {min:.0}/{average:.0}/{max:.0} ms (the agent gives whole milliseconds)"
                ),
            });
        }
        lines
    }
}

fn round_to_micros(millis: f64) -> f64 {
    (millis * 1000.0).round() / 1000.0
}
