//! zip and tar, compressed or not. An archive must read the same from a file and from a pipe, and no path leads outside.

#![no_main]

use std::io::Write;

use kauri::{Engine, Input, Result};

/// The path of each member, and its document if it is one.
fn listed(engine: &Engine, mut input: Input<'_>) -> Result<Vec<(String, Option<Vec<u8>>)>> {
    let Some(archive) = engine.open_archive(&mut input)? else { return Ok(Vec::new()) };
    let mut members = Vec::<(String, _)>::new();
    for member in archive.members()? {
        let member = member?;
        let path = member.path().to_owned();
        assert!(path.split('/').all(|name| !matches!(name, "" | "." | "..")), "{path:?}");
        assert!(!path.contains(|c: char| c == '\\' || c.is_control()), "{path:?}");
        assert!(members.last().is_none_or(|(last, _)| *last < path), "{path:?} is out of order");
        let mut written = Vec::new();
        let is_read = engine.open(member).and_then(|document| document.write_to(&mut written)).is_ok();
        members.push((path, is_read.then_some(written)));
    }
    Ok(members)
}

/// Makes right the checksum of each block that looks like a tar header, so that changes to one get past it.
fn with_tar_checksums(bytes: &[u8]) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for header in bytes.chunks_exact_mut(512).filter(|block| block[257..].starts_with(b"ustar")) {
        header[148..156].fill(b' ');
        let sum: u32 = header.iter().copied().map(u32::from).sum();
        header[148..155].copy_from_slice(format!("{sum:06o}\0").as_bytes());
    }
    bytes
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (engine, bytes) = (kauri_fuzz::engine(), with_tar_checksums(bytes));
    let mut file = tempfile::NamedTempFile::new().expect("there is a temporary folder");
    file.write_all(&bytes).expect("there is room in it");
    let (in_place, piped) = (listed(&engine, Input::path(file.path())), listed(&engine, Input::reader(&bytes[..])));
    // Only a copy can hold a sparse file, so a member may be read in one way alone.
    for (one, other) in
        in_place.iter().zip(&piped).inspect(|(a, b)| assert_eq!(a.len(), b.len())).flat_map(|(a, b)| a.iter().zip(b))
    {
        assert!(one.0 == other.0 && (one.1 == other.1 || one.1.is_none()), "{one:?} and {other:?}");
    }
    kauri_fuzz::briefly(|| engine.open_any(Input::reader(&bytes[..])).map(drop));
});
