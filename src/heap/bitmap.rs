//! One bit for each word of a region.

use std::num::NonZero;
use std::ops::Range;

use super::region::Region;
use super::value::{Value, WORD};

pub(super) const BLOCK_BITS: usize = u64::BITS as usize;

pub(super) struct Bitmap {
    pub base: *mut Value,
    pub blocks: Vec<u64>,
}

impl Bitmap {
    /// A clear bit for each word in use, and for the one after them.
    pub fn over(region: &Region) -> Bitmap {
        Bitmap { base: region.base, blocks: vec![0; region.used() / WORD / BLOCK_BITS + 1] }
    }

    /// The block that stands for a word, and the bit in that block.
    #[inline(always)]
    pub fn position(&self, address: *mut Value) -> (usize, usize) {
        let index = (address as usize - self.base as usize) / WORD;
        (index / BLOCK_BITS, index % BLOCK_BITS)
    }

    #[inline(always)]
    pub fn has(&self, address: *mut Value) -> bool {
        let (block, bit) = self.position(address);
        self.blocks[block] >> bit & 1 == 1
    }

    /// Sets the two bits of a cons, and tells whether they were clear.
    #[inline(always)]
    pub fn claim_cons(&mut self, address: *mut Value) -> bool {
        let (block, bit) = self.position(address);
        if self.blocks[block] >> bit & 1 == 1 {
            return false;
        }
        self.blocks[block] |= 0b11 << bit;
        if bit == BLOCK_BITS - 1 {
            self.blocks[block + 1] |= 1;
        }
        true
    }

    #[inline(always)]
    pub fn set(&mut self, address: *mut Value, mut words: usize) {
        let (mut block, mut bit) = self.position(address);
        while words > 0 {
            let run = words.min(BLOCK_BITS - bit);
            let ones = u64::MAX >> (BLOCK_BITS - run);
            self.blocks[block] |= ones << bit;
            words -= run;
            block += 1;
            bit = 0;
        }
    }

    /// The indices of the bits that are set, in order, by runs.
    #[inline(always)]
    pub fn runs(&self) -> impl Iterator<Item = Range<usize>> {
        self.blocks.iter().enumerate().flat_map(|(block, &bits)| runs_in(bits, BLOCK_BITS * block))
    }
}

/// The runs of one block, whose lowest bit has the index `origin`.
#[inline(always)]
fn runs_in(mut bits: u64, origin: usize) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        let start = NonZero::new(bits)?.trailing_zeros() as usize;
        let length = (bits >> start).trailing_ones() as usize;
        // The carry runs through the lowest run, and clears it.
        bits &= bits.wrapping_add(1 << start);
        Some(origin + start..origin + start + length)
    })
}
