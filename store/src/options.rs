//! The choices that a caller makes, and the sizes that follow from them.

/// How a tree is built or opened.
#[derive(Clone, Debug, Default)]
pub struct StoreOptions {
    /// Whether to keep the places given to [`Sink::locate`](kauri_tree::Sink::locate), at 16 bytes a node.
    pub line_numbers: bool,
    /// Whether to build pages of four nodes, so that a small test crosses every kind of boundary.
    #[doc(hidden)]
    pub tiny_pages: bool,
    /// Where pages are read from, for a test that must not leave it to the budget.
    #[doc(hidden)]
    pub backing: Backing,
}

/// Where the pages of a tree are read from.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Backing {
    /// Memory while the budget allows, and the page cache beyond that.
    #[default]
    Automatic,
    /// The heap. A kept store is copied instead.
    Heap,
    /// A copy in memory of what has been read of a file.
    Copied,
    /// A file, through the page cache.
    Cached,
}

/// The sizes that a tree is cut into, which all follow from the number of nodes in a page.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Geometry {
    shift: u8,
}

impl Geometry {
    /// The largest [`Self::fanout`], at which a reference within a page still takes one byte.
    pub const MAX_FANOUT: usize = 256;

    pub fn of(options: &StoreOptions) -> Self {
        Self { shift: if options.tiny_pages { 2 } else { 8 } }
    }

    pub fn from_shift(shift: u8) -> Option<Self> {
        (1..=8).contains(&shift).then_some(Self { shift })
    }

    pub fn shift(self) -> u8 {
        self.shift
    }

    /// The nodes in a page, the pages in a group of the name index, and the blocks in a directory block.
    #[inline]
    pub fn fanout(self) -> usize {
        1 << self.shift
    }

    /// Which page a node is in and where in it, and likewise for groups and directories.
    #[inline]
    pub fn split(self, number: u64) -> (u64, usize) {
        (number >> self.shift, number as usize & (self.fanout() - 1))
    }

    /// The first node of a page, or the first page of a group.
    #[inline]
    pub fn first_of(self, number: u64) -> u64 {
        number << self.shift
    }

    /// How many pages hold `count` nodes, and likewise for groups and directories.
    pub fn covering(self, count: u64) -> u64 {
        count.div_ceil(self.fanout() as u64)
    }

    /// The longest value that is kept in its page.
    #[inline]
    pub fn inline_limit(self) -> usize {
        1 << (self.shift * 3 / 2)
    }

    /// The most bytes in one chunk of a longer value.
    pub fn chunk_limit(self) -> usize {
        self.inline_limit() * 8
    }

    /// How many finished pages wait for the ends of their elements before they are written out.
    pub fn window(self) -> usize {
        self.fanout().div_ceil(4)
    }
}
