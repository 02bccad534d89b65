//! Groups lossy and slow tests by the highest point of their paths whose other tests suffer too.

use rustc_hash::FxHashMap;

use super::point::{Point, points};
use super::witnesses::{Symptom, Testimony, Witnesses};
use super::{Case, Group, Key};
use crate::incidents::paths::Route;
use crate::incidents::place::{Place, PlaceKind};

pub(super) fn group(
    cases: &[(Case<'_>, &Route, Symptom)],
    witnesses: &mut Witnesses<'_>,
) -> Vec<Group> {
    // Loss and delay are placed apart. They come together if that gives both the same point.
    let mut blamed: [FxHashMap<Point, Place>; 2] = Default::default();
    let kind = |symptom: Symptom| usize::from(matches!(symptom, Symptom::Delay { .. }));
    let mut lone_places = Vec::new();
    for &(_, route, symptom) in cases {
        let blamed = &mut blamed[kind(symptom)];
        let mut lone_place = Place::default();
        if highest_blamed(route, blamed).is_none() {
            match climb(route, symptom, witnesses) {
                (Some(point), place) => drop(blamed.insert(point, place)),
                (None, place) => lone_place = place,
            }
        }
        lone_places.push(lone_place);
    }

    let mut groups: Vec<Group> = Vec::new();
    for (&(case, route, symptom), lone_place) in cases.iter().zip(lone_places) {
        let (key, place) = match highest_blamed(route, &blamed[kind(symptom)]) {
            Some((point, place)) => (Some(Key::Degraded(point)), place),
            None => (Some(Key::Target(route.destination)), lone_place),
        };
        let problem = symptom.problem();
        match groups.last_mut() {
            Some(last) if last.key == key && last.problem == problem => last.slots.push(case.slot),
            _ => groups.push(Group::new(problem, key, place, vec![case.slot])),
        }
    }
    groups
}

fn highest_blamed(route: &Route, blamed: &FxHashMap<Point, Place>) -> Option<(Point, Place)> {
    let with_place = |(point, _)| Some((point, *blamed.get(&point)?));
    points(route).filter_map(with_place).last()
}

/// Goes from the target towards the probe, until a point's other tests are clear. Gives the
/// highest point on the way whose other tests share the symptom.
fn climb(route: &Route, symptom: Symptom, witnesses: &mut Witnesses<'_>) -> (Option<Point>, Place) {
    let mut place = Place::default();
    let (mut highest, mut came_from) = (None, None);
    for (point, step) in points(route) {
        match witnesses.ask(point, came_from, Some(route.destination), symptom) {
            Testimony::Shared => {
                highest = Some(point);
                // If all that suffer are on one link of a router, the cause may lie behind it.
                if matches!(point, Point::Router(_)) && witnesses.leads_further(point) {
                    place.first_bad = step;
                } else {
                    place.first_bad = None;
                }
            }
            Testimony::TooFewProbes => {}
            Testimony::Clear => {
                place.last_good = step;
                if came_from.is_none() && route.is_whole() {
                    place.kind = PlaceKind::Target;
                }
                break;
            }
        }
        came_from = Some(point);
    }
    if highest == Some(Point::Probe) {
        place.kind = PlaceKind::Probe;
    }
    (highest, place)
}
