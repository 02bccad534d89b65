//! When a problem began, as far as a test's probes can tell, and which problems began together.

use std::time::Duration;

use crate::timeline::LogTime;

/// Answers that were on their way still come after a fault, and routers converge one by one.
const SLACK: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Onset {
    /// The test was still well then. It is 0 for one that never was.
    pub after: LogTime,
    /// The fault was there by then, even if the first losses were chance. It is not before `after`.
    pub by: LogTime,
}

impl Onset {
    pub(crate) fn is_before(self, time: LogTime) -> bool {
        self.by.plus(SLACK) < time
    }

    pub(super) fn overlaps(self, other: Self) -> bool {
        !self.is_before(other.after) && !other.is_before(self.after)
    }

    /// What is known if both have one cause.
    pub(super) fn narrowed_by(self, other: Self) -> Self {
        let by = self.by.min(other.by);
        let after = self.after.max(other.after).min(by);
        Self { after, by }
    }
}

/// Divides `items` into those that may have begun at one moment.
pub(super) fn coincident<T>(mut items: Vec<T>, onset: impl Fn(&T) -> Onset) -> Vec<Vec<T>> {
    items.sort_by_key(|item| onset(item).by);
    let mut moments: Vec<(Onset, usize)> = Vec::new();
    for onset in items.iter().map(&onset) {
        // The first moment that fits is found by halving, as they are in order.
        let first = moments.partition_point(|(moment, _)| moment.is_before(onset.after));
        match moments.get_mut(first) {
            Some((_, count)) => *count += 1,
            None => moments.push((onset, 1)),
        }
    }

    // A test with a long period fits several moments, and most likely belongs to the busiest.
    let mut clusters = Vec::from_iter(moments.iter().map(|_| Vec::new()));
    for item in items {
        let onset = onset(&item);
        let first = moments.partition_point(|(moment, _)| moment.is_before(onset.after));
        let end = moments.partition_point(|(moment, _)| moment.by <= onset.by);
        let busiest = (first..end).max_by_key(|rank| moments[*rank].1);
        clusters[busiest.unwrap_or(first)].push(item);
    }
    clusters.retain(|cluster| !cluster.is_empty());
    clusters
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_test_with_a_long_period_goes_with_the_crowd_and_not_with_an_earlier_lone_failure() {
        let seconds = vec![(10, 13), (40, 43), (41, 44), (40, 44), (0, 180), (500, 503)];
        let clusters = coincident(seconds, |(after, by)| Onset {
            after: LogTime(after * 1000),
            by: LogTime(by * 1000),
        });
        let crowd = vec![(40, 43), (41, 44), (40, 44), (0, 180)];
        assert_eq!(clusters, [vec![(10, 13)], crowd, vec![(500, 503)]]);
    }
}
