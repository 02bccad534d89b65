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

/// The lists in force, for all threads.
#[derive(Debug, Default)]
pub struct TargetPolicy(Mutex<TargetLists>);

impl TargetPolicy {
    /// Puts `lists` in force, from each test's next start.
    pub fn replace(&self, lists: TargetLists) {
        *lock(&self.0) = lists;
    }

    /// As [`TargetLists::check`], by the lists in force.
    pub fn check(&self, ip: IpAddr) -> Result<(), Failure> {
        lock(&self.0).check(ip)
    }
}

impl TargetLists {
    /// Whether `ip` is a unicast address that the lists permit.
    pub fn check(&self, ip: IpAddr) -> Result<(), Failure> {
        let ip = ip.to_canonical();
        let is_in = |networks: &[IpNet]| networks.iter().any(|network| network.contains(&ip));
        if ip.is_unspecified() {
            Err(Failure::NoSuchDestination)
        } else if ip.is_multicast() || ip == Ipv4Addr::BROADCAST {
            Err(Failure::NotUnicast)
        } else if is_in(&self.deny)
            || self
                .allow
                .as_deref()
                .map_or(METADATA.contains(&ip), |allow| !is_in(allow))
        {
            Err(Failure::Denied)
        } else {
            Ok(())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(policy: &TargetLists, ip: &str) -> Result<(), Failure> {
        policy.check(ip.parse().unwrap())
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
