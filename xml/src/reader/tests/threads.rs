//! A load gives the same on any number of threads, with batches so small that a short input crosses every boundary.

use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex};

use fastrand::Rng;
use kauri_runtime::interrupt::CancelToken;
use kauri_runtime::{Budget, Error, ErrorKind, Warn};
use kauri_store::{BuildContext, StoreOptions, Transaction};

use super::*;

const DOCTYPE: &str = "<!DOCTYPE r [<!ENTITY e 'in <i k=\"v\"/> it'><!ATTLIST b d CDATA 'default' id ID #IMPLIED>]>";
const LEAVES: [&str; 10] =
    ["text", "\n  ", "東京", "&amp;", "&e;", "]", "<![CDATA[<&>]]>", "<!-- c -->", "<?p d?>", "<e a='&lt;' p:b=''/>"];
const FLAWS: [&[u8]; 6] = [b"\x01", b"\xFF", b"& ", b"</x>", b"<q:a/>", b"]]>"];

fn document(random: &mut Rng) -> Vec<u8> {
    let (mut xml, mut open) = (format!("{DOCTYPE}<r xmlns:p='u'>"), vec!["r"]);
    for _ in 0..random.usize(..400) {
        let long = "long ".repeat(random.usize(..40));
        match random.u8(..10) {
            0..2 => {
                open.push(random.choice(["a", "b", "p:c"]).unwrap());
                let attribute = random.choice(["k", "xmlns", "xmlns:n"]).unwrap();
                write!(xml, "<{} {attribute}='v{long}'>", open[open.len() - 1]).unwrap();
            }
            2..4 if open.len() > 1 => write!(xml, "</{}>", open.pop().unwrap()).unwrap(),
            4 => xml += &random.choice([format!("<!--{long}-->"), format!("<?p {long}?>"), long]).unwrap(),
            _ => xml += random.choice(LEAVES).unwrap(),
        }
    }
    open.iter().rev().for_each(|name| write!(xml, "</{name}>").unwrap());
    let mut bytes = xml.into_bytes();
    if random.bool() {
        let at = random.usize(DOCTYPE.len()..bytes.len());
        bytes.splice(at..at, random.choice(FLAWS).unwrap().iter().copied());
    }
    bytes
}

fn budget(threads: usize) -> Budget {
    let budget = Budget::new(64 << 20);
    budget.threads().set_limit(NonZeroUsize::new(threads).unwrap());
    budget
}

fn load_at<S: Sink + Send>(
    batching: Batching,
    input: impl Read,
    names: &Namebase,
    options: &ReadOptions,
    sink: S,
) -> Result<S> {
    load_document(Input::main(Box::new(input), Form::Bytes, options), names, options, batching, sink)
}

/// The store or the error, and the warnings.
fn stored(
    input: impl Read,
    batching: Batching,
    recover: bool,
    threads: usize,
) -> (Result<Vec<u8>, String>, Vec<String>) {
    let (folder, names, budget) = (tempfile::tempdir().unwrap(), Namebase::new(), budget(threads));
    let (path, warnings) = (folder.path().join("store"), Arc::new(Mutex::new(Vec::new())));
    let noted = warnings.clone();
    let warn: Warn = Arc::new(move |warning| noted.lock().unwrap().push(format!("{warning:?}")));
    let options = ReadOptions { recover, warn: Some(warn), budget: Some(budget.clone()), ..ReadOptions::default() };
    let tiny = StoreOptions { tiny_pages: true, ..Default::default() };
    let mut store =
        Transaction::create(&path, BuildContext { names: &names, budget: &budget, options: &tiny }, None).unwrap();
    let put = store.put("input.xml", |builder| load_at(batching, input, &names, &options, builder));
    let written = put.and_then(|()| store.commit()).map(drop);
    assert_eq!(budget.threads().idle(), threads - 1);
    let store = written.map(|()| std::fs::read(path).unwrap()).map_err(|error| format!("{error:?}"));
    (store, warnings.lock().unwrap().clone())
}

#[test]
fn stores_errors_and_warnings_do_not_depend_on_threads() {
    let (mut stores, mut errors, mut warnings) = (0, 0, 0);
    for seed in 0..60 {
        let random = &mut Rng::with_seed(seed);
        let (xml, piece, recover) = (document(random), random.usize(1..200), random.bool());
        let batching = Batching {
            bytes_before_thread: random.usize(..300),
            batch_text: random.usize(1..500),
            batch_events: random.usize(1..40),
        };
        let [one, two, eight] = [1, 2, 8].map(|threads| stored(Trickle(&xml, piece), batching, recover, threads));
        assert!(one == two && one == eight, "seed {seed}");
        *(if one.0.is_ok() { &mut stores } else { &mut errors }) += 1;
        warnings += one.1.len();
    }
    assert!(stores > 0 && errors > 0 && warnings > 0);
}

const TINY: Batching = Batching { bytes_before_thread: 64, batch_text: 256, batch_events: 8 };

/// Notes whether it ever works on another thread, and fails after so many elements.
struct Probe {
    home: std::thread::ThreadId,
    has_left: bool,
    elements_left: usize,
}

impl Probe {
    fn taking(elements: usize) -> Self {
        Self { home: std::thread::current().id(), has_left: false, elements_left: elements }
    }

    fn load(self, input: impl Read, threads: usize) -> Result<Self> {
        let options = ReadOptions { budget: Some(budget(threads)), ..ReadOptions::default() };
        load_at(TINY, input, &Namebase::new(), &options, self)
    }
}

impl Sink for Probe {
    fn start_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn start_element(&mut self, _: Name) -> Result<()> {
        self.has_left |= std::thread::current().id() != self.home;
        self.elements_left = self.elements_left.checked_sub(1).ok_or_else(|| Error::new(ErrorKind::Limit, "full"))?;
        Ok(())
    }

    fn namespace(&mut self, _: Binding) -> Result<()> {
        Ok(())
    }

    fn attribute(&mut self, _: Name, _: &str) -> Result<()> {
        Ok(())
    }

    fn end_element(&mut self) -> Result<()> {
        Ok(())
    }

    fn text(&mut self, _: &str) -> Result<()> {
        Ok(())
    }

    fn comment(&mut self, _: &str) -> Result<()> {
        Ok(())
    }

    fn processing_instruction(&mut self, _: NameCode, _: &str) -> Result<()> {
        Ok(())
    }
}

/// Elements without end, each of which calls a function first.
struct Endless<F>(F);

impl<F: FnMut()> Read for Endless<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0();
        b"<a/>".as_slice().read(buffer)
    }
}

#[test]
fn only_a_long_document_takes_a_thread() {
    let has_left = |elements: usize, threads| {
        let xml = format!("<r>{}</r>", "<a/>".repeat(elements));
        Probe::taking(usize::MAX).load(Trickle(xml.as_bytes(), 20), threads).unwrap().has_left
    };
    assert_eq!([has_left(3, 2), has_left(300, 1), has_left(300, 2)], [false, false, true]);
}

#[test]
fn a_failure_of_the_sink_stops_the_parser_and_comes_before_a_later_fault() {
    let broken = format!("<r>{}</x>", "<a/>".repeat(100));
    assert_eq!(Probe::taking(100).load(Trickle(broken.as_bytes(), 20), 2).err().unwrap().message(), "full");
    assert_eq!(Probe::taking(100).load(b"<r>".chain(Endless(|| ())), 2).err().unwrap().message(), "full");
}

#[test]
fn a_cancellation_ends_both_threads() {
    let (token, mut reads) = (CancelToken::default(), 0);
    let input = b"<r>".chain(Endless(|| {
        reads += 1;
        if reads == 500 {
            token.cancel("enough".into());
        }
    }));
    let outcome = token.during(|| Probe::taking(usize::MAX).load(input, 2));
    assert_eq!(outcome.err().unwrap().kind(), ErrorKind::Cancelled);
}
