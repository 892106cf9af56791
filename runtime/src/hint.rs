//! What would avoid an error. A hint names a setting, and leaves it to each front end to spell that.

use std::borrow::Cow;

/// An option that a user can change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Setting {
    Memory,
    TempDir,
    TempDisk,
    AllowRead,
    AllowWrite,
    Catalog,
    Encoding,
    Html,
    Recover,
    Fragments,
    ExternalDtd,
    MaxDepth,
    MaxNesting,
    MaxBacktracks,
    MaxExpansion,
    MaxElementDepth,
    Dialect,
}

/// A setting, and how it would help.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hint {
    setting: Setting,
    text: Cow<'static, str>,
}

impl Hint {
    /// For whatever the budget refuses.
    pub const MEMORY: Self = Self::new(Setting::Memory, "raise the budget with {}");
    /// For a file that may not be read.
    pub const ALLOW_READ: Self = Self::new(Setting::AllowRead, "allow it with {}");
    /// For a file that may not be written.
    pub const ALLOW_WRITE: Self = Self::new(Setting::AllowWrite, "allow it with {}");
    /// For a URI that leads to no local file.
    pub const CATALOG: Self = Self::new(Setting::Catalog, "{} can map it to a local copy");

    /// The last `{}` in `text` stands for the name of the setting.
    pub const fn new(setting: Setting, text: &'static str) -> Self {
        Self { setting, text: Cow::Borrowed(text) }
    }

    /// The same hint, after another thing that the user could do.
    #[must_use]
    pub fn or_first(self, alternative: &str) -> Self {
        Self { text: format!("{alternative}, or {}", self.text).into(), ..self }
    }

    /// The setting.
    pub fn setting(&self) -> Setting {
        self.setting
    }

    /// The hint in words, with `name` for the setting.
    pub fn describe(&self, name: &str) -> String {
        let (before, after) = self.text.rsplit_once("{}").unwrap_or((&self.text, ""));
        [before, name, after].concat()
    }
}
