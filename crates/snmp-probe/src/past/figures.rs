//! Loss, median and 95th percentile over a period, of one test or of several together.

use std::collections::BTreeMap;

use mib::history::{Level, SpanSummary};
use serde::Serialize;

use crate::output::or_dash;
use crate::units;

/// These are fields of the JSON.
#[derive(Serialize)]
pub(crate) struct ProbeFigures {
    pub sent: u64,
    pub lost: u64,
    pub loss_percent: Option<f64>,
    pub median_ms: Option<f64>,
    pub p95_ms: Option<f64>,
}

impl ProbeFigures {
    /// The percentiles are those of all the tests' round trips together.
    pub(crate) fn of<'a>(summaries: impl IntoIterator<Item = &'a SpanSummary>) -> Self {
        let (mut sent, mut lost) = (0_u64, 0_u64);
        // Each level of a summary stands for as many round trips as the others.
        let mut weights: BTreeMap<Level, u128> = BTreeMap::new();
        for summary in summaries {
            sent = sent.saturating_add(summary.sent);
            lost = lost.saturating_add(summary.lost);
            for level in &summary.levels {
                *weights.entry(*level).or_default() +=
                    u128::from(summary.sent.saturating_sub(summary.lost));
            }
        }
        let whole: u128 = weights.values().sum();
        let percentile = |percent: u128| {
            let mut passed = 0;
            let mut levels = weights.iter();
            let found = levels.find(|(_, weight)| {
                passed += *weight;
                passed * 100 >= whole * percent
            });
            found.map(|(level, _)| units::level_in_millis(*level))
        };
        Self {
            sent,
            lost,
            loss_percent: (sent > 0).then(|| lost as f64 * 100.0 / sent as f64),
            median_ms: percentile(50),
            p95_ms: percentile(95),
        }
    }

    /// It has two decimals, and is never rounded to none or all.
    pub(crate) fn loss_text(&self) -> String {
        or_dash(self.loss_percent.map(|percent| {
            if self.lost == 0 || self.lost >= self.sent {
                format!("{percent:.0}%")
            } else if percent < 0.01 {
                "<0.01%".to_owned()
            } else {
                format!("{:.2}%", percent.min(99.99))
            }
        }))
    }

    /// Gives the median and the 95th percentile, in milliseconds.
    pub(crate) fn round_trip_texts(&self) -> [String; 2] {
        [self.median_ms, self.p95_ms].map(|millis| or_dash(millis.map(units::millis)))
    }

    /// Such as `600 probes, 0.17% lost, median 5.6 ms, 95th percentile 85.6 ms`.
    pub(crate) fn sentence(&self) -> String {
        if self.sent == 0 {
            return "No probes that count".to_owned();
        }
        let mut text = format!(
            "{}, {} lost",
            units::counted(self.sent as usize, "probe"),
            self.loss_text()
        );
        if self.median_ms.is_some() {
            let [median, p95] = self.round_trip_texts();
            text += &format!(", median {median} ms, 95th percentile {p95} ms");
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_percentiles_of_a_group_weigh_each_test_by_its_answers() {
        let test = |sent, lost, micros| SpanSummary {
            sent,
            lost,
            levels: vec![Level::of_micros(micros); 200],
        };
        // 900 round trips of 1.024 ms, 60 of 2.048 and 40 of 4.096: the 950th is of the second.
        let figures = ProbeFigures::of(&[
            test(900, 0, 1024),
            test(60, 0, 2048),
            test(1040, 1000, 4096),
        ]);
        assert_eq!(
            (figures.median_ms, figures.p95_ms),
            (Some(1.024), Some(2.048))
        );
        assert_eq!(figures.loss_text(), "50.00%");
        assert_eq!(
            ProbeFigures::of(&[test(1 << 20, 1, 9)]).loss_text(),
            "<0.01%"
        );
    }
}
