//! `xsl:output`: the output definitions, and the attributes that `xsl:result-document` shares with them.

mod character_map;

use hashbrown::HashMap;
use kauri_eval::serialize::{Parameters, apply_parameter_document};
use kauri_eval::{Error, ErrorCode, Host, Opening, Result, Span, StaticContext, W3cCode, bail, error};
use kauri_tree::{Document, NameCode};
use kauri_xml::uri;

use self::character_map::CharacterMaps;
use crate::Dialect;
use crate::syntax::{Element, HighestPrecedence, Kind, Modules, Scope, resolve_name};

pub(crate) use character_map::CharacterMap;

/// The attributes whose values are combined over the declarations of one definition.
const LISTS: [&str; 2] = ["cdata-section-elements", "suppress-indentation"];

/// The output definitions of a package.
pub(crate) struct OutputDefinitions {
    pub unnamed: Parameters,
    pub named: HashMap<NameCode, Parameters>,
    pub character_maps: CharacterMaps,
}

/// How the principal result must be opened. Another package may hold an `xsl:result-document` too.
pub(crate) fn opening(modules: &Modules) -> Opening {
    let writes = |element: &Element| element.is(Kind::ResultDocument);
    let has_result_documents = modules.declarations.iter().any(|declaration| declaration.element.contains(&writes))
        || modules.uses.iter().any(|used| kauri_eval::stack::grow(|| opening(&used.package)) == Opening::OnDemand);
    if has_result_documents { Opening::OnDemand } else { Opening::AtOnce }
}

/// `parameters`, with the settings that follow from the XSLT version and the dialect in `scope`.
pub(crate) fn completed(parameters: Parameters, scope: &Scope) -> Parameters {
    let imitates_libxml = scope.dialect == Dialect::Xsltproc;
    Parameters { backwards_compatible: scope.context.compatible, imitates_libxml, ..parameters }
}

/// Merges the declarations of each name. `host` reads their parameter documents.
pub(crate) fn merge(modules: &Modules, host: &dyn Host) -> Result<OutputDefinitions> {
    let character_maps = CharacterMaps::new(modules)?;
    let (mut unnamed, mut named) = (Parameters::default(), HashMap::new());
    for element in modules.all(Kind::Output).map(|declaration| &declaration.element) {
        let parameters = element.optional_name()?.map_or(&mut unnamed, |name| named.entry(name).or_default());
        for (keyword, value) in parameter_attributes(element) {
            set_fixed(parameters, element, keyword, value.text())?;
        }
        parameters.character_map.extend(character_maps.used_by(element)?);
        if let Some(href) = element.attribute("parameter-document") {
            read_parameters(parameters, href.text(), &element.scope.context, host, |uri| host.document(uri))
                .map_err(|error| error.at(href))?;
        }
    }
    if !modules.root.scope.dialect.is_lenient() {
        forbid_conflicts(modules)?;
    }
    Ok(OutputDefinitions { unnamed, named, character_maps })
}

fn forbid_conflicts(modules: &Modules) -> Result<()> {
    let mut settings = HighestPrecedence::new();
    for declaration in modules.all(Kind::Output).rev() {
        let (element, name) = (&declaration.element, declaration.element.optional_name()?);
        for (keyword, value) in parameter_attributes(element).filter(|(it, _)| !LISTS.contains(it)) {
            let mut alone = Parameters::default();
            set_fixed(&mut alone, element, keyword, value.text())?;
            if settings.offer(declaration, (name, keyword), alone.clone()).is_some_and(|winner| *winner != alone) {
                return Err(
                    error!(XTSE1560, "two xsl:output declarations give different values to {keyword}").at(value)
                );
            }
        }
    }
    Ok(())
}

/// The attributes of an `xsl:output` or an `xsl:result-document` that [`set`] takes.
pub(crate) fn parameter_attributes(element: &Element) -> impl Iterator<Item = (&str, &Span)> {
    let is_parameter = move |keyword: &str| match keyword {
        "name" | "format" | "href" | "validation" | "type" | "parameter-document" | "use-character-maps" => false,
        _ => element.takes(keyword),
    };
    element
        .attributes
        .iter()
        .filter_map(move |it| Some((it.keyword.as_deref().filter(|it| is_parameter(it))?, &it.value)))
}

/// Calls [`set`] with a value that is known statically, and gives its errors their static codes.
pub(crate) fn set_fixed(parameters: &mut Parameters, element: &Element, keyword: &str, value: &str) -> Result<()> {
    set(parameters, keyword, value, &element.scope.context).map_err(|error| {
        let code = match keyword {
            "method" if element.is(Kind::Output) => W3cCode::XTSE1570,
            _ if error.is(W3cCode::XTSE0280) => W3cCode::XTSE0280,
            _ => W3cCode::XTSE0020,
        };
        error.recoded(code).at(element.attribute(keyword).unwrap_or(&element.span))
    })
}

/// Gives a parameter the value of the attribute `keyword`, whose names are resolved in `context`.
pub(crate) fn set(parameters: &mut Parameters, keyword: &str, value: &str, context: &StaticContext) -> Result<()> {
    let element_names = || {
        let resolve = |token| {
            let Some(name) = kauri_parser::parse_eqname(token) else {
                bail!(SEPM0016, "{token:?} is not a valid name")
            };
            context.code_of(&name, context.uri_for("").unwrap_or_default()).map_err(|it| it.recoded(W3cCode::XTSE0280))
        };
        value.split_ascii_whitespace().map(resolve).collect::<Result<Vec<_>>>()
    };
    let is_extension =
        || resolve_name(value, "", context, W3cCode::XTSE0280).is_ok_and(|it| !context.names.uri_of(it).is_empty());
    match keyword {
        "cdata-section-elements" => parameters.cdata_section_elements.extend(element_names()?),
        "suppress-indentation" => parameters.suppress_indentation.extend(element_names()?),
        "build-tree" => {
            let invalid = || error!(SEPM0016, "the value of build-tree must be yes or no, not {value:?}");
            parameters.build_tree = Some(Element::parse_boolean(value).ok_or_else(invalid)?);
        }
        "item-separator" if value == "#absent" => parameters.item_separator = None,
        "method" if is_extension() => return Err(Error::unsupported(format!("the output method {value}"))),
        "output-version" => parameters.set("version", value)?,
        _ => parameters.set(keyword, value)?,
    }
    Ok(())
}

/// Sets the parameters that the document at `href` gives. It is no error if there is none, or it is refused.
pub(crate) fn read_parameters(
    parameters: &mut Parameters,
    href: &str,
    context: &StaticContext,
    host: &dyn Host,
    read: impl FnOnce(&str) -> Result<Document>,
) -> Result<()> {
    let Ok(uri) = uri::resolve(href.trim_ascii(), context.base_uri.as_deref().unwrap_or_default()) else {
        return Ok(());
    };
    let document = match read(uri::split_fragment(&uri).0) {
        Err(error) if error.io_kind() == Some(std::io::ErrorKind::PermissionDenied) => {
            host.warn(error.while_reading(format_args!("the parameter document {uri}"), W3cCode::SEPM0017));
            return Ok(());
        }
        Err(error) if *error.code() == ErrorCode::IO || error.io_kind().is_some() => return Ok(()),
        document => document.map_err(|error| error.while_reading(&uri, W3cCode::SEPM0017))?,
    };
    let lists =
        |it: &mut Parameters| [&mut it.cdata_section_elements, &mut it.suppress_indentation].map(std::mem::take);
    let [cdata, unindented] = lists(parameters);
    apply_parameter_document(document.root(), parameters)?;
    parameters.cdata_section_elements.extend(cdata);
    parameters.suppress_indentation.extend(unindented);
    Ok(())
}
