//! A tree with more than 2<sup>32</sup> nodes, made of two pages.

use kauri_runtime::{Charge, Result};
use kauri_tree::{Axis, Label, Namebase, NodeKind, NodeTest, Position};

use super::{budget, name};
use crate::block::{BlockId, Blocks, Series};
use crate::layout::{EncodedPage, Metadata, PageEncoder};
use crate::options::{Geometry, StoreOptions};
use crate::read::PagedTree;

const NODES: u64 = (1 << 32) + 512;
const PAGE: u64 = Geometry::MAX_FANOUT as u64;

/// The first page, and the one that all the others are the same as.
struct Repeating([EncodedPage; 2]);

// SAFETY: it gives only pages, which a `PageEncoder` encoded.
#[allow(unsafe_code)]
unsafe impl Blocks for Repeating {
    type Block<'t> = &'t [u8];

    fn get(&self, id: BlockId) -> Result<&[u8]> {
        assert!(id.series == Series::Pages && id.number < self.count(id.series));
        Ok(self.0[usize::from(id.number > 0)].bytes())
    }

    fn count(&self, _: Series) -> u64 {
        NODES / PAGE
    }

    fn uncharged_bytes(&self) -> u64 {
        NODES
    }
}

#[test]
fn positions_reach_past_32_bits() {
    let (names, mut metadata) = (Namebase::new(), Metadata::new(Geometry::of(&StoreOptions::default())));
    let tag = metadata
        .tags
        .push(Label { kind: NodeKind::Element, name: name(&names, "e") }, &[], &kauri_runtime::Budget::new(0))
        .unwrap();
    metadata.nodes = NODES;
    let pages = [0, PAGE].map(|first| {
        let mut encoder = PageEncoder::new();
        for index in 0..PAGE {
            encoder.push(tag, first + index, 0);
            encoder.set_extent(index as usize, (first + index > 0).into());
        }
        encoder.to_page()
    });
    let document =
        PagedTree::document(names, metadata, Repeating(pages), Box::default(), 0, Charge::new(&budget())).unwrap();

    let [before, after] = [(1 << 32) - 1, 1 << 32].map(|position| document.node(Position(position).into()));
    assert!(before < after && document.root().contains(after).unwrap());
    assert_eq!(after.parent().unwrap(), Some(document.root()));
    assert_eq!(after.first(Axis::PrecedingSibling, &NodeTest::ANY).unwrap(), Some(before));
    assert_eq!(before.first(Axis::Following, &NodeTest::ANY).unwrap(), Some(after));
}
