//! The code and the value of an error, as `fn:error` gives them and `xsl:catch` reads them.

use std::sync::Arc;

use crate::atomic::QName;
use crate::error::Raised;
use crate::{Error, ErrorCode, Sequence};

impl Error {
    /// An error that the program raises itself, with a value for whoever catches it.
    #[cold]
    pub fn raised(code: &QName, description: &str, value: Sequence<'_>) -> Self {
        let raised = Raised { prefix: code.prefix.to_string(), value: Arc::new(value.into_owned()) };
        Self::new(ErrorCode::new(&code.uri, &code.local), description).with_raised(raised)
    }

    /// The code as a value, with the prefix that it was raised with.
    pub fn name(&self) -> QName {
        let code = self.code();
        let usual = if code.namespace() == ErrorCode::W3C_NAMESPACE { "err" } else { "" };
        QName::new(self.as_raised().map_or(usual, |raised| &raised.prefix), code.namespace(), code.local())
    }

    /// The value that it was raised with, or else the empty sequence.
    pub fn value(&self) -> Sequence<'static> {
        self.as_raised().and_then(|raised| raised.value.downcast_ref().cloned()).unwrap_or_default()
    }
}
