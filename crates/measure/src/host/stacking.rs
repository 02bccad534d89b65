//! What a link is part of, or rests on: its VRF, and the parent of a VLAN device.

use netlink_packet_route::link::{
    InfoData, InfoKind, InfoPortKind, InfoVlan, LinkAttribute, LinkInfo, LinkMessage, VlanProtocol,
};

#[derive(Clone, Copy, Default)]
pub(crate) struct Stacking {
    /// The link itself if it is a VRF device, or its master if that is one.
    pub vrf: Option<u32>,
    pub vlan: Option<VlanDevice>,
}

/// A device that puts an 802.1Q tag on its frames.
#[derive(Clone, Copy)]
pub(crate) struct VlanDevice {
    pub id: u16,
    /// `None` if it is in another network namespace.
    pub parent: Option<u32>,
}

impl Stacking {
    pub(super) fn of(link: &LinkMessage) -> Self {
        let mut master = None;
        let mut parent = None;
        let mut is_parent_here = true;
        let mut details: &[LinkInfo] = &[];
        for attribute in &link.attributes {
            match attribute {
                LinkAttribute::Controller(index) => master = Some(*index),
                LinkAttribute::Link(index) => parent = Some(*index),
                LinkAttribute::LinkNetNsId(_) => is_parent_here = false,
                LinkAttribute::LinkInfo(list) => details = list,
                _ => {}
            }
        }

        let mut stacking = Self::default();
        for detail in details {
            match detail {
                LinkInfo::Kind(InfoKind::Vrf) => stacking.vrf = Some(link.header.index),
                LinkInfo::PortKind(InfoPortKind::Vrf) => stacking.vrf = master,
                LinkInfo::Data(InfoData::Vlan(settings)) => {
                    let parent = parent.filter(|_| is_parent_here);
                    stacking.vlan = vlan_id(settings).map(|id| VlanDevice { id, parent });
                }
                _ => {}
            }
        }
        stacking
    }
}

/// `None` for a provider's tag (802.1ad), inside which one of 802.1Q is meant to travel.
fn vlan_id(settings: &[InfoVlan]) -> Option<u16> {
    if settings.contains(&InfoVlan::Protocol(VlanProtocol::Ieee8021Ad)) {
        return None;
    }
    settings.iter().find_map(|setting| match setting {
        InfoVlan::Id(id) => Some(*id),
        _ => None,
    })
}
