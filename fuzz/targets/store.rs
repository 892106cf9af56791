//! A store that is wrong under right checksums. An input chooses a sample and lists changes to its blocks.
//!
//! Whatever is read must give an answer or an error, and a store that passes `check` must not be called damaged.

#![no_main]

use std::ops::Range;
use std::sync::LazyLock;
use std::{fs, io};

use kauri::{Engine, Input, Result, Store};

const HEADER_BYTES: usize = 8192;
const CHECKSUM_BYTES: usize = 4;

const QUERIES: [&str; 4] = [
    "count(//item), count(//@*), //p:note/string(), id('a1')/name(), //item[last()]/preceding::name, string(/)",
    "(//node(), //@*) ! (name(), string(), base-uri(), count(namespace::*), count(ancestor::*), path())",
    "//node() ! (count(following::*), count(preceding::text()), following-sibling::*[1], preceding-sibling::*[1])",
    "count(//*/ancestor::*/following::node()/preceding-sibling::node()/../@*), deep-equal(/, /), idref('a1')/..",
];

struct Sample {
    bytes: Vec<u8>,
    /// What each checksum covers, a block and its codec id, and the offset that the block has in its segment.
    blocks: Vec<(Range<usize>, usize)>,
}

static SAMPLES: LazyLock<[Sample; 3]> = LazyLock::new(|| {
    let long = format!("<r>{}<t>{}</t></r>", "<item n='1'>x</item>".repeat(90), "ā long text ".repeat(400));
    let (shop, ordinary) = (kauri_fuzz::DOCUMENT, kauri_fuzz::engine());
    [Sample::of(&tiny_pages(), shop), Sample::of(&ordinary, shop), Sample::of(&ordinary, &long)]
});

fn tiny_pages() -> Engine {
    kauri_fuzz::confined().tiny_pages_on_disk().build().expect("the options are valid")
}

fn checksum(bytes: &[u8], block: Range<usize>, offset: usize) -> [u8; CHECKSUM_BYTES] {
    let mut hasher = crc32fast::Hasher::new_with_initial(offset as u32);
    hasher.update(&bytes[block]);
    hasher.finalize().to_le_bytes()
}

impl Sample {
    fn of(engine: &Engine, xml: &str) -> Self {
        let folder = tempfile::tempdir().expect("there is a temporary folder");
        let path = folder.path().join("sample");
        engine.create_store(Input::text(xml), &path).expect("the sample loads");
        let (bytes, mut blocks, mut start) = (fs::read(path).expect("the sample was written"), vec![], HEADER_BYTES);
        let mut segment = start;
        while start < bytes.len() {
            let ends_at = |base, end| bytes[end..].starts_with(&checksum(&bytes, start..end, start - base));
            let mut guesses = (start + 1..bytes.len()).flat_map(|end| [segment, start, 0].map(|base| (base, end)));
            let end;
            (segment, end) = guesses.find(|&(base, end)| ends_at(base, end)).expect("a checksum follows each block");
            blocks.push((start..end, start - segment));
            start = end + CHECKSUM_BYTES;
        }
        Self { bytes, blocks }
    }

    /// A change is five bytes: the block, two for the place in it, what to do, and with what.
    fn changed(&self, changes: &[u8]) -> Vec<u8> {
        let mut bytes = self.bytes.clone();
        for &[block, low, high, action, value] in changes.as_chunks().0 {
            let (block, offset) = self.blocks[usize::from(block) % self.blocks.len()].clone();
            let rest = &mut bytes[block.clone()][usize::from(u16::from_le_bytes([low, high])) % block.len()..];
            match action % 4 {
                0 => rest[0] = value,
                1 => rest[0] = rest[0].wrapping_add(value),
                2 => rest[0] ^= 1 << (value % 8),
                _ => rest.iter_mut().take(usize::from(action / 4) % 9).for_each(|byte| *byte = value),
            }
            let sum = checksum(&bytes, block.clone(), offset);
            bytes[block.end..][..CHECKSUM_BYTES].copy_from_slice(&sum);
        }
        bytes
    }
}

fn read_everything(engine: &Engine, store: &Store) -> Result<Vec<Result<()>>> {
    store.info()?;
    let (document, builder) = (store.document()?, engine.xpath_builder().namespace("p", "urn:p"));
    let answers = QUERIES.map(|query| builder.compile(query)?.evaluate().context(&document).into_value().map(drop));
    Ok(answers.into_iter().chain([document.write_to(io::sink())]).collect())
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&choice, changes)) = input.split_first() else { return };
    let bytes = SAMPLES[usize::from(choice / 2) % SAMPLES.len()].changed(changes);
    // One engine maps the file, and the other reads it through a cache.
    let engine = if choice % 2 == 0 { kauri_fuzz::engine() } else { tiny_pages() };
    let Ok(store) = engine.open_store(Input::reader(&bytes[..])) else { return };
    let (checked, outcomes) =
        (store.check(), read_everything(&engine, &store).unwrap_or_else(|error| vec![Err(error)]));
    let damage = outcomes.into_iter().filter_map(Result::err).find(|error| error.code() == "store");
    assert!(checked.is_err() || damage.is_none(), "the check passed, and then: {damage:?}");
});
