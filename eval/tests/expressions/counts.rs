//! The count of a path, which visits no nodes where it can help it, against the nodes of that path.

use kauri_tree::Axis;

use crate::harness::Harness;

#[test]
fn a_step_from_many_nodes_counts_the_nodes_that_it_gives() {
    let mut harness = Harness::new();
    let part = "<a n='1'>x<b/><a><b n='2'><a/>y<b/></b><!--c--></a><b xmlns:p='urn:p'><a n='3'/></b></a>";
    harness.set_source(&format!("<r>{}</r>", part.repeat(40)));
    let mut total = 0;
    for input in ["//a", "//b", "//node()", "//@n", "(//a | //@n | //b/namespace::*)", "/r/*", "//none"] {
        for (axis, test) in Axis::ALL.iter().flat_map(|axis| ["a", "*", "text()", "node()"].map(|test| (axis, test))) {
            let path = format!("{input}/{}::{test}", axis.name());
            let counted = harness.outcome(&format!("count({path})"));
            assert_eq!(counted, harness.outcome(&format!("sum({path} ! 1)")), "{path}");
            total += counted.parse::<u64>().unwrap();
        }
    }
    assert!(total > 10_000, "only {total} nodes were counted");
}
