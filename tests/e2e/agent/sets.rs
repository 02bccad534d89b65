//! Errors, atomicity and order, as a manager sees them.

use lab::SetFailure;

use crate::*;

#[test]
fn a_bad_set_gets_its_exact_error_and_changes_nothing() {
    let station = station();
    let row = station.row("lab", "row");
    row.set("pingCtlTargetAddress=127.0.0.1 pingCtlRowStatus=createAndGo");
    let before = station.walk("pingMIB");
    let long = "a".repeat(256);
    for (bad, status) in [
        ("pingCtlDataSize=i:5", "wrongType"),
        ("pingCtlDataSize=F:1.5", "wrongType"),
        ("pingCtlDataSize=U:5", "wrongType"),
        ("pingCtlTargetAddress=a:127.0.0.1", "wrongType"),
        (&format!("pingCtlDescr=s:{long}"), "wrongLength"),
        ("pingCtlDescr=x:c328", "wrongValue"),
        ("pingCtlDataSize=65508", "wrongValue"),
        ("pingCtlTimeOut=0", "wrongValue"),
        ("pingCtlProbeCount=16", "wrongValue"),
        ("pingCtlAdminStatus=3", "wrongValue"),
        ("pingCtlIfIndex=-1", "wrongValue"),
        ("pingCtlTrapGeneration=x:0080", "wrongValue"),
        ("pingCtlType=o:.1.3.6.1.2.1.80.3.5", "wrongValue"),
        ("pingCtlStorageType=permanent", "wrongValue"),
        ("pingCtlTargetAddressType=5", "wrongValue"),
        ("pingCtlRowStatus=notReady", "wrongValue"),
        ("pingCtlRowStatus=createAndGo", "inconsistentValue"),
        ("pingCtlRowStatus=createAndWait", "inconsistentValue"),
        ("pingCtlTargetAddress=x:0a0000", "inconsistentValue"),
        ("pingCtlTargetAddress=s:", "inconsistentValue"),
        ("pingCtlTargetAddressType=ipv6", "inconsistentValue"),
        ("pingCtlSourceAddress=::1", "inconsistentValue"),
        ("pingCtlSourceAddress=gateway.lab", "inconsistentValue"),
        ("probePingCtlPort=80", "inconsistentValue"),
        ("pingResultsMinRtt=1", "notWritable"),
        ("probePingCtlOwner=s:me", "notWritable"),
        ("pingCtlOwnerIndex=s:me", "notWritable"),
    ] {
        let column = bad.split('=').next().unwrap();
        row.assert_refuses(
            &format!("pingCtlMaxRows=7 {bad} pingCtlDSField=4"),
            status,
            column,
        );
    }

    let absent = station.row("lab", "absent");
    absent.assert_refuses("pingCtlDataSize=1", "inconsistentName", "pingCtlDataSize");
    absent.assert_refuses(
        "pingCtlDataSize=1 pingCtlRowStatus=active",
        "inconsistentValue",
        "pingCtlRowStatus",
    );
    absent.assert_refuses(
        "pingCtlDataSize=1 pingCtlRowStatus=createAndGo",
        "inconsistentValue",
        "pingCtlRowStatus",
    );
    absent.assert_refuses(
        "pingCtlTargetAddress=gw01 pingCtlRowStatus=createAndGo",
        "inconsistentValue",
        "pingCtlRowStatus",
    );
    for index in [
        &station.row("lab", &"n".repeat(33)).index,
        "1.97",
        "1.97.1.97.1",
        "1.256.0",
        "1.255.0",
    ] {
        assert_eq!(
            station
                .row_at(index)
                .try_set("pingCtlRowStatus=i:5")
                .unwrap_err()
                .0,
            "noCreation",
            "{index}"
        );
    }
    assert_eq!(
        station
            .try_set("pingMaxConcurrentRequests.1=1")
            .unwrap_err()
            .0,
        "noCreation"
    );
    assert_eq!(station.walk("pingMIB"), before);
}

#[test]
fn a_set_is_all_or_nothing_across_tables_and_mibs() {
    let station = station();
    let wire = lab::Capture::start(&station.host);
    let (good, other) = (station.row("lab", "good"), station.row("lab", "other"));
    let all =
        good.assign(&ping_row("127.0.0.1", "probePingCtlLossThreshold=5")) + "lookupPurgeTime.0=5 ";
    let failure =
        station.try_set(&(all.clone() + &other.assign("traceRouteCtlRowStatus=createAndGo")));
    assert_eq!(
        failure,
        Err(SetFailure(
            "inconsistentValue".into(),
            "traceRouteCtlRowStatus".into()
        ))
    );
    // snmpd's own part of a SET can fail too.
    assert_eq!(
        station
            .try_set(&(all.clone() + ".1.3.6.1.2.1.1.6.0=i:1"))
            .unwrap_err()
            .0,
        "wrongType"
    );
    assert_eq!(
        (
            good.get("pingCtlRowStatus"),
            station.get("lookupPurgeTime.0")
        ),
        ("absent".into(), "900".into())
    );
    assert!(wire.take().iter().all(|packet| packet.protocol.0 != 1));

    station.set(&all);
    assert_eq!(
        (
            good.get("probePingCtlLossThreshold"),
            station.get("lookupPurgeTime.0")
        ),
        ("5".into(), "5".into())
    );
}

#[test]
fn getnext_from_any_index_moves_forward_and_leaves_the_subtree() {
    let station = station();
    for name in ["b", "", "aa"] {
        ping(&station, name, "127.0.0.1", "pingCtlProbeCount=2");
    }
    let numeric = |tool: &str, name: &str| -> Vec<Vec<u32>> {
        let output = station
            .tool(tool)
            .args(["-On", "--hexOutputLength=0", name])
            .output()
            .unwrap();
        let arcs = |line: &str| {
            line.split(' ')
                .next()
                .unwrap()
                .split('.')
                .skip(1)
                .map(|arc| arc.parse().unwrap())
                .collect()
        };
        String::from_utf8(output.stdout)
            .unwrap()
            .lines()
            .filter(|line| line.starts_with('.'))
            .map(arcs)
            .collect()
    };
    let all = numeric("snmpwalk", ".1.3.6.1.2.1.80");
    assert_eq!(all.len(), 1 + 3 * (21 + 10 + 2 * 4));
    assert!(all.is_sorted_by(|one, next| one < next));

    let lab = "3.108.97.98";
    for suffix in [
        "",
        ".0",
        ".3.108",
        ".3.108.97.98",
        ".3.999",
        ".4294967295",
        &format!(".{lab}.1.98.1.7.7"),
        &format!(".{lab}.2.97.97.4294967295"),
    ] {
        for column in ["2.1.1", "2.1.4", "3.1.1", "4.1.2", "4.1.5", "4.1.6"] {
            let start = format!(".1.3.6.1.2.1.80.1.{column}{suffix}");
            let arcs: Vec<u32> = start
                .split('.')
                .skip(1)
                .map(|arc| arc.parse().unwrap())
                .collect();
            let beyond = vec![1, 3, 6, 1, 2, 1, 81, 1, 1, 0];
            assert_eq!(
                numeric("snmpgetnext", &start)[0],
                *all.iter().find(|name| **name > arcs).unwrap_or(&beyond),
                "{start}"
            );
        }
    }
}

#[test]
fn an_answer_too_large_for_snmpd_is_too_big_and_the_session_lives() {
    let station = station();
    let row = station.row("lab", "fill");
    row.set(&format!(
        "pingCtlDataFill=s:{} pingCtlRowStatus=createAndWait",
        "f".repeat(1024)
    ));
    let output = station
        .tool("snmpget")
        .args(vec![format!("pingCtlDataFill.{}", row.index); 100])
        .output()
        .unwrap();
    assert!(
        String::from_utf8_lossy(&output.stderr).contains("tooBig"),
        "{output:?}"
    );
    assert_eq!(row.get("pingCtlRowStatus"), "notReady");
    assert!(!station.daemon().log().contains("lost the AgentX master"));
}

/// RFC 3417 section 8. Managers send FF for "all".
#[test]
fn the_spare_bits_of_the_last_octet_are_ignored() {
    let station = station();
    let all = ping(&station, "all", "127.0.0.1", "pingCtlTrapGeneration=x:ff");
    let named = ping(&station, "named", "127.0.0.1", "pingCtlTrapGeneration=x:e0");
    let none = ping(&station, "none", "127.0.0.1", "pingCtlTrapGeneration=x:1f");
    let traps = |row: &lab::Row| row.get("pingCtlTrapGeneration");
    assert_eq!(traps(&all), traps(&named));
    assert!(traps(&all).contains("E0"), "{}", traps(&all));
    assert!(traps(&none).contains("00"), "{}", traps(&none));
}
