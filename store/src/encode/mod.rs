//! The metadata of a tree as bytes, for a store or for the swap file.

mod descriptor;
pub(crate) mod swap_image;
pub(crate) mod tag_table;

pub(crate) use self::descriptor::Descriptor;
