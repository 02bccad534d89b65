//! One question to a DNS server, over UDP.

use std::net::{IpAddr, SocketAddr};
use std::time::Instant;

use hickory_resolver::proto::op::{Message, MessageType, Query, ResponseCode};
use hickory_resolver::proto::rr::{Name, RecordType};
use socket2::Socket;
use tokio::net::UdpSocket;

use super::{Error, Timings};

/// A name is asked for its address, and an address for its name. Any answer but an error will do.
pub(crate) async fn ask(socket: Socket, server: SocketAddr, about: &str) -> Result<Timings, Error> {
    let question = match about.parse::<IpAddr>() {
        Ok(ip) => Query::query(ip.into(), RecordType::PTR),
        Err(_) => Query::query(Name::from_str_relaxed(about)?, RecordType::A),
    };
    let mut query = Message::query();
    query.metadata.recursion_desired = true;
    let (octets, socket) = (
        query.add_query(question).to_vec()?,
        UdpSocket::from_std(socket.into())?,
    );
    socket.connect(server).await?;
    let (started, mut buffer) = (Instant::now(), vec![0; 4096]);
    socket.send(&octets).await?;
    loop {
        let length = socket.recv(&mut buffer).await?;
        let (whole, response) = (
            started.elapsed(),
            Message::from_vec(&buffer[..length]).map(|message| message.metadata),
        );
        match response
            .ok()
            .filter(|it| it.id == query.metadata.id && it.message_type == MessageType::Response)
        {
            Some(response) if response.response_code == ResponseCode::NoError => {
                return Ok(Timings {
                    whole,
                    ..Timings::default()
                });
            }
            Some(response) => {
                return Err(format!("the server answered: {}", response.response_code).into());
            }
            None => {}
        }
    }
}
