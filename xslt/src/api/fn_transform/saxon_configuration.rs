//! The vendor option `saxon:configuration`, which is how a stylesheet written for Saxon offers packages to
//! `fn:transform`. Its other settings are ignored.

use kauri_eval::library::base_uri;
use kauri_eval::{Argument, Arguments, Item, Result, W3cCode, error};
use kauri_tree::{Axis, Document, Node, NodeKind, NodeTest, Text};
use kauri_xml::uri;

use super::Request;
use crate::api::ResourceKind;
use crate::api::host::ModuleHost;

const OPTION_NAMESPACE: &str = "http://saxon.sf.net/";
const CONFIGURATION_NAMESPACE: &str = "http://saxon.sf.net/ns/configuration";

/// What the `xsltPackages` element of a configuration lists.
#[derive(Default)]
pub(super) struct ConfiguredPackages {
    pub packages: Vec<Document>,
    pub static_params: Arguments<'static>,
}

impl Request<'_> {
    pub(super) fn configured_packages(&self) -> Result<ConfiguredPackages> {
        let (options, mut configured) = (self.arguments("vendor-options")?, ConfiguredPackages::default());
        let name = self.cx.names().intern(OPTION_NAMESPACE, "configuration");
        let value = options.iter().find(|option| option.name == name).and_then(|option| option.value.as_single());
        let Some(configuration) = value.and_then(Item::as_node) else { return Ok(configured) };
        for package in descendants(configuration, "package")? {
            // A package that is listed only in Saxon's compiled form cannot be used.
            let Some(location) = attribute(package, "sourceLocation")? else { continue };
            configured.packages.push(self.package(&location, package)?);
            for parameter in descendants(package, "withParam")? {
                configured.static_params.push(self.static_param(parameter)?);
            }
        }
        Ok(configured)
    }

    fn package(&self, location: &str, entry: Node<'_>) -> Result<Document> {
        let uri = uri::resolve(location, base_uri(entry)?.as_deref().unwrap_or_default())
            .map_err(|cause| error!(FOXT0002, "cannot resolve the package location {location:?}: {cause}"))?;
        let (engine, resolver) = (&self.host.engine, &self.host.resolver);
        let input = engine.find(resolver, &uri, ResourceKind::Module);
        input
            .and_then(|input| ModuleHost::new(engine.clone(), resolver.clone()).load(input))
            .map_err(|cause| cause.while_reading(format_args!("the package {uri:?}"), W3cCode::FOXT0002))
    }

    fn static_param(&self, parameter: Node<'_>) -> Result<Argument<'static>> {
        let required =
            |name| attribute(parameter, name)?.ok_or_else(|| error!(FOXT0002, "withParam needs the attribute {name}"));
        let (name, select, engine) = (required("name")?, required("select")?, &self.host.engine);
        let (uri, local) = name.strip_prefix("Q{").and_then(|rest| rest.split_once('}')).unwrap_or(("", &name));
        let value = engine
            .xpath(&select)?
            .evaluate()
            .resolver(self.host.resolver.clone())
            .into_value()?
            .into_items_of(engine)?;
        Ok(Argument { name: self.cx.names().intern(uri, local), value })
    }
}

/// The elements of the configuration under `node` that have this name.
fn descendants<'t>(node: Node<'t>, local: &str) -> Result<Vec<Node<'t>>> {
    let (name, mut found) = (node.namebase().intern(CONFIGURATION_NAMESPACE, local), Vec::new());
    for descendant in node.axis(Axis::Descendant, &NodeTest::ANY) {
        let descendant = descendant?;
        if descendant.kind()? == NodeKind::Element && descendant.name()?.code == name {
            found.push(descendant);
        }
    }
    Ok(found)
}

fn attribute<'t>(element: Node<'t>, local: &str) -> Result<Option<Text<'t>>> {
    Ok(element.attribute(element.namebase().intern("", local))?)
}
