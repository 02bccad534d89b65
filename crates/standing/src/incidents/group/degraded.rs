//! Groups lossy and slow tests by the highest router whose other tests suffer too.

use std::net::IpAddr;

use rustc_hash::FxHashMap;

use super::witnesses::{Symptom, Testimony, Witnesses};
use super::{Case, Group, Key};
use crate::incidents::paths::Route;
use crate::incidents::place::{Place, PlaceKind};

pub(super) fn group(
    cases: &[(Case<'_>, &Route, Symptom)],
    witnesses: &mut Witnesses<'_>,
) -> Vec<Group> {
    // Loss and delay are placed apart. They come together if that gives both the same router.
    let mut blamed: [FxHashMap<IpAddr, Place>; 2] = Default::default();
    let kind = |symptom: Symptom| usize::from(matches!(symptom, Symptom::Delay { .. }));
    let mut lone_places = Vec::new();
    for &(_, route, symptom) in cases {
        let blamed = &mut blamed[kind(symptom)];
        let mut lone_place = Place::default();
        if highest_blamed(route, blamed).is_none() {
            match climb(route, symptom, witnesses) {
                (Some(router), place) => drop(blamed.insert(router, place)),
                (None, place) => lone_place = place,
            }
        }
        lone_places.push(lone_place);
    }

    let mut groups = Vec::new();
    for (&(case, route, symptom), lone_place) in cases.iter().zip(lone_places) {
        let (key, place) = match highest_blamed(route, &blamed[kind(symptom)]) {
            Some((router, place)) => (Key::Degraded(router), place),
            None => (Key::Target(route.destination), lone_place),
        };
        match groups.last_mut() {
            Some(Group {
                key: Some(same),
                slots,
                problem,
                ..
            }) if *same == key && *problem == symptom.problem() => slots.push(case.slot),
            _ => groups.push(Group::new(
                symptom.problem(),
                Some(key),
                place,
                vec![case.slot],
            )),
        }
    }
    groups
}

fn highest_blamed(route: &Route, blamed: &FxHashMap<IpAddr, Place>) -> Option<(IpAddr, Place)> {
    let addresses = route.hops().map(|hop| hop.step.address);
    addresses
        .filter_map(|it| Some((it, *blamed.get(&it)?)))
        .last()
}

/// Goes from the target towards the probe, until a router's other tests are clear. Gives the
/// highest router on the way whose other tests share the symptom.
fn climb(
    route: &Route,
    symptom: Symptom,
    witnesses: &mut Witnesses<'_>,
) -> (Option<IpAddr>, Place) {
    let (mut highest, mut last_good) = (None, None);
    let mut came_from = route.destination;
    for hop in route.hops() {
        match witnesses.ask(hop.step.address, came_from, symptom) {
            Testimony::Shared => highest = Some(hop.step),
            Testimony::TooFewProbes => {}
            Testimony::Clear => {
                last_good = Some(hop.step);
                break;
            }
        }
        came_from = hop.step.address;
    }
    let is_at_target = route.is_whole() && last_good == route.last_step();
    let place = Place {
        kind: if is_at_target {
            PlaceKind::Target
        } else {
            PlaceKind::Path
        },
        last_good,
        // If all that suffer are on one link of a router, the cause may lie behind it.
        first_bad: highest.filter(|step| witnesses.forks_to_routers(*step)),
    };
    (highest.map(|step| step.address), place)
}
