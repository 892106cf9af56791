//! The results of a transformation: the principal one, and those that `xsl:result-document` adds.

mod principal;
mod receiver;
mod written_uris;

use self::principal::{Implicit, Principal, Unclaimed};
use self::receiver::{Receive, Receiver};
use super::Ambient;
use crate::serialize::Parameters;
use crate::{Context, Delivery, Destination, Flow, Result, bail};

pub use principal::Opening;
pub(crate) use written_uris::Ledger;

/// Sends the items of a result to a destination.
pub type Content<'c> = dyn Fn(&Context<'_>, &mut Destination<'_, '_>) -> Flow + 'c;

/// The result that is being written.
#[derive(Clone, Copy)]
pub(crate) struct Writing<'a> {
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
        let writing = Writing { uri: self.run().base_output_uri(), principal: Some(&principal) };
        self.writing(&writing, |cx| match opening {
            Opening::AtOnce => Receiver::open(principal.take()?, parameters, cx.run())?.receive(content, cx),
            Opening::OnDemand => Implicit::new(&principal, parameters, cx.run()).receive(content, cx),
        })
    }

    /// Delivers `content` as the result at an absolute URI, or with none as the principal result.
    pub fn result_document(&self, uri: Option<&str>, parameters: &Parameters, content: &Content<'_>) -> Result<()> {
        let host = self.host()?;
        let Some(principal) = self.ambient().writing.and_then(|writing| writing.principal) else {
            bail!(XTDE1480, "a result document cannot be made in a variable, a parameter, a function or a key");
        };
        let (run, base) = (self.run(), self.run().base_output_uri());
        let writing = Writing { uri: uri.or(base), principal: Some(principal) };
        let produce = &mut |delivery: Delivery<'_>| {
            self.writing(&writing, |cx| Receiver::open(delivery, parameters, run)?.receive(content, cx))
        };
        let Some(uri) = uri.filter(|_| uri != base) else { return principal.claim(produce) };
        if run.has_read(uri) {
            bail!(XTDE1500, "{uri} cannot be written, because the transformation reads it");
        }
        let ledger = run.state::<Ledger>();
        ledger.enter(uri, run.budget())?;
        // If the error is caught, another attempt may take the same URI.
        host.result_document(uri, produce).inspect_err(|_| ledger.strike(uri))
    }

    /// Delivers `content` to an absolute URI, in any output state, and whether or not the run has used that URI.
    pub fn side_result(&self, uri: &str, parameters: &Parameters, content: &Content<'_>) -> Result<()> {
        let writing = Writing { uri: Some(uri), principal: self.ambient().writing.and_then(|it| it.principal) };
        self.host()?.result_document(uri, &mut |delivery| {
            self.writing(&writing, |cx| Receiver::open(delivery, parameters, cx.run())?.receive(content, cx))
        })
    }

    /// The URI of the result that is being written.
    pub fn output_uri(&self) -> Option<&'a str> {
        self.ambient().writing?.uri
    }

    /// Calls `body`, which makes no tail calls, in temporary output state.
    pub fn temporarily<T>(&self, body: impl FnOnce(&Context<'_>) -> T) -> T {
        self.temporarily_at(self.output_uri(), body)
    }

    /// The same, with `uri` for that of the result.
    pub(crate) fn temporarily_at<T>(&self, uri: Option<&str>, body: impl FnOnce(&Context<'_>) -> T) -> T {
        self.writing(&Writing { uri, principal: None }, body)
    }

    fn writing<T>(&self, writing: &Writing<'_>, body: impl FnOnce(&Context<'_>) -> T) -> T {
        self.within(&Ambient { writing: Some(writing), ..*self.ambient() }, body)
    }
}
