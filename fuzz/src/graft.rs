//! Mutations that move whole parts of XML, so that what they make gets past the parser.

use std::ops::Range;

use fastrand::Rng;

/// Finds the parts of one kind.
pub type Parts = fn(&[u8]) -> Vec<Range<usize>>;

/// The elements inside the outermost one.
pub fn elements(xml: &[u8]) -> Vec<Range<usize>> {
    let (mut open, mut found) = (Vec::new(), Vec::new());
    for start in (0..xml.len()).filter(|&at| xml[at] == b'<') {
        let Some(tag) = xml[start..].split_inclusive(|&byte| byte == b'>').next() else { break };
        let end = start + tag.len();
        match tag {
            [_, b'/', ..] => found.extend(open.pop().filter(|_| !open.is_empty()).map(|start| start..end)),
            [.., b'/', b'>'] => found.push(start..end),
            _ => open.push(start),
        }
    }
    found
}

/// The values of attributes, with their quotes.
pub fn values(xml: &[u8]) -> Vec<Range<usize>> {
    let quotes: Vec<_> = (0..xml.len()).filter(|&at| xml[at] == b'"').collect();
    quotes.as_chunks().0.iter().map(|&[start, end]| start..end + 1).collect()
}

/// Writes `stock` to `out` with a part of `donor` in the place of one of its own, or before it. Gives the length.
pub fn cross(stock: &[u8], donor: &[u8], out: &mut [u8], seed: u32, parts: Parts) -> usize {
    let mut random = Rng::with_seed(seed.into());
    let Some((place, scion)) = random.choice(parts(stock)).zip(random.choice(parts(donor))) else { return 0 };
    let keeps_own = stock[place.start] == b'<' && random.bool();
    let rest = if keeps_own { place.start } else { place.end };
    let grafted = [&stock[..place.start], &donor[scion], &stock[rest..]].concat();
    out.get_mut(..grafted.len()).map_or(0, |out| {
        out.copy_from_slice(&grafted);
        grafted.len()
    })
}

/// Crosses an input with itself, or else mutates its bytes as libFuzzer does.
pub fn mutate(data: &mut [u8], size: usize, max_size: usize, seed: u32, parts: Parts) -> usize {
    let own = data[..size].to_vec();
    match seed.is_multiple_of(4).then(|| cross(&own, &own, &mut data[..max_size], seed, parts)) {
        Some(len @ 1..) => len,
        _ => libfuzzer_sys::fuzzer_mutate(data, size, max_size),
    }
}
