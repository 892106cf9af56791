//! How each processor is called.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use clap::ValueEnum;

use crate::case::{Case, Kind};

/// Its parser counts each `&amp;` towards limits on entities, which a large document passes.
const SAXONC_SCRIPT: &str = "\
import saxonche, sys
saxon = saxonche.PySaxonProcessor()
for limit in 'maxGeneralEntitySizeLimit', 'totalEntitySizeLimit':
    saxon.set_configuration_property('http://saxon.sf.net/feature/parserProperty?uri=jdk.xml.' + limit, '0')
compiler = saxon.new_xslt30_processor()
executable = compiler.compile_stylesheet(stylesheet_file=sys.argv[1])
executable.transform_to_file(source_file=sys.argv[2], output_file=sys.argv[3])
";

#[derive(Clone, Copy, ValueEnum)]
pub enum Peer {
    Xsltproc,
    SaxonJava,
    Saxonc,
}

impl Peer {
    pub const ALL: [Self; 3] = [Self::Xsltproc, Self::SaxonJava, Self::Saxonc];

    pub fn processor(self, saxon_jar: &Path) -> Processor {
        match self {
            Self::Xsltproc => Processor::Xsltproc,
            Self::SaxonJava => Processor::SaxonJava { jar: saxon_jar.into() },
            Self::Saxonc => Processor::SaxonC,
        }
    }
}

pub enum Processor {
    Kauri { program: PathBuf, options: Vec<String> },
    Xsltproc,
    SaxonJava { jar: PathBuf },
    SaxonC,
}

impl Processor {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Kauri { .. } => "Kauri",
            Self::Xsltproc => "xsltproc",
            Self::SaxonJava { .. } => "Saxon (Java)",
            Self::SaxonC => "SaxonC",
        }
    }

    pub fn is_installed(&self) -> bool {
        let succeeds = |program: &str, arguments: &[&str]| {
            Command::new(program).args(arguments).output().is_ok_and(|output| output.status.success())
        };
        match self {
            Self::Kauri { program, .. } => program.exists(),
            Self::Xsltproc => succeeds("xsltproc", &["--version"]),
            Self::SaxonJava { jar } => jar.exists() && succeeds("java", &["-version"]),
            Self::SaxonC => succeeds("python3", &["-c", "import saxonche"]),
        }
    }

    /// None if it does not run this case.
    pub fn command(&self, case: &Case, input: &Path, output: &Path) -> Option<Command> {
        let stylesheet = &*case.stylesheet;
        let mut command;
        match self {
            Self::Kauri { program, options } => {
                command = Command::new(program);
                command.arg("transform").args(options).arg("-o").args([output, stylesheet, input]);
                command.args((case.kind == Kind::DocBook).then_some("--dialect=xsltproc"));
            }
            Self::Xsltproc if case.is_xslt1 => {
                command = Command::new("xsltproc");
                command.args(["--huge", "--nonet", "-o"]).args([output, stylesheet, input]);
            }
            Self::SaxonJava { jar } if case.kind != Kind::DocBook => {
                let option = |(name, path): (&str, &Path)| OsString::from_iter([name.as_ref(), path.as_os_str()]);
                command = Command::new("java");
                command.args(["-XX:MaxRAMPercentage=80", "-cp"]).arg(jar).arg("net.sf.saxon.Transform");
                command.args([("-xsl:", stylesheet), ("-s:", input), ("-o:", output)].map(option));
            }
            Self::SaxonC if case.kind != Kind::DocBook => {
                command = Command::new("python3");
                command.args(["-c", SAXONC_SCRIPT]).args([stylesheet, input, output]);
            }
            _ => return None,
        }
        Some(command)
    }
}
