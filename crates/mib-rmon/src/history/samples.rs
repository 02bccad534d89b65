//! The finished samples of one history.

use measure::capture::Nanos;
use mib::Series;

use crate::Tally;

#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub index: u32,
    pub start: Nanos,
    pub tally: Tally,
    pub utilization: Option<i32>,
}

impl Sample {
    fn is_empty(&self) -> bool {
        self.tally.packets() == 0 && self.tally.drop_events == 0
    }
}

pub(super) struct Samples {
    series: Series<1, Sample>,
    buckets: usize,
    leaves_out_empty: bool,
}

impl Samples {
    pub(super) fn new(buckets: usize) -> Self {
        Self {
            series: Series::default(),
            buckets,
            leaves_out_empty: false,
        }
    }

    pub(super) fn series(&self) -> &Series<1, Sample> {
        &self.series
    }

    pub(super) fn buckets(&self) -> usize {
        self.buckets
    }

    pub(super) fn set_buckets(&mut self, buckets: usize) {
        self.buckets = buckets;
        self.series.keep_newest(buckets);
    }

    /// When the buckets are full, the oldest sample goes.
    pub(super) fn push(&mut self, sample: Sample) {
        self.series.push([sample.index], sample);
        self.series.keep_newest(self.buckets);
    }

    /// When the buckets are full, all empty samples go first, and no more are kept.
    pub(super) fn push_sparing_traffic(&mut self, sample: Sample) {
        if self.series.len() >= self.buckets && !self.leaves_out_empty {
            self.leaves_out_empty = true;
            let kept = self.series.iter().filter(|sample| !sample.is_empty());
            self.series = kept.map(|sample| ([sample.index], *sample)).collect();
        }
        if !(self.leaves_out_empty && sample.is_empty()) {
            self.push(sample);
        }
    }
}
