//! One HTTP connection, written and read a piece at a time.

use std::{
    io::{Read, Write},
    net::TcpStream,
};

use super::{Server, expect::PATIENCE};

pub(crate) struct Wire {
    socket: TcpStream,
    heard: String,
}

impl Wire {
    /// Sends the head of a request. `start` is its method and path, and each of `headers` a line.
    pub(crate) fn open(server: &Server, start: &str, headers: &[&str]) -> Self {
        let socket = TcpStream::connect(server.address()).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        let mut wire = Self {
            socket,
            heard: String::new(),
        };
        let headers = String::from_iter(headers.iter().map(|line| format!("{line}\r\n")));
        wire.send(&format!(
            "{start} HTTP/1.1\r\nhost: test\r\nconnection: close\r\n{headers}\r\n"
        ));
        wire
    }

    pub(crate) fn send(&mut self, text: &str) {
        self.socket.write_all(text.as_bytes()).unwrap();
    }

    /// Sends a piece of a chunked body. An empty one ends it.
    pub(crate) fn send_chunk(&mut self, text: &str) {
        self.send(&format!("{:x}\r\n{text}\r\n", text.len()));
    }

    /// Reads up to the next `text`, and gives what came before it.
    #[track_caller]
    pub(crate) fn expect(&mut self, text: &str) -> String {
        loop {
            if let Some((before, after)) = self.heard.split_once(text) {
                let before = before.to_owned();
                self.heard = after.to_owned();
                return before;
            }
            assert!(self.read(), "it ended without {text:?}: {}", self.heard);
        }
    }

    /// Reads until the server closes the connection, and says whether a chunked body had its end.
    pub(crate) fn ends_whole(mut self) -> bool {
        while self.read() {}
        self.heard.ends_with("0\r\n\r\n")
    }

    #[track_caller]
    fn read(&mut self) -> bool {
        let mut buffer = [0; 4096];
        let length = self.socket.read(&mut buffer).unwrap();
        self.heard += &String::from_utf8_lossy(&buffer[..length]);
        length > 0
    }
}
