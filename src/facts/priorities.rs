//! The set of the productions that have a cue, of which the first is wanted.

const BITS: usize = u64::BITS as usize;

/// A bit for each production, and one more for each word of those that is not zero.
pub struct Priorities {
    words: Vec<u64>,
    summary: Vec<u64>,
}

impl Priorities {
    pub fn new(productions: usize) -> Priorities {
        let words = productions.div_ceil(BITS);
        Priorities { words: vec![0; words], summary: vec![0; words.div_ceil(BITS)] }
    }

    #[inline(always)]
    pub fn insert(&mut self, production: usize) {
        let word = production / BITS;
        self.words[word] |= 1 << (production % BITS);
        self.summary[word / BITS] |= 1 << (word % BITS);
    }

    #[inline(always)]
    pub fn remove(&mut self, production: usize) {
        let word = production / BITS;
        self.words[word] &= !(1 << (production % BITS));
        if self.words[word] == 0 {
            self.summary[word / BITS] &= !(1 << (word % BITS));
        }
    }

    #[inline(always)]
    pub fn first(&self) -> Option<usize> {
        let group = self.summary.iter().position(|&bits| bits != 0)?;
        let word = group * BITS + self.summary[group].trailing_zeros() as usize;
        Some(word * BITS + self.words[word].trailing_zeros() as usize)
    }
}
