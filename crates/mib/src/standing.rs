//! The kinds of standing test and their columns, as plain data for both programs.

use std::time::Duration;

use crate::objects::*;
use crate::{Column, Entry, Notification, Object, Row, string_index};

/// The owner of the tests that come from the configuration file.
pub const DECLARED_OWNER: &str = "config";

/// The table that a test is a row of. Its number is the ProbeTestKind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(i32)]
#[non_exhaustive]
pub enum TestKind {
    /// A row of pingCtlTable.
    Ping = probe_test_kind::PING,
    /// A row of traceRouteCtlTable.
    Trace = probe_test_kind::TRACEROUTE,
    /// A row of sspmSourceControlTable, with its profile.
    Stream = probe_test_kind::STREAM,
    /// A row of sspmSinkTable.
    Sink = probe_test_kind::SINK,
}

impl TestKind {
    /// Every kind, in the order of their numbers.
    pub const ALL: &[Self] = &[Self::Ping, Self::Trace, Self::Stream, Self::Sink];

    /// The kind that has this ProbeTestKind.
    pub fn from_number(number: i32) -> Option<Self> {
        let position = usize::try_from(number).ok()?.checked_sub(1)?;
        Self::ALL.get(position).copied()
    }

    /// The kind's place in [`ALL`](Self::ALL), for a table that has an element for each kind.
    pub fn position(self) -> usize {
        self as usize - 1
    }

    /// Where the MIBs have what all kinds share.
    pub const fn columns(self) -> &'static KindColumns {
        match self {
            Self::Ping => &PING,
            Self::Trace => &TRACE,
            Self::Stream => &STREAM,
            Self::Sink => &SINK,
        }
    }

    /// Whether its index is a number, and not an owner and a name.
    pub fn is_numbered(self) -> bool {
        matches!(self, Self::Stream | Self::Sink)
    }

    /// The index of a test's row, from the parts that its kind uses.
    pub fn index(self, instance: u32, owner: &[u8], name: &[u8]) -> Vec<u32> {
        if self.is_numbered() {
            vec![instance]
        } else {
            [string_index(owner), string_index(name)].concat()
        }
    }

    /// The index in probeProblemTable of the test whose row has `index`.
    pub fn problem_index(self, index: &[u32]) -> Vec<u32> {
        if self.is_numbered() {
            [&[self as u32], index, &[0, 0]].concat()
        } else {
            [&[self as u32, 0], index].concat()
        }
    }
}

/// The agent's verdict on a standing test. Its number is the ProbeTestState.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(i32)]
#[non_exhaustive]
pub enum TestState {
    /// The test is answered, and past no threshold.
    Ok = probe_test_state::OK,
    /// The test is in an outage.
    Down = probe_test_state::DOWN,
    /// The test is past its loss threshold.
    Lossy = probe_test_state::LOSSY,
    /// The test is past its round-trip threshold.
    Slow = probe_test_state::SLOW,
    /// The test says nothing about the network.
    CannotRun = probe_test_state::CANNOT_RUN,
    /// The test has had no answer yet, and too few losses to be down.
    Waiting = probe_test_state::WAITING,
}

impl TestState {
    /// The state that has this ProbeTestState.
    pub fn from_number(number: i32) -> Option<Self> {
        use TestState::*;
        let all = [Ok, Down, Lossy, Slow, CannotRun, Waiting];
        all.into_iter().find(|state| *state as i32 == number)
    }

    /// The state's label in the MIB.
    pub fn label(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Down => "down",
            Self::Lossy => "lossy",
            Self::Slow => "slow",
            Self::CannotRun => "cannotRun",
            Self::Waiting => "waiting",
        }
    }

    /// Whether a person is needed.
    pub fn is_problem(self) -> bool {
        self != Self::Ok && self != Self::Waiting
    }
}

/// One kind's words and columns. What a kind lacks is `None`.
#[non_exhaustive]
pub struct KindColumns {
    /// The kind's name on the screen and in JSON.
    pub word: &'static str,
    /// The kind's section in the configuration.
    pub section: &'static str,
    /// The tables that hold its rows. What others refer to comes first.
    pub entries: &'static [&'static Entry],
    /// The RowStatus.
    pub status: Column<i32>,
    /// Whether it runs. An AdminStatus is numbered as a TruthValue is.
    pub enabled: Column<bool>,
    /// The time between its tests or packets, or 0.
    pub period: Column<u32>,
    /// What `period` counts in.
    pub period_unit: Duration,
    /// The seconds that its figures are about.
    pub interval: Option<Column<u32>>,
    /// The owner, which may be read-only. A sink's follows from its being declared.
    pub owner: Option<Column<Vec<u8>>>,
    /// The name, which is read-only where the index holds it.
    pub name: Column<String>,
    /// A label for pollers.
    pub group: Column<String>,
    /// A label for people.
    pub description: Column<String>,
    /// The InetAddressType and InetAddress of the far end, which for a sink is its sender.
    pub target: (Column<i32>, Column<Vec<u8>>),
    /// The far end as text, read-only.
    pub target_text: Column<String>,
    /// The InetAddressType and InetAddress that its packets come from.
    pub source: Option<(Column<i32>, Column<Vec<u8>>)>,
    /// The index of its interface.
    pub if_index: Option<Column<i32>>,
    /// The name of that interface, which outlasts indexes and zones.
    pub interface: Column<String>,
    /// The ProbeFamily.
    pub family: Option<Column<i32>>,
    /// The threshold on loss, which is kept in hundredths of a percent.
    pub loss: Option<ThresholdColumns>,
    /// The threshold on the round trip, which is kept in microseconds.
    pub round_trip: Option<ThresholdColumns>,
    /// The objects of outages. A kind without them has none in the log.
    pub outages: Option<OutageColumns>,
    /// Whether its incidents send notifications.
    pub notify_incidents: Column<bool>,
    /// Whether it learns its path, and an outage sets off a trace.
    pub trace_on_failure: Option<Column<bool>>,
    /// Whether round trips are counted in buckets.
    pub histogram: Option<Column<bool>>,
    /// How many flows it takes in turn, or 0.
    pub flows: Option<Column<u32>>,
    /// The ProbeTestState, read-only.
    pub state: Column<i32>,
    /// The window of maintenance that it is in, read-only.
    pub maintenance: Column<u32>,
    /// The latest failure in words, read-only.
    pub last_failure: Column<String>,
    /// Whether it goes to its name's last good address, read-only.
    pub stale_address: Option<Column<bool>>,
    /// The columns of its own that have no effect on what is sent.
    own_free: &'static [&'static Object],
}

/// The objects of one threshold.
#[non_exhaustive]
pub struct ThresholdColumns {
    /// The threshold, or 0.
    pub limit: Column<u32>,
    /// The figure that is compared with it.
    pub figure: Column<u32>,
    /// How many of the kept units make one of those two columns.
    pub scale: u32,
    /// The limit and the figure again, in the kept unit.
    pub fine: Option<(Column<u32>, Column<u32>)>,
    /// Whether it stands crossed.
    pub alarm: Column<bool>,
    /// The notification that the threshold has been crossed.
    pub crossed: &'static Notification,
    /// The notification that it is no longer crossed.
    pub cleared: &'static Notification,
}

/// The objects of a kind whose probes are counted, and whose outages are logged.
#[non_exhaustive]
pub struct OutageColumns {
    /// How many lost probes in a row are an outage.
    pub down_after: Column<u32>,
    /// Whether an outage sends notifications.
    pub notify: Column<bool>,
    /// The time outside outages.
    pub seconds_up: Column<u64>,
    /// The time in outages.
    pub seconds_down: Column<u64>,
    /// All probes that were answered.
    pub received: Column<u64>,
    /// All probes that were lost.
    pub lost: Column<u64>,
}

impl KindColumns {
    /// The time between the row's tests or packets, if it has one.
    pub fn period_of(&self, row: &Row) -> Option<Duration> {
        Some(self.period_unit * row.get(self.period)).filter(|period| !period.is_zero())
    }

    /// The columns that can change, by a SET or a reload, while the test runs on.
    pub fn free(&self) -> Vec<&'static Object> {
        let mut free = vec![self.name.object, self.group.object, self.description.object];
        free.push(self.notify_incidents.object);
        free.extend(self.own_free);
        for threshold in self.loss.iter().chain(&self.round_trip) {
            free.push(threshold.limit.object);
            free.extend(threshold.fine.map(|(limit, _)| limit.object));
        }
        if let Some(outages) = &self.outages {
            free.extend([outages.down_after.object, outages.notify.object]);
        }
        let flags = self.trace_on_failure.iter().chain(&self.histogram);
        free.extend(flags.map(|flag| flag.object));
        free
    }
}

impl ThresholdColumns {
    /// The row's threshold in the kept unit, or 0.
    pub fn limit_of(&self, row: &Row) -> u32 {
        let fine = self.fine.map_or(0, |(limit, _)| row.get(limit));
        fine.max(row.get(self.limit) * self.scale)
    }
}

const PING: KindColumns = KindColumns {
    word: "ping",
    section: "ping",
    entries: &[PING_CTL_ENTRY],
    status: PING_CTL_ROW_STATUS,
    enabled: Column::new(PING_CTL_ADMIN_STATUS.object),
    period: PING_CTL_FREQUENCY,
    period_unit: Duration::from_secs(1),
    interval: None,
    owner: Some(Column::new(PROBE_PING_CTL_OWNER.object)),
    name: PROBE_PING_CTL_NAME,
    group: PROBE_PING_CTL_GROUP,
    description: PING_CTL_DESCR,
    target: (PING_CTL_TARGET_ADDRESS_TYPE, PING_CTL_TARGET_ADDRESS),
    target_text: PROBE_PING_CTL_TARGET,
    source: Some((PING_CTL_SOURCE_ADDRESS_TYPE, PING_CTL_SOURCE_ADDRESS)),
    if_index: Some(PING_CTL_IF_INDEX),
    interface: PROBE_PING_CTL_INTERFACE,
    family: Some(PROBE_PING_CTL_FAMILY),
    loss: Some(ThresholdColumns {
        limit: PROBE_PING_CTL_LOSS_THRESHOLD,
        figure: PROBE_PING_LOSS,
        scale: 100,
        fine: None,
        alarm: PROBE_PING_LOSS_ALARM,
        crossed: PROBE_PING_LOSS_CROSSED,
        cleared: PROBE_PING_LOSS_CLEARED,
    }),
    round_trip: Some(ThresholdColumns {
        limit: PROBE_PING_CTL_RTT_THRESHOLD_US,
        figure: PROBE_PING_AVERAGE_RTT_US,
        scale: 1,
        fine: None,
        alarm: PROBE_PING_RTT_ALARM,
        crossed: PROBE_PING_RTT_CROSSED,
        cleared: PROBE_PING_RTT_CLEARED,
    }),
    outages: Some(OutageColumns {
        down_after: PROBE_PING_CTL_DOWN_AFTER,
        notify: PROBE_PING_CTL_NOTIFY_OUTAGES,
        seconds_up: PROBE_PING_SECONDS_UP,
        seconds_down: PROBE_PING_SECONDS_DOWN,
        received: PROBE_PING_TOTAL_RESPONSES,
        lost: PROBE_PING_TOTAL_LOST,
    }),
    notify_incidents: PROBE_PING_CTL_NOTIFY_INCIDENTS,
    trace_on_failure: Some(PROBE_PING_CTL_TRACE_ON_FAILURE),
    histogram: Some(PROBE_PING_CTL_HISTOGRAM),
    flows: Some(PROBE_PING_CTL_FLOWS),
    state: PROBE_PING_STATE,
    maintenance: PROBE_PING_MAINTENANCE,
    last_failure: PROBE_PING_LAST_FAILURE,
    stale_address: Some(PROBE_PING_STALE_ADDRESS),
    own_free: &[
        PING_CTL_MAX_ROWS.object,
        PING_CTL_TRAP_GENERATION.object,
        PING_CTL_TRAP_PROBE_FAILURE_FILTER.object,
        PING_CTL_TRAP_TEST_FAILURE_FILTER.object,
    ],
};

const TRACE: KindColumns = KindColumns {
    word: "trace",
    section: "traceroute",
    entries: &[TRACE_ROUTE_CTL_ENTRY],
    status: TRACE_ROUTE_CTL_ROW_STATUS,
    enabled: Column::new(TRACE_ROUTE_CTL_ADMIN_STATUS.object),
    period: TRACE_ROUTE_CTL_FREQUENCY,
    period_unit: Duration::from_secs(1),
    interval: None,
    owner: Some(Column::new(PROBE_TRACE_CTL_OWNER.object)),
    name: PROBE_TRACE_CTL_NAME,
    group: PROBE_TRACE_CTL_GROUP,
    description: TRACE_ROUTE_CTL_DESCR,
    target: (
        TRACE_ROUTE_CTL_TARGET_ADDRESS_TYPE,
        TRACE_ROUTE_CTL_TARGET_ADDRESS,
    ),
    target_text: PROBE_TRACE_CTL_TARGET,
    source: Some((
        TRACE_ROUTE_CTL_SOURCE_ADDRESS_TYPE,
        TRACE_ROUTE_CTL_SOURCE_ADDRESS,
    )),
    if_index: Some(TRACE_ROUTE_CTL_IF_INDEX),
    interface: PROBE_TRACE_CTL_INTERFACE,
    family: Some(PROBE_TRACE_CTL_FAMILY),
    loss: None,
    round_trip: None,
    outages: None,
    notify_incidents: PROBE_TRACE_CTL_NOTIFY_INCIDENTS,
    trace_on_failure: None,
    histogram: None,
    flows: Some(PROBE_TRACE_CTL_FLOWS),
    state: PROBE_TRACE_STATE,
    maintenance: PROBE_TRACE_MAINTENANCE,
    last_failure: PROBE_TRACE_LAST_FAILURE,
    stale_address: Some(PROBE_TRACE_STALE_ADDRESS),
    own_free: &[
        TRACE_ROUTE_CTL_MAX_ROWS.object,
        TRACE_ROUTE_CTL_TRAP_GENERATION.object,
        TRACE_ROUTE_CTL_CREATE_HOPS_ENTRIES.object,
    ],
};

const STREAM: KindColumns = KindColumns {
    word: "stream",
    section: "stream",
    entries: &[SSPM_SOURCE_PROFILE_ENTRY, SSPM_SOURCE_CONTROL_ENTRY],
    status: SSPM_SOURCE_CONTROL_STATUS,
    enabled: SSPM_SOURCE_CONTROL_ENABLED,
    period: SSPM_SOURCE_CONTROL_FREQUENCY,
    period_unit: Duration::from_micros(1),
    interval: Some(PROBE_STREAM_CTL_INTERVAL),
    owner: Some(SSPM_SOURCE_CONTROL_OWNER),
    name: PROBE_STREAM_CTL_NAME,
    group: PROBE_STREAM_CTL_GROUP,
    description: PROBE_STREAM_CTL_DESCRIPTION,
    target: (
        SSPM_SOURCE_CONTROL_DEST_ADDR_TYPE,
        SSPM_SOURCE_CONTROL_DEST_ADDR,
    ),
    target_text: PROBE_STREAM_TARGET,
    source: Some((
        PROBE_STREAM_CTL_SOURCE_ADDRESS_TYPE,
        PROBE_STREAM_CTL_SOURCE_ADDRESS,
    )),
    if_index: Some(SSPM_SOURCE_CONTROL_SRC),
    interface: PROBE_STREAM_CTL_INTERFACE,
    family: Some(PROBE_STREAM_CTL_FAMILY),
    loss: Some(ThresholdColumns {
        limit: PROBE_STREAM_CTL_LOSS_THRESHOLD,
        figure: PROBE_STREAM_LOSS,
        scale: 100,
        fine: Some((
            PROBE_STREAM_CTL_LOSS_THRESHOLD_HUNDREDTHS,
            PROBE_STREAM_LOSS_HUNDREDTHS,
        )),
        alarm: PROBE_STREAM_LOSS_ALARM,
        crossed: PROBE_STREAM_LOSS_CROSSED,
        cleared: PROBE_STREAM_LOSS_CLEARED,
    }),
    round_trip: Some(ThresholdColumns {
        limit: PROBE_STREAM_CTL_RTT_THRESHOLD_US,
        figure: PROBE_STREAM_AVERAGE_RTT_US,
        scale: 1,
        fine: None,
        alarm: PROBE_STREAM_RTT_ALARM,
        crossed: PROBE_STREAM_RTT_CROSSED,
        cleared: PROBE_STREAM_RTT_CLEARED,
    }),
    outages: Some(OutageColumns {
        down_after: PROBE_STREAM_CTL_DOWN_AFTER,
        notify: PROBE_STREAM_CTL_NOTIFY,
        seconds_up: PROBE_STREAM_SECONDS_UP,
        seconds_down: PROBE_STREAM_SECONDS_DOWN,
        received: PROBE_STREAM_RECEIVED,
        lost: PROBE_STREAM_LOST,
    }),
    notify_incidents: PROBE_STREAM_CTL_NOTIFY_INCIDENTS,
    trace_on_failure: Some(PROBE_STREAM_CTL_TRACE_ON_FAILURE),
    histogram: Some(PROBE_STREAM_CTL_HISTOGRAM),
    flows: Some(PROBE_STREAM_CTL_FLOWS),
    state: PROBE_STREAM_STATE,
    maintenance: PROBE_STREAM_MAINTENANCE,
    last_failure: PROBE_STREAM_LAST_FAILURE,
    stale_address: Some(PROBE_STREAM_STALE_ADDRESS),
    own_free: &[SSPM_SOURCE_CONTROL_ENABLED.object],
};

const SINK: KindColumns = KindColumns {
    word: "sink",
    section: "sink",
    entries: &[SSPM_SINK_ENTRY],
    status: SSPM_SINK_STATUS,
    enabled: SSPM_SINK_ENABLE,
    period: SSPM_SINK_EXPECTED_RATE,
    period_unit: Duration::from_micros(1),
    interval: Some(PROBE_SINK_CTL_INTERVAL),
    owner: None,
    name: PROBE_SINK_CTL_NAME,
    group: PROBE_SINK_CTL_GROUP,
    description: PROBE_SINK_CTL_DESCRIPTION,
    target: (SSPM_SINK_SOURCE_ADDRESS_TYPE, SSPM_SINK_SOURCE_ADDRESS),
    target_text: PROBE_SINK_SOURCE,
    source: None,
    if_index: None,
    interface: PROBE_SINK_CTL_INTERFACE,
    family: None,
    loss: Some(ThresholdColumns {
        limit: PROBE_SINK_CTL_LOSS_THRESHOLD,
        figure: PROBE_SINK_LOSS,
        scale: 100,
        fine: Some((
            PROBE_SINK_CTL_LOSS_THRESHOLD_HUNDREDTHS,
            PROBE_SINK_LOSS_HUNDREDTHS,
        )),
        alarm: PROBE_SINK_LOSS_ALARM,
        crossed: PROBE_SINK_LOSS_CROSSED,
        cleared: PROBE_SINK_LOSS_CLEARED,
    }),
    round_trip: None,
    outages: Some(OutageColumns {
        down_after: PROBE_SINK_CTL_DOWN_AFTER,
        notify: PROBE_SINK_CTL_NOTIFY,
        seconds_up: PROBE_SINK_SECONDS_UP,
        seconds_down: PROBE_SINK_SECONDS_DOWN,
        received: PROBE_SINK_RECEIVED,
        lost: PROBE_SINK_LOST,
    }),
    notify_incidents: PROBE_SINK_CTL_NOTIFY_INCIDENTS,
    trace_on_failure: None,
    histogram: None,
    flows: None,
    state: PROBE_SINK_STATE,
    maintenance: PROBE_SINK_MAINTENANCE,
    last_failure: PROBE_SINK_LAST_FAILURE,
    stale_address: None,
    own_free: &[],
};
