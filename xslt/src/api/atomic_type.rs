//! The types of atomic values.

use std::fmt;

use kauri_eval::atomic;

macro_rules! atomic_types {
    ($($variant:ident $name:literal,)*) => {
        /// The type of an atomic [`Item`](super::Item), as finely as a conversion to another language needs it.
        ///
        /// A type that is not listed counts as the nearest that it is derived from, so an `xs:int` is an `Integer` and
        /// an `xs:token` is a `String`. [`Item::type_name`](super::Item::type_name) gives the exact type.
        ///
        /// It is displayed as XPath writes it, such as `xs:dateTime`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum AtomicType {
            $(#[doc = concat!("`", $name, "`")] $variant,)*
        }

        impl AtomicType {
            /// The first that is listed of `ty` and its supertypes.
            pub(super) fn of(ty: atomic::AtomicType) -> Option<Self> {
                [$(Self::$variant),*].into_iter().find(|own| ty.is_subtype_of(own.exact()))
            }

            pub(super) fn exact(self) -> atomic::AtomicType {
                match self {
                    $(Self::$variant => atomic::AtomicType::$variant,)*
                }
            }
        }
    };
}

// A subtype comes before its supertype.
atomic_types! {
    UntypedAtomic "xs:untypedAtomic",
    String "xs:string",
    AnyUri "xs:anyURI",
    Boolean "xs:boolean",
    Integer "xs:integer",
    Decimal "xs:decimal",
    Float "xs:float",
    Double "xs:double",
    YearMonthDuration "xs:yearMonthDuration",
    DayTimeDuration "xs:dayTimeDuration",
    Duration "xs:duration",
    DateTime "xs:dateTime",
    Date "xs:date",
    Time "xs:time",
    GYearMonth "xs:gYearMonth",
    GYear "xs:gYear",
    GMonthDay "xs:gMonthDay",
    GDay "xs:gDay",
    GMonth "xs:gMonth",
    HexBinary "xs:hexBinary",
    Base64Binary "xs:base64Binary",
    QName "xs:QName",
}

impl fmt::Display for AtomicType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.exact().to_string())
    }
}
