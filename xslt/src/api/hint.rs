//! The options that would avoid an error.

use std::fmt;

/// An option that would avoid an [`Error`](super::Error), and how.
///
/// An error's message names no option, since a command, a server and a library each have their own names for them.
///
/// ```
/// use kauri::{Engine, Input, Setting};
///
/// let error = Engine::new().open(Input::text("<shop>Smith & Sons</shop>")).unwrap_err();
/// let hint = &error.hints()[0];
/// assert_eq!(hint.setting(), Setting::Recover);
/// assert_eq!(hint.describe("recover=True"), r#"recover=True keeps such an "&" as text"#);
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Hint(pub(super) kauri_runtime::Hint);

macro_rules! settings {
    ($($variant:ident: $owner:ident::$method:ident,)*) => {
        /// An option that a [`Hint`] suggests.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Setting {
            $(
                #[doc = concat!("[`", stringify!($method), "`](super::", stringify!($owner), "::", stringify!($method), ").")]
                $variant,
            )*
        }

        impl Setting {
            /// The name of the method that sets it, such as `max_depth`.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => stringify!($method),)*
                }
            }
        }

        impl Hint {
            /// The option.
            pub fn setting(&self) -> Setting {
                match self.0.setting() {
                    $(kauri_runtime::Setting::$variant => Setting::$variant,)*
                }
            }
        }
    };
}

settings! {
    Memory: EngineBuilder::memory,
    TempDir: EngineBuilder::temp_dir,
    TempDisk: EngineBuilder::temp_disk,
    AllowRead: EngineBuilder::allow_read,
    AllowWrite: EngineBuilder::allow_write,
    Catalog: EngineBuilder::catalog,
    Encoding: Input::encoding,
    Html: Input::html,
    Recover: EngineBuilder::recover,
    Fragments: EngineBuilder::fragments,
    MaxDepth: EngineBuilder::max_depth,
    MaxNesting: EngineBuilder::max_nesting,
    MaxBacktracks: EngineBuilder::max_backtracks,
    MaxExpansion: EngineBuilder::max_expansion,
    MaxElementDepth: EngineBuilder::max_element_depth,
    ExternalDtd: EngineBuilder::external_dtd,
    Dialect: StylesheetBuilder::dialect,
}

impl Hint {
    /// The hint in words, with `name` for the option: `raise the budget with --memory`, for example.
    pub fn describe(&self, name: &str) -> String {
        self.0.describe(name)
    }
}

impl fmt::Display for Hint {
    /// Writes the hint with the [name](Setting::name) of the option's method.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.describe(&format!("`{}`", self.setting().name())))
    }
}

impl fmt::Debug for Hint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Hint({self})")
    }
}
