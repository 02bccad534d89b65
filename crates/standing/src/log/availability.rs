//! Divides any span of a test's time into up, down, maintenance and unmeasured.

use std::ops::Range;
use std::time::Duration;

use super::{Log, Measured, Outage};
use crate::spans::{overlap, without};
use crate::timeline::LogTime;
use crate::wall_time::WallTime;

/// The four times add up to the span.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Availability {
    pub up: Duration,
    pub down: Duration,
    pub maintenance: Duration,
    pub unmeasured: Duration,
    /// How many outages have a part in `down`.
    pub outages: u32,
}

impl Log {
    /// From when the log is complete until now.
    pub(crate) fn whole_span(&self) -> Range<WallTime> {
        let timeline = &self.timeline;
        timeline.wall_time(self.complete_since())..timeline.wall_time(timeline.present_end())
    }

    /// `open_until` is how far the test's present period has come, and `maintenance` has parts of
    /// the span in order. Time for which the log may have dropped an outage is unmeasured.
    pub(crate) fn availability(
        &self,
        test: &Measured,
        open_until: Option<LogTime>,
        span: Range<WallTime>,
        maintenance: &[Range<WallTime>],
    ) -> Availability {
        let mut times = Availability::default();
        let mut last_counted = None;
        for part in without(&span, maintenance) {
            let part = self.timeline.log_span(&part);
            let part = part.start.max(self.complete_since())..part.end;
            let mut not_up = Duration::ZERO;
            for (index, outage, lasted) in self.outages_within(test, &part) {
                let measured = test.within(&lasted, open_until);
                not_up += measured;
                if !measured.is_zero() && !self.is_at_probe(outage) {
                    times.down += measured;
                    times.outages += u32::from(last_counted.replace(index) != Some(index));
                }
            }
            times.up += test.within(&part, open_until).saturating_sub(not_up);
        }
        times.maintenance = maintenance.iter().map(|it| it.end.since(it.start)).sum();
        let length = span.end.since(span.start);
        times.unmeasured = length.saturating_sub(times.up + times.down + times.maintenance);
        times
    }

    /// The parts of `span` in which the test was down for a cause at the probe, in order.
    pub(crate) fn times_at_probe(
        &self,
        test: &Measured,
        span: &Range<LogTime>,
    ) -> Vec<Range<LogTime>> {
        let outages = self.outages_within(test, span);
        let at_probe = outages.filter(|(_, outage, _)| self.is_at_probe(outage));
        at_probe.map(|(.., lasted)| lasted).collect()
    }

    /// Has the outages of each incident at the probe remember that, as the log forgets the incident.
    pub(super) fn keep_places_of_forgotten_incidents(&mut self) {
        for (incident, start) in self.incidents.take_forgotten_at_probe() {
            for (_, index) in self.by_end.range((start, 0)..) {
                let outage = self.outages.get_mut(&[*index]);
                if let Some(outage) = outage.filter(|it| it.incident == Some(incident)) {
                    outage.was_at_probe = true;
                    self.unwritten.insert(*index);
                }
            }
        }
    }

    /// Gives the index of each outage in `span`, the outage, and its part of the span.
    fn outages_within<'a>(
        &'a self,
        test: &'a Measured,
        span: &Range<LogTime>,
    ) -> impl Iterator<Item = (u32, &'a Outage, Range<LogTime>)> + use<'a> {
        let outage = |index: &u32| Some((*index, self.outages.get(&[*index])?));
        let is_over = |index: &u32| outage(index).is_some_and(|(_, it)| it.end <= span.start);
        let first = test.outages.partition_point(is_over);
        let mut rest = span.clone();
        test.outages
            .range(first..)
            .filter_map(outage)
            .map_while(move |(index, outage)| {
                let lasted = overlap(&(outage.start..outage.end), &rest);
                rest.start = rest.start.max(lasted.end);
                (outage.start < rest.end).then_some((index, outage, lasted))
            })
    }

    fn is_at_probe(&self, outage: &Outage) -> bool {
        let entry = outage
            .incident
            .and_then(|index| self.incidents.entries().get(&[index]));
        outage.was_at_probe || entry.is_some_and(|entry| entry.incident.is_outage_at_probe())
    }
}
