//! `xsl:strip-space` and `xsl:preserve-space`.

use std::cmp::Reverse;

use kauri_eval::{Result, error};
use kauri_tree::{NameTest, NodeKind, Space, SpaceRules};

use crate::Dialect;
use crate::syntax::{HighestPrecedence, Kind, Modules, Role};

/// The rules, ranked as template rules are.
pub(super) fn rules(modules: &Modules) -> Result<SpaceRules> {
    let dialect = modules.root.scope.dialect;
    let (mut rules, mut settings) = (Vec::new(), HighestPrecedence::new());
    for declaration in modules.declarations.iter().rev() {
        let element = &declaration.element;
        let space = match element.role {
            Role::Xslt(Kind::StripSpace) => Space::Strip,
            Role::Xslt(Kind::PreserveSpace) => Space::Preserve,
            _ => continue,
        };
        for token in element.tokens("elements") {
            let test = element.scope.name_test(&token, NodeKind::Element)?;
            if settings.offer(declaration, test, space).is_some_and(|&winner| winner != space) && !dialect.is_lenient()
            {
                return Err(error!(XTSE0270, "{} is both stripped and preserved", token.text()).at(&token));
            }
            let priority = match test {
                NameTest::Name(_) => 2,
                NameTest::Namespace(_) | NameTest::Local(_) => 1,
                NameTest::Any => 0,
            };
            rules.push((Reverse((declaration.precedence, priority)), (test, space)));
        }
    }
    rules.sort_by_key(|&(rank, _)| rank);
    let mut rules = SpaceRules::new(rules.into_iter().map(|(_, rule)| rule).collect());
    rules.keeps_ignorable = dialect == Dialect::Xsltproc;
    rules.overrides_xml_space = dialect == Dialect::Xsltproc;
    Ok(rules)
}
