//! Socket filters, which keep the rest of the host's traffic from our raw sockets.
//! An IPv4 filter sees the IP header; an IPv6 one starts at the transport header.

use std::ops::RangeInclusive;

use libc::{
    BPF_ABS, BPF_B, BPF_H, BPF_IND, BPF_JEQ, BPF_JGE, BPF_JMP, BPF_K, BPF_LD, BPF_LDX, BPF_MSH,
    BPF_RET,
};
use socket2::SockFilter;

use crate::model::icmp::{v4, v6};

const ACCEPT: SockFilter = step(BPF_RET | BPF_K, u32::MAX);
const REJECT: SockFilter = step(BPF_RET | BPF_K, 0);
const SKIP_IPV4_HEADER: SockFilter = step(BPF_LDX | BPF_B | BPF_MSH, 0);

pub(crate) const NOTHING: &[SockFilter] = &[REJECT];

/// Echo replies and errors.
pub(crate) fn icmp_answers(is_v4: bool) -> &'static [SockFilter] {
    const V4: &[SockFilter] = &[
        SKIP_IPV4_HEADER,
        step(BPF_LD | BPF_B | BPF_IND, 0),
        jump(BPF_JEQ, v4::ECHO_REPLY as u32, 4, 0),
        jump(BPF_JEQ, v4::UNREACHABLE as u32, 3, 0),
        jump(BPF_JEQ, v4::TIME_EXCEEDED as u32, 2, 0),
        jump(BPF_JEQ, v4::PARAMETER_PROBLEM as u32, 1, 0),
        REJECT,
        ACCEPT,
    ];
    const V6: &[SockFilter] = &[
        step(BPF_LD | BPF_B | BPF_ABS, 0),
        jump(BPF_JEQ, v6::ECHO_REPLY as u32, 2, 0),
        jump(libc::BPF_JGT, v6::PARAMETER_PROBLEM as u32, 0, 1),
        REJECT,
        ACCEPT,
    ];
    if is_v4 { V4 } else { V6 }
}

/// TCP segments for these local ports.
pub(crate) fn tcp_answers(is_v4: bool, ports: RangeInclusive<u16>) -> Vec<SockFilter> {
    let mut program = Vec::new();
    // The index register starts at zero, which is right for IPv6.
    if is_v4 {
        program.push(SKIP_IPV4_HEADER);
    }
    program.extend([
        step(BPF_LD | BPF_H | BPF_IND, 2),
        jump(BPF_JGE, u32::from(*ports.start()), 0, 1),
        jump(libc::BPF_JGT, u32::from(*ports.end()), 0, 1),
        REJECT,
        ACCEPT,
    ]);
    program
}

/// Echo replies with this identifier.
pub(crate) fn echo_replies(is_v4: bool, identifier: u16) -> Vec<SockFilter> {
    let echo_reply = if is_v4 {
        v4::ECHO_REPLY
    } else {
        v6::ECHO_REPLY
    };
    let mut program = Vec::new();
    if is_v4 {
        program.push(SKIP_IPV4_HEADER);
    }
    program.extend([
        step(BPF_LD | BPF_B | BPF_IND, 0),
        jump(BPF_JEQ, echo_reply.into(), 0, 2),
        step(BPF_LD | BPF_H | BPF_IND, 4),
        jump(BPF_JEQ, identifier.into(), 1, 0),
        REJECT,
        ACCEPT,
    ]);
    program
}

/// Packets that have this 16-bit word at the offset `at`.
pub(crate) fn with_word(at: u32, word: u16) -> [SockFilter; 4] {
    [
        step(BPF_LD | BPF_H | BPF_ABS, at),
        jump(BPF_JEQ, word.into(), 1, 0),
        REJECT,
        ACCEPT,
    ]
}

/// Keeps `of_short` octets of a frame of up to `longest_short`, and `of_long` of any other.
pub(crate) fn by_length(longest_short: usize, of_short: usize, of_long: usize) -> [SockFilter; 4] {
    [
        step(BPF_LD | libc::BPF_W | libc::BPF_LEN, 0),
        jump(libc::BPF_JGT, longest_short as u32, 1, 0),
        step(BPF_RET | BPF_K, of_short as u32),
        step(BPF_RET | BPF_K, of_long as u32),
    ]
}

const fn step(code: u32, operand: u32) -> SockFilter {
    SockFilter::new(code as u16, 0, 0, operand)
}

/// Skips `if_true` or `if_false` steps.
const fn jump(test: u32, operand: u32, if_true: u8, if_false: u8) -> SockFilter {
    SockFilter::new((BPF_JMP | test | BPF_K) as u16, if_true, if_false, operand)
}
