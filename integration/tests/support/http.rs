//! A bare HTTP client, which sends a request exactly as written.

use std::io::{Read, Write};

/// `url` is a loopback server of the test's. `line` is such as `GET /`. Gives the status and the
/// whole answer.
pub fn request(url: &str, line: &str, headers: &[&str]) -> (u16, String) {
    let address = url.strip_prefix("http://").unwrap();
    let mut stream = std::net::TcpStream::connect(address).unwrap();
    let host = if headers.iter().any(|header| header.starts_with("Host:")) {
        String::new()
    } else {
        format!("Host: {address}\r\n")
    };
    let headers: String = headers.iter().map(|header| format!("{header}\r\n")).collect();
    stream
        .write_all(
            format!("{line} HTTP/1.1\r\nConnection: close\r\n{host}{headers}\r\n").as_bytes(),
        )
        .unwrap();
    let mut answer = String::new();
    stream.read_to_string(&mut answer).unwrap();
    (answer[9..12].parse().unwrap(), answer)
}

#[track_caller]
pub fn get(url: &str, path: &str) -> String {
    let (status, answer) = request(url, &format!("GET {path}"), &[]);
    assert_eq!(status, 200, "{path}: {answer}");
    answer.split_once("\r\n\r\n").unwrap().1.to_owned()
}

/// A port on which nothing listens just now.
pub fn free_port() -> u16 {
    std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}
