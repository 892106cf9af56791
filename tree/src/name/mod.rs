//! Names as integers, and the namebase that gives them their meaning.

mod code_map;
mod namebase;
mod overflow;

pub use code_map::CodeMap;
pub use namebase::Namebase;
use smallvec::SmallVec;

/// The namespace that the `xml` prefix is always bound to.
pub const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";
/// The namespace of namespace declarations, which no name can be in.
pub const XMLNS_NAMESPACE: &str = "http://www.w3.org/2000/xmlns/";

macro_rules! code {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            /// A small number for indexing tables: a namebase hands codes out densely.
            #[inline]
            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

code!(
    /// An expanded name: a namespace URI and a local name, with no prefix.
    NameCode
);
code!(
    /// A namespace URI.
    UriCode
);
code!(
    /// The local part of a name.
    LocalCode
);
code!(
    /// A namespace prefix.
    PrefixCode
);

impl NameCode {
    /// The name of a node that has none.
    pub const NONE: Self = Self(0);
    /// `xml:base`.
    pub const XML_BASE: Self = Self(1);
    /// `xml:id`.
    pub const XML_ID: Self = Self(2);
    /// `xml:lang`.
    pub const XML_LANG: Self = Self(3);
    /// `xml:space`.
    pub const XML_SPACE: Self = Self(4);
}

impl UriCode {
    /// No namespace.
    pub const NONE: Self = Self(0);
    /// [`XML_NAMESPACE`].
    pub const XML: Self = Self(1);
}

impl PrefixCode {
    /// No prefix.
    pub const NONE: Self = Self(0);
    /// `xml`.
    pub const XML: Self = Self(2);
}

/// A name as it is written. Only the code takes part in matching.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Name {
    /// The expanded name.
    pub code: NameCode,
    /// The prefix.
    pub prefix: PrefixCode,
}

impl Name {
    /// The name of a node that has none.
    pub const NONE: Self = Self::unprefixed(NameCode::NONE);

    /// `code` with no prefix.
    #[inline]
    pub const fn unprefixed(code: NameCode) -> Self {
        Self { code, prefix: PrefixCode::NONE }
    }
}

/// A namespace declaration. [`UriCode::NONE`] undeclares the prefix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Binding {
    /// The prefix, or none for the default namespace.
    pub prefix: PrefixCode,
    /// The namespace.
    pub uri: UriCode,
}

impl Binding {
    /// The binding that is in scope everywhere and never declared.
    pub const XML: Self = Self { prefix: PrefixCode::XML, uri: UriCode::XML };
}

/// The bindings of one element.
pub type Bindings = SmallVec<[Binding; 4]>;
