//! Searches that look at sixteen bytes at once. Runs in XML are short, so these inline where `memchr` would be a call.

use wide::u8x16;

pub const LANES: usize = 16;

/// The offset of the first `<`, `&` or `]` from `at`, or the length of `bytes`.
#[inline(always)]
pub fn text_end(bytes: &[u8], mut at: usize) -> usize {
    let test = |block| equal(block, b'<') | equal(block, b'&') | equal(block, b']');
    // Most text ends within two blocks, so taking them together leaves the processor less to guess.
    while let Some(pair) = bytes[at..].first_chunk::<{ 2 * LANES }>() {
        let found = |half: usize| test(u8x16::from_array(pair.as_chunks().0[half])).to_bitmask() << (half * LANES);
        match found(0) | found(1) {
            0 => at += pair.len(),
            found => return at + found.trailing_zeros() as usize,
        }
    }
    find(bytes, at, test)
}

/// The offset of the first byte from `at` that ends an attribute value or keeps it from being taken as it is.
#[inline(always)]
pub fn value_end(bytes: &[u8], at: usize, quote: u8) -> usize {
    find(bytes, at, |block| equal(block, quote) | equal(block, b'<') | equal(block, b'&') | at_most(block, b' ' - 1))
}

/// The offset of the first byte from `at` that can follow a name in a tag, or is `<`, so that a run of those is not
/// searched again for each.
#[inline(always)]
pub fn name_end(bytes: &[u8], at: usize) -> usize {
    // The two angle brackets differ in one bit.
    let is_bracket = |block: u8x16| equal(block | u8x16::splat(b'<' ^ b'>'), b'>');
    find(bytes, at, |block| is_bracket(block) | equal(block, b'/') | equal(block, b'=') | at_most(block, b' '))
}

/// The `length` bytes at `at` as one number, if they are fewer than [`LANES`] and not at the very end of `bytes`.
#[inline(always)]
pub fn packed(bytes: &[u8], at: usize, length: usize) -> Option<u128> {
    const MASKS: [u128; LANES] = {
        let (mut masks, mut length) = ([0; LANES], 0);
        while length < LANES {
            masks[length] = (1 << (8 * length)) - 1;
            length += 1;
        }
        masks
    };
    Some(u128::from_le_bytes(*bytes.get(at..)?.first_chunk()?) & MASKS.get(length)?)
}

#[inline(always)]
fn find(bytes: &[u8], at: usize, test: impl Fn(u8x16) -> u8x16) -> usize {
    let mut rest = &bytes[at..];
    while let Some((block, after)) = rest.split_first_chunk() {
        let found = test(u8x16::from_array(*block)).to_bitmask();
        if found != 0 {
            return bytes.len() - rest.len() + found.trailing_zeros() as usize;
        }
        rest = after;
    }
    let found = test(u8x16::from_array(padded(rest))).to_bitmask();
    bytes.len() - rest.len() + rest.len().min(found.trailing_zeros() as usize)
}

#[cold]
pub fn padded(bytes: &[u8]) -> [u8; LANES] {
    let mut block = [0; LANES];
    block[..bytes.len()].copy_from_slice(bytes);
    block
}

#[inline(always)]
fn equal(block: u8x16, byte: u8) -> u8x16 {
    block.simd_eq(u8x16::splat(byte))
}

#[inline(always)]
fn at_most(block: u8x16, byte: u8) -> u8x16 {
    block.min(u8x16::splat(byte)).simd_eq(block)
}
