//! Sorts Saxon's arguments into options, parameters and files, and writes them as the flags of `kauri transform`.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use clap::{Args, Command};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode, percent_encode};

use crate::arguments::saxon::{Settings, StylesheetSource};
use crate::arguments::{Assignment, Transform};
use crate::paths::is_standard_stream;

/// The arguments that have been read.
#[derive(Default)]
pub struct CommandLine {
    pub source: Option<OsString>,
    pub stylesheet: Option<OsString>,
    pub output: Option<OsString>,
    pub template: Option<String>,
    pub settings: Settings,
    /// Whether `-ext:off` denies writing files and reading the environment.
    pub only_reads: bool,
    flags: Vec<OsString>,
    /// The name of each parameter, and its flag. Of two with one name, only the later is here.
    params: Vec<(String, String)>,
    positional: Vec<OsString>,
}

impl CommandLine {
    pub fn parse(arguments: Vec<OsString>) -> Result<Self, String> {
        let (mut line, mut arguments) = (Self::default(), arguments.into_iter());
        let mut transform = Transform::augment_args(Command::new("transform"));
        transform.build();
        while let Some(argument) = arguments.next() {
            let text = argument.to_string_lossy();
            if let Some(long) = text.strip_prefix("--") {
                let name = long.split('=').next().unwrap_or_default();
                let Some(own) = transform.get_arguments().find(|flag| flag.get_long() == Some(name)) else {
                    line.feature(long)?;
                    continue;
                };
                let values = own.get_num_args().filter(|_| name == long).map_or(0, |range| range.min_values());
                line.flags.push(argument);
                line.flags.extend(arguments.by_ref().take(values));
            } else if let [b'-', option @ ..] = argument.as_bytes()
                && !option.is_empty()
            {
                let mut parts = option.splitn(2, |&byte| byte == b':').map(OsStr::from_bytes);
                line.option(&parts.next().unwrap_or_default().to_string_lossy(), parts.next())?;
            } else if text.contains('=') {
                line.param(argument.to_str().ok_or_else(|| format!("the parameter {text} is not UTF-8"))?)?;
            } else {
                line.positional.push(argument);
            }
        }
        Ok(line)
    }

    /// Adds a flag that takes no value, unless it is there.
    pub fn switch(&mut self, flag: &str) {
        if !self.flags.iter().any(|known| known == flag) {
            self.flags.push(flag.into());
        }
    }

    /// Adds a flag with its value.
    pub fn flag(&mut self, flag: &str, value: impl AsRef<OsStr>) {
        self.flags.push(OsString::from_iter([flag.as_ref(), "=".as_ref(), value.as_ref()]));
    }

    fn param(&mut self, argument: &str) -> Result<(), String> {
        let (kind, rest) = argument.split_at(usize::from(argument.starts_with(['+', '?', '!'])));
        // The URI in a name may hold an equals sign of its own.
        let uri_end = if rest.starts_with('{') || rest.starts_with("Q{") { rest.find('}').unwrap_or(0) } else { 0 };
        let sign = uri_end + rest[uri_end..].find('=').ok_or_else(|| format!("{argument} gives no value"))?;
        let (name, value) = (expanded_name(&rest[..sign]), &rest[sign + 1..]);
        let flag = match kind {
            "" => format!("--param={name}={value}"),
            "?" => format!("--param-expr={name}={value}"),
            "+" => format!("--param-expr={name}={}", documents(value)),
            // Those of Saxon's own, such as saxon:indent-spaces, change only the layout.
            _ if name.starts_with("Q{") || name.contains(':') => return Ok(()),
            _ => {
                self.settings.output_params.push(Assignment { name, value: value.to_owned() });
                return Ok(());
            }
        };
        self.params.retain(|(earlier, _)| *earlier != name);
        self.params.push((name, flag));
        Ok(())
    }

    /// A whole command line of `kauri transform`, and what that cannot say.
    pub fn into_flags(mut self) -> Result<(Vec<OsString>, Settings), String> {
        let mut positional = std::mem::take(&mut self.positional).into_iter();
        if self.source.is_none() && self.template.is_none() && self.settings.json.is_none() {
            let is_optional = self.settings.only_compiles && (self.stylesheet.is_some() || positional.len() == 1);
            if !is_optional {
                self.source = Some(positional.next().ok_or("no source is named; give -s:FILE, or -it")?);
            }
        }
        let source = self.source.take().map(|name| local_file(&name)).transpose()?;
        let stylesheet = match (&self.settings.stylesheet, &source) {
            (None, _) => {
                let name = self.stylesheet.take().or_else(|| positional.next());
                let name = name.ok_or("no stylesheet is named; give -xsl:FILE, or -a")?;
                local_file(&name).unwrap_or_else(|_| {
                    self.settings.stylesheet = Some(StylesheetSource::Uri(name.to_string_lossy().into_owned()));
                    name.into()
                })
            }
            (Some(_), _) if self.stylesheet.is_some() => return Err("-a and -xsl cannot both be given".into()),
            (Some(_), Some(source)) if !source.is_dir() && !is_standard_stream(source) => source.clone(),
            (Some(_), _) => return Err("-a needs a source that is one file".into()),
        };
        if let Some(extra) = positional.next() {
            return Err(format!("{} is neither an option nor NAME=VALUE", extra.display()));
        }
        if let Some(output) = self.output.take() {
            self.flag("--output", local_file(&output)?);
        }
        if let Some(template) = self.template.take() {
            self.flag("--template", template);
        }
        // In Saxon a document can name any file as its DTD or as an entity.
        if !self.flags.iter().any(|flag| flag == "--sandbox") {
            self.flag("--allow-read", "/");
        }
        if self.only_reads {
            self.switch("--sandbox");
        }
        let start = ["kauri", "transform", "--dialect=saxon"].map(OsString::from).into_iter();
        let params = self.params.into_iter().map(|(_, flag)| flag.into());
        let files = ["--".into(), stylesheet].into_iter().chain(source).map(OsString::from);
        Ok((start.chain(self.flags).chain(params).chain(files).collect(), self.settings))
    }
}

/// Saxon writes `{uri}local` for `Q{uri}local`.
pub fn expanded_name(name: &str) -> String {
    let name = name.strip_prefix("Q{}").or(name.strip_prefix("{}")).unwrap_or(name);
    if name.starts_with('{') { format!("Q{name}") } else { name.to_owned() }
}

/// The file that a path or a `file:` URI names, or the path into an archive for a `jar:` URI. Fails for any other URI.
pub fn local_file(name: &OsStr) -> Result<PathBuf, String> {
    if let Some((archive, member)) = name.to_str().and_then(|it| it.strip_prefix("jar:")?.split_once("!/")) {
        return local_file(format!("{archive}/{member}").as_ref());
    }
    let Some(path) = name.as_bytes().strip_prefix(b"file:") else {
        let is_uri =
            ["http:", "https:", "urn:", "classpath:"].iter().any(|it| name.as_bytes().starts_with(it.as_bytes()));
        return if is_uri { Err(format!("{} is not a local file", name.display())) } else { Ok(name.into()) };
    };
    let path = path.strip_prefix(b"//localhost").or(path.strip_prefix(b"//")).unwrap_or(path);
    Ok(OsString::from_vec(percent_decode(path).collect()).into())
}

/// A reference to what a path or a URI names, with no quotation mark in it.
pub fn uri_reference(name: &OsStr) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');
    match local_file(name) {
        Ok(path) if !name.as_bytes().starts_with(b"jar:") => {
            percent_encode(path.as_os_str().as_bytes(), ESCAPED).to_string()
        }
        _ => name.to_string_lossy().replace('\'', "%27"),
    }
}

/// An expression for the document in a file, or for those in a folder.
fn documents(name: &str) -> String {
    let reference = uri_reference(name.as_ref());
    if local_file(name.as_ref()).as_deref().is_ok_and(Path::is_dir) {
        return format!("uri-collection('{reference}?select=*')[not(matches(., '/\\.[^/]*$'))] ! doc(.)");
    }
    format!("doc('{reference}')")
}
