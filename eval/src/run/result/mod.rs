//! The results of a transformation: the principal one, and those that `xsl:result-document` adds.

mod principal;
mod receiver;
mod written_uris;

use self::principal::{Implicit, Principal, Unclaimed};
use self::receiver::{Receive, Receiver};
use super::XsltContext;
use crate::serialize::Parameters;
use crate::{Context, Delivery, Destination, Flow, Host, Result, bail};

pub use principal::Opening;
pub(crate) use written_uris::WrittenUris;

/// Sends the items of a result to a destination.
pub type Content<'c> = dyn Fn(&Context<'_>, &mut Destination<'_, '_>) -> Flow + 'c;

/// The result that is being written.
#[derive(Clone, Copy)]
pub(crate) struct CurrentResult<'a> {
    uri: Option<&'a str>,
    /// None in temporary output state.
    principal: Option<&'a dyn Unclaimed>,
}

impl<'a> Context<'a> {
    /// Delivers `content` as the principal result.
    pub fn principal_result(
        &self,
        delivery: Delivery<'_>,
        parameters: &Parameters,
        opening: Opening,
        content: &Content<'_>,
    ) -> Result<()> {
        let principal = Principal::new(delivery);
        let current_result = CurrentResult { uri: self.run().base_output_uri(), principal: Some(&principal) };
        self.current_result(&current_result, |cx| match opening {
            Opening::AtOnce => Receiver::open(principal.take()?, parameters, cx.run())?.receive(content, cx),
            Opening::OnDemand => Implicit::new(&principal, parameters, cx.run()).receive(content, cx),
        })
    }

    /// Delivers `content` as the result at an absolute URI, or with none as the principal result.
    pub fn result_document(&self, uri: Option<&str>, parameters: &Parameters, content: &Content<'_>) -> Result<()> {
        let host = self.host()?;
        let Some(principal) = self.xslt_context().current_result.and_then(|current_result| current_result.principal)
        else {
            bail!(XTDE1480, "a result document cannot be made in a variable, a parameter, a function or a key");
        };
        let (run, base) = (self.run(), self.run().base_output_uri());
        let current_result = CurrentResult { uri: uri.or(base), principal: Some(principal) };
        let produce = &mut |delivery: Delivery<'_>| {
            self.current_result(&current_result, |cx| Receiver::open(delivery, parameters, run)?.receive(content, cx))
        };
        let written = run.state::<WrittenUris>();
        let own = uri.map(|uri| (uri, written.key(uri))).filter(|&(_, key)| !written.is_principal(key, base));
        let Some((uri, key)) = own else { return principal.claim(produce) };
        if run.has_read(uri) {
            bail!(XTDE1500, "{uri} cannot be written, because the transformation reads it");
        }
        written.enter(key, uri, run.budget())?;
        // If the error is caught, another attempt may take the same URI.
        host.result_document(uri, produce).inspect_err(|_| written.remove(key))
    }

    /// Delivers `content` to an absolute URI, in any output state, and whether or not the run has used that URI.
    /// If it `appends`, what is there stays.
    pub fn side_result(&self, uri: &str, appends: bool, parameters: &Parameters, content: &Content<'_>) -> Result<()> {
        let current_result =
            CurrentResult { uri: Some(uri), principal: self.xslt_context().current_result.and_then(|it| it.principal) };
        let deliver = if appends { Host::appended_result } else { Host::result_document };
        deliver(self.host()?, uri, &mut |delivery| {
            self.current_result(&current_result, |cx| {
                Receiver::open(delivery, parameters, cx.run())?.receive(content, cx)
            })
        })
    }

    /// The URI of the result that is being written.
    pub fn output_uri(&self) -> Option<&'a str> {
        self.xslt_context().current_result?.uri
    }

    /// Calls `body`, which makes no tail calls, in temporary output state.
    pub fn temporarily<T>(&self, body: impl FnOnce(&Context<'_>) -> T) -> T {
        self.temporarily_at(self.output_uri(), body)
    }

    /// Calls `body` in temporary output state, with `uri` as the current output URI.
    pub(crate) fn temporarily_at<T>(&self, uri: Option<&str>, body: impl FnOnce(&Context<'_>) -> T) -> T {
        self.current_result(&CurrentResult { uri, principal: None }, body)
    }

    fn current_result<T>(&self, current_result: &CurrentResult<'_>, body: impl FnOnce(&Context<'_>) -> T) -> T {
        self.within(&XsltContext { current_result: Some(current_result), ..*self.xslt_context() }, body)
    }
}
