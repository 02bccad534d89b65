//! Filters, channels and buffers.

use std::net::UdpSocket;

use super::*;

fn probe() -> Probe {
    Probe::new("packet_capture = true")
}

fn channel(probe: &Probe, index: u32, settings: &str) -> Row {
    create(
        &probe.station,
        "channel",
        index,
        &format!("channelIfIndex={} {settings}", probe.if_index),
    )
}

/// Channel 1 and buffer 1, for every frame from now on.
pub(crate) fn capture_all(probe: &Probe, buffer_settings: &str) -> Row {
    channel(
        probe,
        1,
        "channelAcceptType=acceptFailed channelDataControl=on",
    );
    let buffer = create(
        &probe.station,
        "bufferControl",
        1,
        &format!("bufferControlChannelIndex=1 {buffer_settings}"),
    );
    assert_eq!(buffer.get("bufferControlCapturedPackets"), "0");
    buffer
}

#[test]
fn payload_needs_the_switch_also_for_stored_rows() {
    let mut probe = probe();
    let buffer = capture_all(&probe, "");
    probe.station = configured(probe.station, "monitor = ['mon0']");
    let other = probe.station.row_at("2");
    other.assert_refuses(
        "filterStatus=createRequest",
        "inconsistentValue",
        "filterStatus",
    );
    other.assert_refuses(
        "bufferControlStatus=createRequest",
        "inconsistentValue",
        "bufferControlStatus",
    );
    probe.send(1, &frame(mac(1), mac(2), 60));
    probe.monitor_row().wait_for("etherStatsPkts", "1");
    assert_eq!(
        buffer.get("bufferControlCapturedPackets channelMatches"),
        "0 absent"
    );
    buffer.set("bufferControlStatus=invalid");
}

#[test]
fn filters_combine_masks_and_status_and_channels_can_invert_them() {
    let probe = probe();
    probe.far.sh("ip link set mon0 mtu 1600");
    let from_two = "filterPktDataOffset=6 filterPktData=x:020000000002";
    let cases: [(&str, &[&str], u64); 8] = [
        ("", &[], 0),
        ("", &[from_two], 1),
        ("channelAcceptType=acceptFailed", &[from_two], 2 + 4 + 8),
        ("", &[from_two, "filterPktData=x:ffffffffffff"], 1 + 4),
        (
            "",
            &["filterPktDataOffset=11 filterPktData=x:02 filterPktDataMask=x:fe"],
            1 + 2,
        ),
        (
            "",
            &[
                "filterPktData=x:020000000001020000000002 filterPktDataNotMask=x:000000000000ffffffffffff",
            ],
            2 + 8,
        ),
        (
            "",
            &["filterPktDataOffset=499 filterPktData=x:00 filterPktDataMask=x:00"],
            2 + 8,
        ),
        ("", &["filterPktStatus=1 filterPktStatusMask=1"], 8),
    ];
    let mut indexes = 1..;
    for (index, (settings, filters, _)) in (1..).zip(cases) {
        for filter in filters {
            create(
                &probe.station,
                "filter",
                indexes.next().unwrap(),
                &format!("filterChannelIndex={index} {filter}"),
            );
        }
        assert_eq!(
            channel(&probe, index, settings).get("channelMatches channelDataControl"),
            "0 off"
        );
    }
    probe.send(1, &frame(mac(1), mac(2), 60));
    probe.send(2, &frame(mac(1), mac(3), 500));
    probe.send(4, &frame(BROADCAST, mac(4), 499));
    probe.send(8, &frame(mac(1), mac(5), 1518));
    probe.station.row_at("8").wait_for("channelMatches", "8");
    assert_eq!(
        probe.station.column("channelMatches"),
        cases.map(|(.., matches)| matches.to_string())
    );
}

#[test]
fn events_turn_a_channel_on_and_off_between_one_frame_and_the_next() {
    let mut probe = probe();
    probe.station.start_snmptrapd();
    for (index, to, status) in [(2, "02", "eventReady"), (3, "03", "eventAlwaysReady")] {
        create(&probe.station, "event", index, "eventType=logandtrap");
        create(
            &probe.station,
            "filter",
            index,
            &format!("filterChannelIndex={index} filterPktDataOffset=5 filterPktData=x:{to}"),
        );
        channel(
            &probe,
            index,
            &format!("channelDataControl=on channelEventIndex={index} channelEventStatus={status}"),
        );
    }
    let gated = channel(
        &probe,
        1,
        "channelAcceptType=acceptFailed channelTurnOnEventIndex=2 channelTurnOffEventIndex=3",
    );
    create(
        &probe.station,
        "bufferControl",
        1,
        "bufferControlChannelIndex=1",
    );
    assert_eq!(gated.get("channelDataControl"), "off");
    for (length, to) in (60..).zip([1, 2, 1, 1, 3, 1, 2, 1, 3]) {
        probe.send(1, &frame(mac(to), mac(9), length));
    }
    gated.wait_for("channelMatches channelDataControl", "9 off");
    assert_eq!(gated.below("captureBufferPacketLength"), ["66", "67", "68"]);
    assert_eq!(probe.station.wait_for_traps(3), ["probeChannelMatch"; 3]);
    assert_eq!(
        probe.station.column("logDescription"),
        [
            "channelEntry.2: match 1",
            "channelEntry.3: match 1",
            "channelEntry.3: match 2"
        ]
    );

    let trigger = probe.station.row_at("2");
    assert_eq!(trigger.get("channelEventStatus"), "eventFired");
    trigger.set("channelEventStatus=eventReady");
    assert_eq!(trigger.get("channelEventStatus"), "eventReady");
    probe.send(1, &frame(mac(2), mac(9), 60));
    gated.wait_for("channelDataControl", "on");
}

#[test]
fn a_channel_that_sees_its_own_notifications_sends_only_a_few() {
    let probe = Probe::new("[rmon.sinks]\nnoc = ['10.0.1.2:162']");
    probe.add_addresses();
    let sink = probe.far.enter(|| UdpSocket::bind("10.0.1.2:162").unwrap());
    let event = create(
        &probe.station,
        "event",
        1,
        "eventType=logandtrap eventCommunity=s:noc",
    );
    let settings = "channelAcceptType=acceptFailed channelDataControl=on \
                    channelEventIndex=1 channelEventStatus=eventAlwaysReady";
    let row = channel(&probe, 1, settings);
    probe.send(1, &frame(mac(1), mac(2), 60));
    probe
        .monitor_row()
        .wait_for("probeSourceEventsDropped", "1");

    sink.set_nonblocking(true).unwrap();
    let mut traps = 0;
    while sink.recv(&mut [0; 1500]).is_ok() {
        traps += 1;
    }
    assert!((5..=15).contains(&traps), "{traps} notifications");
    assert_eq!(row.number("channelMatches"), traps + 1);
    assert_eq!(event.below("logIndex").len() as u64, traps + 1);
}

#[test]
fn what_events_have_switched_stays_so_after_a_restart() {
    let mut probe = probe();
    let event = create(&probe.station, "event", 1, "eventType=log");
    let settings = "channelAcceptType=acceptFailed channelDataControl=on \
                    channelEventIndex=1 channelTurnOffEventIndex=1";
    let row = channel(&probe, 1, settings);
    let switches = "channelDataControl channelEventStatus";
    probe.send(1, &frame(mac(1), mac(2), 60));
    lab::wait_until("the event", || event.below("logIndex") == ["1"]);
    probe.station.start_daemon();
    assert_eq!(row.get(switches), "off eventFired");

    row.set("channelDescription=s:kept");
    assert_eq!(row.get(switches), "off eventFired");
    probe.station.start_daemon();
    assert_eq!(row.get(switches), "off eventFired");

    row.set("channelDataControl=on");
    assert_eq!(row.get(switches), "on eventFired");
    probe.station.start_daemon();
    assert_eq!(row.get(switches), "on eventFired");
}

#[test]
fn a_full_buffer_locks_or_wraps_and_is_read_in_slices() {
    let probe = probe();
    // Each frame takes its slice and 64 octets.
    let room_for_three = "bufferControlCaptureSliceSize=36 bufferControlMaxOctetsRequested=350";
    let locking = capture_all(&probe, room_for_three);
    let wrapping = create(
        &probe.station,
        "bufferControl",
        2,
        &format!(
            "bufferControlChannelIndex=1 {room_for_three} bufferControlFullAction=wrapWhenFull"
        ),
    );
    assert_eq!(
        wrapping.get("bufferControlFullStatus bufferControlMaxOctetsGranted"),
        "spaceAvailable 350"
    );
    (1..=5).for_each(|number| probe.send(1, &frame(mac(number), mac(9), 100)));
    locking.wait_for("channelMatches", "5");
    assert_eq!(probe.station.column("bufferControlFullStatus"), ["full"; 2]);
    assert_eq!(
        [
            locking.below("captureBufferIndex"),
            wrapping.below("captureBufferIndex")
        ],
        [["1", "2", "3"], ["3", "4", "5"]]
    );
    assert_eq!(
        locking.below("captureBufferPacketID")[2],
        wrapping.below("captureBufferPacketID")[0]
    );

    let first = frame(mac(1), mac(9), 100);
    for (offset, size, expected) in [
        (0, 100, &first[..36]),
        (4, 6, &first[4..10]),
        (30, 100, &first[30..36]),
        (50, 9, &[]),
    ] {
        locking.set(&format!(
            "bufferControlDownloadOffset={offset} bufferControlDownloadSliceSize={size}"
        ));
        assert_eq!(
            locking.below("captureBufferPacketData")[0],
            spelled(expected)
        );
    }
    wrapping.set("bufferControlMaxOctetsRequested=100");
    assert_eq!(wrapping.below("captureBufferIndex"), ["5"]);
    locking.set("bufferControlMaxOctetsRequested=-1");
    assert_eq!(
        locking.get("bufferControlFullStatus bufferControlMaxOctetsGranted"),
        "spaceAvailable -1"
    );
    locking.assert_refuses(
        "bufferControlDownloadOffset=-1",
        "wrongValue",
        "bufferControlDownloadOffset",
    );
}

#[test]
fn packet_ids_go_on_rising_when_the_channel_is_made_valid_again() {
    let probe = probe();
    let buffer = capture_all(&probe, "");
    for count in ["1", "2"] {
        probe.send(1, &frame(mac(1), mac(2), 60));
        buffer.wait_for("bufferControlCapturedPackets", count);
        buffer.set("channelStatus=underCreation");
        buffer.set("channelStatus=valid");
        assert_eq!(buffer.get("channelMatches"), "0");
    }
    assert_eq!(buffer.below("captureBufferPacketID"), ["1", "2"]);
}
