//! XPath 3.1 and XSLT 3.0 pattern syntax for the Kauri engine.
