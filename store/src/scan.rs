//! A search for classes of bytes too large for memchr.

/// How many bytes come before the first that is wanted. `is_wanted` should not branch.
#[inline]
pub fn length_before(bytes: &[u8], is_wanted: impl Fn(u8) -> bool) -> usize {
    // With no early exit inside a block, this compiles to SIMD.
    let is_plain = |block: &&[u8; 16]| block.iter().fold(0, |found, &byte| found | u8::from(is_wanted(byte))) == 0;
    let blocks = bytes.as_chunks().0.iter().take_while(is_plain).count() * 16;
    blocks + bytes[blocks..].iter().take_while(|&&byte| !is_wanted(byte)).count()
}
