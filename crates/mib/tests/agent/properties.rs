//! Seeded properties of indexes, GetNext and RowStatus.

use std::collections::BTreeSet;

use mib::objects::row_status::{
    ACTIVE, CREATE_AND_GO, CREATE_AND_WAIT, DESTROY, NOT_IN_SERVICE, NOT_READY,
};
use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::*;

/// RFC 2578 section 7.7, rule 3.
fn index_of(strings: &[&[u8]]) -> Vec<u32> {
    let arcs = |string: &&[u8]| {
        [
            vec![string.len() as u32],
            string.iter().map(|octet| u32::from(*octet)).collect(),
        ]
    };
    strings.iter().flat_map(arcs).flatten().collect()
}

fn small_arcs() -> impl Strategy<Value = Vec<u32>> {
    vec(
        prop_oneof![8 => 0..4_u32, 1 => u32::MAX - 3..=u32::MAX, 1 => 255..258_u32],
        0..9,
    )
}

/// The table of RFC 2579, for a status that is absent or not. `is_complete` is as the SET leaves the row.
fn rfc_2579(
    state: Option<i32>,
    written: Option<i32>,
    is_complete: bool,
) -> Result<Option<i32>, Status> {
    let inconsistent = Err(Status::INCONSISTENT_VALUE);
    let if_complete = |next| {
        if is_complete {
            Ok(Some(next))
        } else {
            inconsistent
        }
    };
    let waiting = Ok(Some(if is_complete {
        NOT_IN_SERVICE
    } else {
        NOT_READY
    }));
    match (written, state) {
        (Some(NOT_READY), _) => Err(Status::WRONG_VALUE),
        (Some(CREATE_AND_GO), None) => if_complete(ACTIVE),
        (Some(CREATE_AND_WAIT), None) => waiting,
        (Some(CREATE_AND_GO | CREATE_AND_WAIT), Some(_))
        | (Some(ACTIVE | NOT_IN_SERVICE), None) => inconsistent,
        (Some(next @ (ACTIVE | NOT_IN_SERVICE)), Some(_)) => if_complete(next),
        (Some(DESTROY), _) => Ok(None),
        (Some(_), _) => Err(Status::WRONG_VALUE),
        (None, None) => Err(Status::INCONSISTENT_NAME),
        (None, Some(NOT_READY)) => waiting,
        (None, state) => Ok(state),
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(2579), failure_persistence: None, ..ProptestConfig::with_cases(200) })]

    #[test]
    fn strings_make_an_index_if_they_fit_their_objects(owner in vec(0..135_u8, 0..4), name in vec(0..128_u8, 28..36)) {
        let fits = name.len() <= 32 && str::from_utf8(&owner).is_ok();
        let decoded = PING_CTL_ENTRY.decode_index(&index_of(&[&owner, &name]));
        prop_assert_eq!(decoded, fits.then(|| vec![Value::Octets(owner), Value::Octets(name)]));
    }

    #[test]
    fn no_two_indexes_mean_the_same(candidates in vec(small_arcs(), 50)) {
        for arcs in candidates {
            if let Some([Value::Octets(owner), Value::Octets(name)]) = PING_CTL_ENTRY.decode_index(&arcs).as_deref() {
                prop_assert_eq!(index_of(&[owner, name]), arcs);
            }
        }
    }

    /// Histories start near the end of their numbers, so that many of them wrap.
    #[test]
    fn get_and_getnext_agree_with_a_sorted_list(
        tests in btree_map([vec(0..3_u8, 0..3), vec(0..3_u8, 0..3)], (u32::MAX - 4..=u32::MAX, 0..7_u32), 0..6),
        requests in vec((any::<proptest::sample::Index>(), 0..8_usize, small_arcs(), any::<bool>()), 60),
    ) {
        let (mut tables, mut names) = (Tables::default(), BTreeSet::new());
        for ([owner, name], (first, count)) in &tests {
            let index = index_of(&[owner, name]);
            let numbers = (0..*count).map(|step| first.wrapping_add(step));
            tables.history.insert(index[..].into(), numbers.clone().map(|number| ([number], number)).collect());
            for number in numbers {
                names.insert([PING_PROBE_HISTORY_RESPONSE.object.oid, &index, &[number]].concat());
                names.extend((number % 2 == 0).then(|| [PING_PROBE_HISTORY_LAST_RC.object.oid, &index, &[number]].concat()));
            }
        }
        names.insert([PING_MAX_CONCURRENT_REQUESTS.object.oid, &[0]].concat());
        let directory = tempfile::tempdir().unwrap();
        let (agent, now, names) = (agent_in(directory.path(), tables), Instant::now(), Vec::from_iter(names));

        for (near, cut, mut tail, include) in requests {
            let near = near.get(&names);
            tail.truncate(cut * 2 % 5);
            let start = [&near[..near.len() - cut], &tail].concat();
            let expected = names.iter().find(|name| **name > start || include && **name == start);
            prop_assert_eq!(agent.next(&start, include, now).map(|found| found.name), expected.cloned());
            let is_absent = matches!(agent.get(&start, now), Value::NoSuchObject | Value::NoSuchInstance);
            prop_assert_eq!(is_absent, !names.contains(&start));
        }
    }

    #[test]
    fn row_status_follows_its_table_in_any_varbind_order(
        steps in vec((proptest::option::weighted(0.8, 0..=7), any::<bool>(), any::<bool>()), 40),
    ) {
        let directory = tempfile::tempdir().unwrap();
        let mut agent = agent_in(directory.path(), Tables::default());
        let (mut state, mut has_target, mut size) = (None, false, None);
        for (step, (written, sets_target, is_reversed)) in (1..).zip(steps) {
            let mut varbinds = vec![
                bind(PING_CTL_DATA_SIZE, ROW, step),
                bind(PING_CTL_STORAGE_TYPE, ROW, storage_type::VOLATILE),
            ];
            varbinds.extend(sets_target.then(|| bind(PING_CTL_TARGET_ADDRESS, ROW, vec![1])));
            varbinds.extend(written.map(|status| bind(PING_CTL_ROW_STATUS, ROW, status)));
            if is_reversed {
                varbinds.reverse();
            }
            let expected = rfc_2579(state, written, has_target || sets_target);
            prop_assert_eq!(set(&mut agent, &varbinds), expected.map(drop));
            if let Ok(next) = expected {
                (state, has_target, size) = (next, next.is_some() && (has_target || sets_target), next.and(Some(step)));
            }
            prop_assert_eq!((get(&agent, PING_CTL_ROW_STATUS, ROW), get(&agent, PING_CTL_DATA_SIZE, ROW)), (state, size));
        }
    }
}
