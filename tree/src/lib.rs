//! Trees, XML input and output, and the paged node store of the Kauri engine.
