//! `if` expressions, to which `xsl:if` and `xsl:choose` also lower.

use crate::compile::{Code, Operator};
use crate::{Context, Item, Result, Sequence};

pub(crate) fn branch(condition: Code, then: Code, otherwise: Code) -> Code {
    Code::new(If { may_share: then.may_share() || otherwise.may_share(), condition, then, otherwise })
}

struct If {
    condition: Code,
    then: Code,
    otherwise: Code,
    may_share: bool,
}

impl If {
    #[inline]
    fn with<'a, T, E: From<crate::Error>>(
        &self,
        cx: &Context<'a>,
        run: impl FnOnce(&Code, &Context<'a>) -> Result<T, E>,
    ) -> Result<T, E> {
        run(if self.condition.boolean(cx)? { &self.then } else { &self.otherwise }, cx)
    }
}

impl Operator for If {
    delegate!();

    fn may_share(&self) -> bool {
        self.may_share
    }

    fn item<'a>(&self, cx: &Context<'a>) -> Result<Option<Item<'a>>> {
        self.with(cx, Code::item)
    }

    fn sequence<'a>(&self, cx: &Context<'a>) -> Result<Sequence<'a>> {
        self.with(cx, Code::sequence)
    }
}
