//! What each of Saxon's options means in Kauri.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use kauri::StripSpace;

use super::command_line::{CommandLine, expanded_name, local_file, uri_reference};
use crate::arguments::saxon::StylesheetSource;
use crate::report;

/// Options that change no result, or only what `-T` and `-export` would write.
const IGNORED: &str = "diag jit l license opt outval quit relocate repeat scmin stublib target TJ Tlevel Tout TPxsl \
                       tree u versionmsg warnings xmlversion xsdversion xsiloc";

/// Features of Saxon's configuration that change no result.
const IGNORED_FEATURES: &str = "allow-multithreading allowSyntaxExtensions generateByteCode linenumbering \
                                optimizationLevel recoveryPolicy recoveryPolicyName suppressXPathWarnings \
                                suppressXsltNamespaceCheck timing treeModel treeModelName version-warning xml-version";

/// The packages of the Java classes that only parse XML or look in catalogs, as Kauri does by itself.
const USUAL_CLASSES: [&str; 4] =
    ["org.apache.xerces.", "org.apache.xml.resolver.", "org.xmlresolver.", "com.sun.org.apache."];

/// The packages of the Java classes that parse HTML.
const HTML_PARSERS: [&str; 3] = ["nu.validator.htmlparser.", "org.ccil.cowan.tagsoup.", "org.cyberneko.html."];

impl CommandLine {
    /// Takes `-name` or `-name:value`.
    pub fn option(&mut self, name: &str, value: Option<&OsStr>) -> Result<(), String> {
        let required =
            || value.filter(|it| !it.is_empty()).ok_or_else(|| format!("-{name} needs a value after a colon"));
        let text = value.unwrap_or_default().to_string_lossy();
        let is_on = || match &*text {
            "" | "on" => Ok(true),
            "off" => Ok(false),
            _ => Err(format!("-{name} must be on or off, not {text:?}")),
        };
        let unsupported = |reason: &str| Err(format!("-{name} is not supported: {reason}"));
        match name {
            "s" => self.source = Some(required()?.into()),
            "xsl" => self.stylesheet = Some(required()?.into()),
            "o" => self.output = Some(required()?.into()),
            "json" => self.settings.json = Some(uri_reference(required()?)),
            "a" => self.settings.stylesheet = is_on()?.then_some(StylesheetSource::Associated),
            "it" if text.is_empty() => {
                self.template = Some("Q{http://www.w3.org/1999/XSL/Transform}initial-template".to_owned());
            }
            "it" => self.template = Some(expanded_name(&text)),
            "im" => self.flag("--mode", required().map(|_| expanded_name(&text))?),
            "lib" | "catalog" => {
                let list = required()?.as_bytes();
                let has_colons = name == "lib" && !text.contains("file:");
                for file in list.split(|&byte| byte == b';' || byte == b':' && has_colons).filter(|it| !it.is_empty()) {
                    self.flag(
                        if name == "lib" { "--package" } else { "--catalog" },
                        local_file(OsStr::from_bytes(file))?,
                    );
                }
            }
            "strip" => {
                self.settings.strip_space = match &*text {
                    "all" => StripSpace::All,
                    "none" => StripSpace::None,
                    "ignorable" => StripSpace::Ignorable,
                    _ => return Err(format!("-strip must be all, none or ignorable, not {text:?}")),
                };
            }
            "expand" => self.settings.omits_default_attributes = !is_on()?,
            "ea" => self.settings.checks_assertions = is_on()?,
            "nogo" => self.settings.only_compiles = is_on()?,
            "now" => self.settings.now = Some(required().map(|_| text.to_string())?),
            "threads" => self.flag("--threads", required()?),
            "xi" if is_on()? => self.switch("--xinclude"),
            "ext" if !is_on()? => self.only_reads = true,
            "t" if is_on()? => {
                report::line(format_args!("Kauri {} in the place of Saxon", env!("CARGO_PKG_VERSION")));
                self.switch("--stats");
            }
            "explain" => self.switch("--explain"),
            "TP" => self.switch("--profile"),
            "T" => warn("-T traces nothing; -TP lists what took most time"),
            "traceout" => warn("-traceout is ignored, and fn:trace writes to standard error"),
            "dtd" if text == "recover" => warn("-dtd:recover reports nothing, since Kauri does not validate"),
            "dtd" | "sa" if is_on()? => return unsupported("Kauri does not validate"),
            "val" | "xsd" => return unsupported("Kauri does not validate"),
            "p" if is_on()? => return unsupported("the query of a document's URI is not read"),
            "xi" | "ext" | "t" | "dtd" | "sa" | "p" => {}
            "x" if HTML_PARSERS.iter().any(|package| text.starts_with(package)) => self.switch("--html"),
            "x" | "y" | "r" if USUAL_CLASSES.iter().any(|package| text.starts_with(package)) => {}
            "x" | "y" | "r" | "cr" | "or" | "init" => return unsupported("Kauri runs no Java"),
            "config" => return unsupported("give the settings of the file as options"),
            "export" => return unsupported("Kauri has no file format for compiled stylesheets"),
            "ns" => return unsupported("write xpath-default-namespace in the stylesheet"),
            _ if IGNORED.split(' ').any(|ignored| ignored == name) => {}
            _ => return Err(format!("-{name} is not an option of Saxon's; -? lists them")),
        }
        Ok(())
    }

    /// Takes `--feature:value`, without its dashes.
    pub fn feature(&mut self, argument: &str) -> Result<(), String> {
        let (name, value) = argument.split_once(':').unwrap_or((argument, "on"));
        let switch = OsStr::new(if matches!(value, "on" | "true" | "yes" | "1") { "on" } else { "off" });
        match name {
            "xinclude-aware" => self.option("xi", Some(switch)),
            "expandAttributeDefaults" => self.option("expand", Some(switch)),
            "enableAssertions" => self.option("ea", Some(switch)),
            "allow-external-functions" => self.option("ext", Some(switch)),
            "validation" => self.option("dtd", Some(switch)),
            "strip-whitespace" => self.option("strip", Some(value.as_ref())),
            _ if IGNORED_FEATURES.split(' ').any(|ignored| ignored == name) => Ok(()),
            _ => Err(format!("--{name} is neither a flag of kauri transform nor a feature of Saxon's that Kauri has")),
        }
    }
}

fn warn(message: &str) {
    report::line(format_args!("warning: {message}"));
}
