//! Which addresses may be probed.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::sync::Mutex;

use ipnet::IpNet;

use crate::model::failure::Failure;
use crate::model::mailbox::lock;

/// Where clouds hand out a machine's credentials.
const METADATA: [IpAddr; 9] = [
    IpAddr::V4(Ipv4Addr::new(169, 254, 169, 254)), // most clouds
    IpAddr::V4(Ipv4Addr::new(169, 254, 170, 2)),   // AWS ECS
    IpAddr::V4(Ipv4Addr::new(169, 254, 170, 23)),  // AWS EKS
    IpAddr::V4(Ipv4Addr::new(168, 63, 129, 16)),   // Azure
    IpAddr::V4(Ipv4Addr::new(100, 100, 100, 200)), // Alibaba
    IpAddr::V4(Ipv4Addr::new(192, 0, 0, 192)),     // Oracle
    IpAddr::V6(Ipv6Addr::new(0xfd00, 0xec2, 0, 0, 0, 0, 0, 0x254)), // AWS
    IpAddr::V6(Ipv6Addr::new(0xfd00, 0xec2, 0, 0, 0, 0, 0, 0x23)), // AWS EKS
    IpAddr::V6(Ipv6Addr::new(0xfd20, 0xce, 0, 0, 0, 0, 0, 0x254)), // Google
];

/// The networks that may be probed, and those that may not.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct TargetLists {
    /// `None` allows everything but the cloud metadata addresses.
    pub allow: Option<Vec<IpNet>>,
    /// Wins over `allow`.
    pub deny: Vec<IpNet>,
}

/// The lists in force, for all threads. A check takes a binary search, however long they are.
#[derive(Debug, Default)]
pub struct TargetPolicy(Mutex<SortedLists>);

#[derive(Debug, Default)]
struct SortedLists {
    allow: Option<AddressSet>,
    deny: AddressSet,
}

impl TargetPolicy {
    /// Puts `lists` in force, from each test's next start.
    pub fn replace(&self, lists: TargetLists) {
        let sorted = SortedLists {
            allow: lists.allow.as_deref().map(AddressSet::new),
            deny: AddressSet::new(&lists.deny),
        };
        *lock(&self.0) = sorted;
    }

    /// Whether `ip` is a unicast address that the lists in force permit.
    pub fn check(&self, ip: IpAddr) -> Result<(), Failure> {
        let ip = ip.to_canonical();
        let lists = lock(&self.0);
        let is_allowed = lists.allow.as_ref().map(|allow| allow.contains(ip));
        judge(ip, is_allowed, lists.deny.contains(ip))
    }
}

/// `is_allowed` is `None` where there is no allow list.
fn judge(ip: IpAddr, is_allowed: Option<bool>, is_denied: bool) -> Result<(), Failure> {
    if ip.is_unspecified() {
        return Err(Failure::NoSuchDestination);
    }
    if ip.is_multicast() || ip == Ipv4Addr::BROADCAST {
        return Err(Failure::NotUnicast);
    }
    let is_allowed = is_allowed.unwrap_or_else(|| !METADATA.contains(&ip));
    if is_denied || !is_allowed {
        return Err(Failure::Denied);
    }
    Ok(())
}

/// Networks in order, of which none is inside another. All of IPv4 sorts before IPv6.
#[derive(Debug, Default)]
struct AddressSet(Vec<IpNet>);

impl AddressSet {
    fn new(networks: &[IpNet]) -> Self {
        let mut sorted: Vec<IpNet> = networks.iter().map(IpNet::trunc).collect();
        sorted.sort_unstable_by_key(|network| (network.addr(), network.prefix_len()));
        sorted.dedup_by(|later, earlier| earlier.contains(&*later));
        Self(sorted)
    }

    fn contains(&self, ip: IpAddr) -> bool {
        let beyond = self.0.partition_point(|network| network.addr() <= ip);
        let nearest = self.0[..beyond].last();
        nearest.is_some_and(|network| network.contains(&ip))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(lists: &TargetLists, ip: &str) -> Result<(), Failure> {
        let policy = TargetPolicy::default();
        policy.replace(lists.clone());
        policy.check(ip.parse().unwrap())
    }

    #[test]
    fn the_search_agrees_with_a_scan_of_networks_that_overlap() {
        let mut random = fastrand::Rng::with_seed(4632);
        let mut address = move || -> IpAddr {
            let low = random.u16(..);
            if random.bool() {
                Ipv4Addr::from_bits(10 << 24 | u32::from(low)).into()
            } else {
                Ipv6Addr::new(0xfd00, 0, 0, 0, 0, 0, 0, low).into()
            }
        };
        let mut networks = |count: u16| -> Vec<IpNet> {
            let network = |number: u16| {
                let host = IpNet::from(address());
                IpNet::new(host.addr(), host.prefix_len() - (number % 12) as u8).unwrap()
            };
            (0..count).map(network).collect()
        };
        let lists = TargetLists {
            allow: Some(networks(400)),
            deny: networks(150),
        };
        let policy = TargetPolicy::default();
        policy.replace(lists.clone());

        let mut permitted = 0;
        for _ in 0..5000 {
            let ip = address();
            let is_in = |networks: &[IpNet]| networks.iter().any(|network| network.contains(&ip));
            let scanned = judge(ip, lists.allow.as_deref().map(is_in), is_in(&lists.deny));
            assert_eq!(policy.check(ip), scanned, "{ip}");
            permitted += usize::from(policy.check(ip).is_ok());
        }
        assert!((1000..4000).contains(&permitted), "{permitted}");
    }

    #[test]
    fn the_default_is_all_unicast_but_cloud_metadata() {
        let policy = TargetLists::default();
        for ip in [
            "192.0.2.1",
            "10.0.0.1",
            "127.0.0.1",
            "169.254.1.1",
            "::1",
            "fe80::1",
            "2001:db8::1",
        ] {
            assert_eq!(check(&policy, ip), Ok(()), "{ip}");
        }
        for ip in [
            "169.254.169.254",
            "::ffff:169.254.169.254",
            "fd00:ec2::254",
            "100.100.100.200",
        ] {
            assert_eq!(check(&policy, ip), Err(Failure::Denied), "{ip}");
        }
        for ip in [
            "224.0.0.1",
            "255.255.255.255",
            "ff02::1",
            "::ffff:224.0.0.1",
        ] {
            assert_eq!(check(&policy, ip), Err(Failure::NotUnicast), "{ip}");
        }
        for ip in ["0.0.0.0", "::"] {
            assert_eq!(check(&policy, ip), Err(Failure::NoSuchDestination), "{ip}");
        }
    }

    #[test]
    fn deny_wins_and_a_mapped_address_is_no_way_around_it() {
        let policy = TargetLists {
            allow: Some(vec!["10.0.0.0/8".parse().unwrap()]),
            deny: vec!["10.0.9.0/24".parse().unwrap()],
        };
        assert_eq!(check(&policy, "10.0.8.255"), Ok(()));
        for ip in ["10.0.9.1", "::ffff:10.0.9.1", "192.0.2.1", "2001:db8::1"] {
            assert_eq!(check(&policy, ip), Err(Failure::Denied), "{ip}");
        }
    }
}
