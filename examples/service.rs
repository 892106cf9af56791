//! A service whose threads share one compiled stylesheet, one open document and one memory budget.
//!
//! ```sh
//! cargo run --example service
//! echo 2025 | nc 127.0.0.1 PORT
//! ```
//!
//! A client sends a year on one line, and gets the report for that year.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::Path;
use std::thread;
use std::time::Duration;

use kauri::{Cancellation, Document, Engine, Result, Stylesheet};

const WORKERS: usize = 8;
const TIMEOUT: Duration = Duration::from_secs(10);
const LONGEST_REQUEST: u64 = 100;

struct Reports {
    stylesheet: Stylesheet,
    orders: Document,
}

impl Reports {
    fn new() -> Result<Self> {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR"));
        let engine = Engine::builder().memory(128 << 20).build()?;
        let stylesheet = engine.stylesheet(folder.join("report.xsl"))?;
        // Opened by the stylesheet, it loses the white space that xsl:strip-space names once, and not in every run.
        let orders = stylesheet.open(folder.join("orders.xml"))?;
        Ok(Self { stylesheet, orders })
    }

    fn answer(&self, mut client: TcpStream) -> Result<()> {
        client.set_read_timeout(Some(TIMEOUT))?;
        client.set_write_timeout(Some(TIMEOUT))?;
        let mut year = String::new();
        BufReader::new((&client).take(LONGEST_REQUEST)).read_line(&mut year)?;

        // A parameter is a value, and is never parsed as XPath. The result goes out as it is produced.
        let transform = self.stylesheet.transform().input(&self.orders).param("year", year.trim());
        if let Err(error) = Cancellation::after(TIMEOUT).watch(|| transform.write_to(&client)) {
            writeln!(client, "error: {}", error.message())?;
            return Err(error);
        }
        Ok(())
    }
}

fn main() -> Result<()> {
    let (reports, listener) = (Reports::new()?, TcpListener::bind("127.0.0.1:0")?);
    println!("Listening on {}", listener.local_addr()?);
    thread::scope(|scope| {
        for _ in 0..WORKERS {
            scope.spawn(|| {
                for client in listener.incoming() {
                    if let Err(error) = client.map_err(Into::into).and_then(|client| reports.answer(client)) {
                        eprintln!("{error}");
                    }
                }
            });
        }
    });
    Ok(())
}

#[test]
fn clients_are_answered_side_by_side() -> Result<()> {
    let (reports, listener) = (Reports::new()?, TcpListener::bind("127.0.0.1:0")?);
    thread::scope(|scope| {
        let mut clients = Vec::new();
        for (year, first_line) in
            [("2024", "Björn & Söner, Göteborg: 310.00"), ("2025", "Chen Wei, Singapore: 1,240.00")]
        {
            clients.push((TcpStream::connect(listener.local_addr()?)?, year, first_line));
            let (connection, reports) = (listener.accept()?.0, &reports);
            scope.spawn(move || reports.answer(connection).unwrap());
        }
        // The last to connect is served while the first has yet to ask.
        for (mut client, year, first_line) in clients.into_iter().rev() {
            writeln!(client, "{year}")?;
            assert_eq!(std::io::read_to_string(client)?.lines().next(), Some(first_line));
        }
        Ok(())
    })
}
