//! Forks in flows whose paths are known, and their sentences.

use super::*;
use crate::model::stats::Rtt;

fn router(number: u8) -> IpAddr {
    IpAddr::from([10, 0, number, 2])
}

/// The last router is the target if the path `is_whole`.
fn path(routers: &[u8], is_whole: bool) -> FlowPath {
    let hops = routers.iter().map(|number| Some(router(*number))).collect();
    FlowPath { hops, is_whole }
}

/// The members are the routers 6 to 9, at hop 3.
fn through(member: u8) -> FlowPath {
    path(&[1, 2, 6 + member, 20, 21], true)
}

fn add_round(flows: &mut Flows, mut is_lost: impl FnMut(u16) -> bool) {
    for flow in 0..flows.count() {
        let rtt = (!is_lost(flow)).then(|| Rtt::from_micros(1000));
        flows.add(FlowProbe::new(flow, rtt));
    }
}

/// Counts the verdicts of 1,000 runs: all forks, and those that name just the first member. Each
/// run has 32 flows that are hashed at random over four members, and ten rounds.
fn score(member_loss: f64, common_loss: f64) -> (u32, u32) {
    let first_member = ForkPlace::Members {
        ttl: 3,
        routers: vec![router(6)],
    };
    let (mut forks, mut named) = (0, 0);
    for seed in 0..1000 {
        let mut random = fastrand::Rng::with_seed(seed);
        let members = Vec::from_iter((0..32).map(|_| random.u8(..4)));
        let mut flows = Flows::new(32);
        for (flow, member) in (0..).zip(&members) {
            flows.set_path(flow, through(*member));
        }
        for _ in 0..10 {
            add_round(&mut flows, |flow| {
                let is_exposed = members[usize::from(flow)] == 0;
                random.f64() < common_loss || (is_exposed && random.f64() < member_loss)
            });
        }
        if let Some(fork) = flows.find_fork(Proof::ForALook) {
            forks += 1;
            named += u32::from(fork.place == first_member);
        }
    }
    println!("member loses {member_loss}, all lose {common_loss}: {forks} forks, {named} name it");
    (forks, named)
}

#[test]
fn a_dead_member_is_named_in_98_percent() {
    for common_loss in [0.0, 0.05] {
        assert!(score(1.0, common_loss).1 >= 980);
    }
}

#[test]
fn a_member_that_loses_30_percent_is_named_in_90_percent() {
    for common_loss in [0.0, 0.01] {
        assert!(score(0.3, common_loss).1 >= 900);
    }
}

#[test]
fn a_healthy_fork_is_blamed_in_under_1_percent() {
    for common_loss in [0.0, 0.01, 0.05, 0.3] {
        assert!(score(0.0, common_loss).0 < 10);
    }
}

/// Gives 16 flows 20 rounds. Both functions are given the flow, and `is_lost` also the round.
fn fork_of(path_of: impl Fn(u16) -> Option<FlowPath>, is_lost: impl Fn(u16, u16) -> bool) -> Fork {
    let mut flows = Flows::new(16);
    for flow in 0..16 {
        if let Some(path) = path_of(flow) {
            flows.set_path(flow, path);
        }
    }
    for round in 0..20 {
        add_round(&mut flows, |flow| is_lost(flow, round));
    }
    flows.find_fork(Proof::ForALook).unwrap()
}

/// Each member has four flows in a row.
fn in_fours(flow: u16) -> Option<FlowPath> {
    Some(through(flow as u8 / 4))
}

fn sentence(fork: &Fork) -> String {
    fork.sentence(|address| (address == router(6)).then_some("ecmp-b"))
}

#[test]
fn the_sentence_names_the_member_and_says_what_both_sides_lose() {
    assert_eq!(
        sentence(&fork_of(in_fours, |flow, _| flow < 4)),
        "4 of 16 flows are lost, all through ecmp-b (10.0.6.2) at hop 3. The others lose nothing."
    );
    let is_lost = |flow, round| (flow < 4 && round % 2 == 0) || (flow, round) == (9, 9);
    assert_eq!(
        sentence(&fork_of(in_fours, is_lost)),
        "4 of 16 flows lose 50%, all through ecmp-b (10.0.6.2) at hop 3. The others lose under 1%."
    );
    let alone = |flow| Some(through(u8::from(flow > 0)));
    assert_eq!(
        sentence(&fork_of(alone, |flow, _| flow == 0)),
        "1 of 16 flows is lost, through ecmp-b (10.0.6.2) at hop 3. The others lose nothing."
    );
}

#[test]
fn the_sentence_names_two_members_and_counts_the_rest() {
    assert_eq!(
        sentence(&fork_of(in_fours, |flow, _| flow < 8)),
        "8 of 16 flows are lost, all through ecmp-b (10.0.6.2) or 10.0.7.2 at hop 3. The others \
         lose nothing."
    );
    assert_eq!(
        sentence(&fork_of(in_fours, |flow, _| flow < 12)),
        "12 of 16 flows are lost, all through ecmp-b (10.0.6.2) or 10.0.7.2 or 1 more at hop 3. \
         The others lose nothing."
    );
}

#[test]
fn flows_that_die_on_the_path_of_good_ones_mean_a_bundle_or_the_way_back() {
    assert_eq!(
        sentence(&fork_of(in_fours, |flow, _| flow % 4 == 0)),
        "4 of 16 flows are lost. The others lose nothing. The paths are the same, which means a \
         bundle of links or the way back."
    );
}

#[test]
fn flows_that_all_end_at_one_router_are_lost_after_it() {
    let path_of = |flow| match flow {
        ..4 => Some(path(&[1, 2], false)),
        _ => in_fours(flow),
    };
    assert_eq!(
        sentence(&fork_of(path_of, |flow, _| flow < 4)),
        "4 of 16 flows are lost after 10.0.2.2 at hop 2. The others lose nothing. The paths are \
         the same up to there, which means a bundle of links, a member that does not answer, or \
         the way back."
    );
}

#[test]
fn flows_that_have_not_been_traced_have_no_place() {
    assert_eq!(
        sentence(&fork_of(|_| None, |flow, _| flow < 4)),
        "4 of 16 flows are lost. The others lose nothing."
    );
}

#[test]
fn a_member_that_has_fallen_silent_is_known_from_earlier_traces() {
    let mut flows = Flows::new(16);
    for flow in 0..16 {
        flows.set_path(flow, in_fours(flow).unwrap());
    }
    for flow in 0..4 {
        flows.set_path(flow, path(&[1, 2], false));
    }
    for _ in 0..4 {
        add_round(&mut flows, |flow| flow < 4);
    }
    let fork = flows.find_fork(Proof::ForAnAlarm).unwrap();
    assert_eq!(fork.place.routers(), [router(6)]);
}

#[test]
fn of_two_routers_in_a_row_on_the_bad_branch_the_nearer_is_named() {
    let path_of = |flow| {
        Some(path(
            &[1, 6 + flow as u8 / 4, 10 + flow as u8 / 4, 21],
            true,
        ))
    };
    let routers = vec![router(6)];
    let fork = fork_of(path_of, |flow, _| flow < 4);
    assert_eq!(fork.place, ForkPlace::Members { ttl: 2, routers });
}

#[test]
fn the_longest_sentences_fit_255_octets() {
    let longest = IpAddr::from([0xffff_u16; 8]);
    let places = [
        ForkPlace::Members {
            ttl: 255,
            routers: vec![longest; 200],
        },
        ForkPlace::SamePath {
            ends_at: Some((255, longest)),
        },
    ];
    let slight = LossCount {
        lost: 1,
        probes: 1000,
    };
    for place in places {
        let fork = Fork {
            bad_flows: Vec::from_iter(0..200),
            place,
            flow_count: 256,
            turns_before: 0,
            of_bad: slight,
            of_good: slight,
            is_total: false,
        };
        for length in 1..=253 {
            let name = "n".repeat(length);
            let sentence = fork.sentence(|_| Some(&name));
            assert!(sentence.len() <= 255, "{sentence}");
            assert!(sentence.contains(&longest.to_string()));
        }
    }
}

#[test]
fn the_target_is_never_a_member_whatever_has_been_traced() {
    for seed in 0..1000 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut flows = Flows::new(16);
        for flow in 0..16 {
            flows.set_path(flow, through(flow as u8 % 4));
        }
        for _ in 0..4 {
            add_round(&mut flows, |flow| flow % 4 == 0);
        }
        flows.doubt_paths();
        for _ in 0..16 {
            let flow = random.u16(..16);
            let mut traced = through(flow as u8 % 4);
            if flow.is_multiple_of(4) {
                traced = path(&[1, 2, 6], false);
            } else if random.bool() {
                traced.hops[random.usize(..4)] = None;
            }
            flows.set_path(flow, traced);
            let place = flows.find_fork(Proof::ForAnAlarm).unwrap().place;
            if let ForkPlace::Members { routers, .. } = place {
                assert_eq!(routers, [router(6)], "seed {seed}");
            }
        }
    }
}
