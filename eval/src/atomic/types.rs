//! The built-in atomic types and their hierarchy.

use std::fmt;
use std::ops::RangeInclusive;

macro_rules! atomic_types {
    ($($(#[$doc:meta])* $variant:ident $name:literal < $parent:ident,)+) => {
        /// A built-in atomic type, or one of the two built-in unions: `xs:numeric` and the empty `xs:error`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum AtomicType {
            $(#[doc = concat!("`xs:", $name, "`.")] $(#[$doc])* $variant,)+
        }

        impl AtomicType {
            /// Every type, each after its supertypes.
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            /// The type with this name in the XML Schema namespace.
            #[allow(unreachable_patterns, reason = "`UntypedKey` shares the name of `String`, which comes first")]
            pub fn from_local_name(name: &str) -> Option<Self> {
                match name {
                    $($name => Some(Self::$variant),)+
                    _ => None,
                }
            }

            /// The name in the XML Schema namespace.
            pub const fn local_name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)+
                }
            }

            /// The nearest supertype, with `xs:numeric` standing above its members.
            const fn parent(self) -> Self {
                match self {
                    $(Self::$variant => Self::$parent,)+
                }
            }
        }
    };
}

atomic_types! {
    AnyAtomic "anyAtomicType" < AnyAtomic,
    UntypedAtomic "untypedAtomic" < AnyAtomic,
    String "string" < AnyAtomic,
    NormalizedString "normalizedString" < String,
    Token "token" < NormalizedString,
    Language "language" < Token,
    NmToken "NMTOKEN" < Token,
    Name "Name" < Token,
    NcName "NCName" < Name,
    Id "ID" < NcName,
    IdRef "IDREF" < NcName,
    Entity "ENTITY" < NcName,
    ///
    /// It is an untyped value that became the key of a group, a merge or a map entry. XSLT makes such a key a string,
    /// and Saxon leaves it untyped. So it is a string wherever one is allowed, and elsewhere is cast as if untyped.
    UntypedKey "string" < String,
    AnyUri "anyURI" < AnyAtomic,
    Boolean "boolean" < AnyAtomic,
    Numeric "numeric" < AnyAtomic,
    Decimal "decimal" < Numeric,
    Integer "integer" < Decimal,
    NonPositiveInteger "nonPositiveInteger" < Integer,
    NegativeInteger "negativeInteger" < NonPositiveInteger,
    Long "long" < Integer,
    Int "int" < Long,
    Short "short" < Int,
    Byte "byte" < Short,
    NonNegativeInteger "nonNegativeInteger" < Integer,
    UnsignedLong "unsignedLong" < NonNegativeInteger,
    UnsignedInt "unsignedInt" < UnsignedLong,
    UnsignedShort "unsignedShort" < UnsignedInt,
    UnsignedByte "unsignedByte" < UnsignedShort,
    PositiveInteger "positiveInteger" < NonNegativeInteger,
    Float "float" < Numeric,
    Double "double" < Numeric,
    Duration "duration" < AnyAtomic,
    YearMonthDuration "yearMonthDuration" < Duration,
    DayTimeDuration "dayTimeDuration" < Duration,
    DateTime "dateTime" < AnyAtomic,
    DateTimeStamp "dateTimeStamp" < DateTime,
    Date "date" < AnyAtomic,
    Time "time" < AnyAtomic,
    GYearMonth "gYearMonth" < AnyAtomic,
    GYear "gYear" < AnyAtomic,
    GMonthDay "gMonthDay" < AnyAtomic,
    GDay "gDay" < AnyAtomic,
    GMonth "gMonth" < AnyAtomic,
    HexBinary "hexBinary" < AnyAtomic,
    Base64Binary "base64Binary" < AnyAtomic,
    QName "QName" < AnyAtomic,
    Notation "NOTATION" < AnyAtomic,
    Error "error" < AnyAtomic,
}

/// For each type, a bit for itself and for each of its supertypes.
static SUPERTYPES: [u64; AtomicType::ALL.len()] = {
    let mut table = [0; AtomicType::ALL.len()];
    let mut index = 0;
    while index < table.len() {
        table[index] = 1 << index | table[AtomicType::ALL[index].parent() as usize];
        index += 1;
    }
    // A union with no members is a subtype of everything.
    table[AtomicType::Error as usize] = u64::MAX;
    table
};

impl AtomicType {
    /// Whether every value of this type is a value of `other`.
    #[inline]
    pub fn is_subtype_of(self, other: Self) -> bool {
        SUPERTYPES[self as usize] >> other as u8 & 1 == 1
    }

    /// Whether every value of this type is a number.
    #[inline]
    pub fn is_numeric(self) -> bool {
        self.is_subtype_of(Self::Numeric)
    }

    /// Whether a value of this type is cast where an operation needs a type that is not a string.
    #[inline]
    pub(crate) fn is_cast_implicitly(self) -> bool {
        matches!(self, Self::UntypedAtomic | Self::UntypedKey)
    }

    /// The primitive type that this one derives from, which for `xs:integer` is `xs:decimal`. A type that derives
    /// from none gives itself.
    #[must_use]
    pub fn primitive(mut self) -> Self {
        while !matches!(self.parent(), Self::AnyAtomic | Self::Numeric) {
            self = self.parent();
        }
        self
    }

    /// The most specific type that holds the values of both.
    #[must_use]
    pub fn common_supertype(mut self, other: Self) -> Self {
        if self.is_subtype_of(other) {
            return other;
        }
        while !other.is_subtype_of(self) {
            self = self.parent();
        }
        self
    }

    /// The values of a subtype of `xs:integer`, with the ends of `i128` standing for no bound.
    pub(super) fn integer_range(self) -> RangeInclusive<i128> {
        match self {
            Self::NonPositiveInteger => i128::MIN..=0,
            Self::NegativeInteger => i128::MIN..=-1,
            Self::Long => i64::MIN.into()..=i64::MAX.into(),
            Self::Int => i32::MIN.into()..=i32::MAX.into(),
            Self::Short => i16::MIN.into()..=i16::MAX.into(),
            Self::Byte => i8::MIN.into()..=i8::MAX.into(),
            Self::NonNegativeInteger => 0..=i128::MAX,
            Self::UnsignedLong => 0..=u64::MAX.into(),
            Self::UnsignedInt => 0..=u32::MAX.into(),
            Self::UnsignedShort => 0..=u16::MAX.into(),
            Self::UnsignedByte => 0..=u8::MAX.into(),
            Self::PositiveInteger => 1..=i128::MAX,
            _ => i128::MIN..=i128::MAX,
        }
    }
}

impl fmt::Display for AtomicType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "xs:{}", self.local_name())
    }
}
