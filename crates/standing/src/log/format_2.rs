//! Works out when tests were measured, for a store of format 2.
//!
//! That format knows only since when a test had run without a break. Of the time before, only the
//! outages are certain.

use std::collections::BTreeMap;

use super::measured::Ledger;
use super::outage::Outage;
use crate::spans::union;
use crate::timeline::{LogTime, Run};

/// It changes nothing but the periods, so it can be done again until they have been written.
pub(super) fn add_periods(
    ledger: &mut Ledger,
    outages: &BTreeMap<[u32; 1], Outage>,
    runs: &BTreeMap<[u32; 1], Run>,
) {
    let limit = ledger.periods_per_test();
    for key in Vec::from_iter(ledger.tests().keys().copied()) {
        let test = ledger.entry(key);
        let mut known = Vec::new();
        let mut unbroken_since = test.watched_since;
        let mut last_end = Ledger::EVER;
        for outage in test.outages.iter().map(|index| &outages[&[*index]]) {
            if let Some(since) = unbroken_since {
                // Between an outage and its sequel, the test had no result.
                let until = if outage.is_sequel {
                    last_end
                } else {
                    outage.start
                };
                known.push(since..until);
                unbroken_since = Some(since.max(outage.end));
            }
            known.push(outage.start..outage.end);
            last_end = outage.end;
            if outage.is_lasting() {
                unbroken_since = None;
            }
        }
        known.extend(unbroken_since.map(|since| since..LogTime(i64::MAX)));

        let mut spans = Vec::new();
        for span in known {
            let runs = runs.values();
            let parts = runs.map(|run| span.start.max(run.start)..span.end.min(run.end));
            spans.extend(parts.filter(|part| !part.is_empty()));
        }
        test.periods = union(spans).into_iter().map(Into::into).collect();
        test.join_down_to(limit);
        ledger.mark_unwritten(key, Ledger::EVER);
    }
}
