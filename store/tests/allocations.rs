//! Counts the allocations that building and reading trees makes.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::Arc;

use kauri_runtime::{Budget, Result};
use kauri_store::{Builder, StoreOptions};
use kauri_tree::{Axis, Document, Namebase, NodeTest, Sink};

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: every call goes to the system's allocator unchanged.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller keeps the contract of `alloc`.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the contract of `dealloc`.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn allocations_of<T>(work: impl FnOnce() -> Result<T>) -> (usize, T) {
    let before = ALLOCATIONS.get();
    let result = work().unwrap();
    (ALLOCATIONS.get() - before, result)
}

/// Gives a function that builds a document of so many rows.
fn table_maker() -> impl Fn(usize) -> Result<Document> {
    let (names, budget, base) = (Namebase::new(), Budget::new(64 << 20), Arc::<str>::from("file:///sheet.xsl"));
    let [row, id] = ["row", "id"].map(|local| names.intern_name("", "", local));
    move |rows| {
        let mut builder = Builder::new(&names, &budget, &StoreOptions::default());
        builder.share_base_uri(base.clone());
        builder.start_document()?;
        for _ in 0..rows {
            builder.start_element(row)?;
            builder.attribute(id, "17")?;
            builder.text("a text that is too long to be kept inline")?;
            builder.end_element()?;
        }
        builder.end_document()?;
        builder.finish()
    }
}

#[test]
fn a_tiny_tree_is_one_allocation() {
    let table = table_maker();
    table(2).unwrap(); // The first builder on a thread makes the scratch space.
    assert_eq!(allocations_of(|| table(2)).0, 1);
}

#[test]
fn visiting_nodes_allocates_nothing() {
    let document = table_maker()(5000).unwrap();
    let visit = || {
        let mut nodes = document.root().axis(Axis::Descendant, &NodeTest::ANY);
        nodes.try_fold(0, |bytes, node| Ok(bytes + node?.string_value()?.len()))
    };
    assert_eq!(allocations_of(visit), (0, 5000 * 2 * 41));
}
