//! The events below a graph: outages, shifts and changes of path.

use jiff::Timestamp;
use mib::history::{Event, EventKind, Hops};
use serde::Serialize;

use crate::output::or_dash;
use crate::past::Outage;
use crate::{period, units};

/// A path is walked again within minutes of a shift, and a shift takes a slow test minutes to see.
const BESIDE_WITHIN_SECONDS: u32 = 600;

/// One of the JSON's `events`.
#[derive(Serialize)]
pub(super) struct Entry {
    #[serde(serialize_with = "units::time_in_seconds")]
    pub time: Timestamp,
    #[serde(flatten)]
    detail: Detail,
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "camelCase")]
enum Detail {
    Outage {
        #[serde(serialize_with = "units::time_in_tenths_or_null")]
        ended: Option<Timestamp>,
        duration_s: Option<u64>,
        cause: Option<String>,
        last_hop: Option<String>,
        incident: Option<u32>,
    },
    Shift {
        from_ms: f64,
        to_ms: f64,
        /// The change of path that was found nearest in time, if one was near.
        path: Option<PathChange>,
    },
    Path(PathChange),
}

#[derive(Clone, Serialize)]
struct PathChange {
    before: Hops,
    after: Hops,
    /// The traceroute to the same target that found it, if the test has not by itself.
    traced_by: Option<String>,
}

/// Puts all in the order of time. Each of `events` comes with the other test that it is from, if any.
pub(super) fn entries(outages: Vec<Outage>, events: &[(Event, Option<String>)]) -> Vec<Entry> {
    let mut paths = Vec::new();
    for (event, traced_by) in events {
        if let EventKind::Path { before, after } = event.kind.clone() {
            let traced_by = traced_by.clone();
            paths.push((
                event.time,
                PathChange {
                    before,
                    after,
                    traced_by,
                },
            ));
        }
    }

    let mut entries = Vec::from_iter(outages.into_iter().map(Entry::of_outage));
    for (event, _) in events {
        if let EventKind::Shift {
            from_micros,
            to_micros,
        } = event.kind
        {
            let nearest = paths
                .iter()
                .min_by_key(|(time, _)| time.abs_diff(event.time));
            let beside =
                nearest.filter(|(time, _)| time.abs_diff(event.time) <= BESIDE_WITHIN_SECONDS);
            let detail = Detail::Shift {
                from_ms: f64::from(from_micros) / 1000.0,
                to_ms: f64::from(to_micros) / 1000.0,
                path: beside.map(|(_, change)| change.clone()),
            };
            entries.push(Entry {
                time: period::moment(event.time),
                detail,
            });
        }
    }
    for (time, change) in paths {
        entries.push(Entry {
            time: period::moment(time),
            detail: Detail::Path(change),
        });
    }
    entries.sort_by_key(|entry| entry.time);
    entries
}

impl Entry {
    fn of_outage(outage: Outage) -> Self {
        let detail = Detail::Outage {
            ended: outage.ended,
            duration_s: outage.duration_s,
            cause: outage.cause,
            last_hop: outage.last_hop,
            incident: outage.incident,
        };
        Self {
            time: outage.started,
            detail,
        }
    }

    /// Its kind, and the lines that tell of it.
    pub(super) fn words(&self) -> (&'static str, Vec<String>) {
        match &self.detail {
            Detail::Outage {
                ended,
                duration_s,
                cause,
                last_hop,
                incident,
            } => {
                let mut text = format!("down for {}", or_dash(duration_s.map(units::span)));
                text.extend(ended.is_none().then_some(" so far"));
                text.extend(last_hop.as_ref().map(|hop| format!(", after {hop}")));
                text.extend(cause.as_ref().map(|cause| format!(": {cause}")));
                text.extend(incident.map(|number| format!(" (incident {number})")));
                ("outage", vec![text])
            }
            Detail::Shift {
                from_ms,
                to_ms,
                path,
            } => {
                let mut text = format!(
                    "from {} to {} ms",
                    units::millis(*from_ms),
                    units::millis(*to_ms)
                );
                text.extend(path.as_ref().map(|_| ", with a change of path"));
                ("shift", vec![text])
            }
            Detail::Path(PathChange {
                before,
                after,
                traced_by,
            }) => {
                let mut lines = vec![
                    format!("was {}", hops(before)),
                    format!("now {}", hops(after)),
                ];
                lines.extend(
                    traced_by
                        .as_ref()
                        .map(|name| format!("as the traceroute {name} found")),
                );
                ("path", lines)
            }
        }
    }
}

fn hops(hops: &Hops) -> String {
    if hops.is_empty() {
        return "without a router".to_owned();
    }
    let words = hops
        .iter()
        .map(|hop| hop.map_or("*".to_owned(), |it| it.to_string()));
    Vec::from_iter(words).join(" > ")
}
