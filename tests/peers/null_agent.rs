//! A subagent that does nothing: one blocking read and one write for each request. Its rate is
//! the most that snmpd allows. Its names are as long as those of the ping history.

use std::io::{Read, Write};
use std::os::unix::net::UnixStream;

use subagent::codec::{decode, encode};
use subagent::{Body, Header, Pdu, Response, Value, VarBind};

pub(crate) const SUBTREE: &str = ".1.3.6.1.3.9999";
pub(crate) const ROWS: u32 = 100_000;
const COLUMN: [u32; 21] = [
    1, 3, 6, 1, 3, 9999, 1, 1, 4, 1, 2, 4, 109, 97, 110, 121, 4, 49, 50, 51, 52,
];

pub(crate) fn serve(socket: &str) {
    let mut stream = UnixStream::connect(socket).unwrap();
    let (mut input, mut output) = (vec![0; 1 << 16], Vec::new());
    let mut next = Some((
        Header::default(),
        Body::Open {
            id: Vec::new(),
            description: Vec::new(),
        },
    ));
    loop {
        if let Some((header, body)) = next {
            output.clear();
            encode(
                &Pdu {
                    header,
                    context: None,
                    body,
                },
                &mut output,
            );
            stream.write_all(&output).unwrap();
        }
        let length = stream.read(&mut input).unwrap();
        let Some((Pdu { header, body, .. }, _)) = decode(&input[..length]).unwrap() else {
            return;
        };
        next = match body {
            Body::Response(_) if header.packet == 0 => Some((
                Header {
                    packet: 1,
                    ..header
                },
                Body::Register {
                    subtree: COLUMN[..6].to_vec(),
                },
            )),
            Body::GetNext(ranges) => {
                let varbinds = ranges.into_iter().map(|range| after(range.start)).collect();
                Some((
                    header,
                    Body::Response(Response {
                        varbinds,
                        ..Response::default()
                    }),
                ))
            }
            _ => {
                eprintln!("registered");
                None
            }
        };
    }
}

fn after(name: Vec<u32>) -> VarBind {
    match name.get(COLUMN.len()).copied().unwrap_or(0) {
        ROWS => VarBind {
            name,
            value: Value::EndOfMibView,
        },
        row => VarBind {
            name: [&COLUMN[..], &[row + 1]].concat(),
            value: Value::Gauge32(1),
        },
    }
}
