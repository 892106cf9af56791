//! `--stats`, `--profile`, and the help.

use crate::Folder;

#[test]
fn statistics_give_each_phase_and_what_was_spilled() {
    let folder = Folder::new();
    let rows = |arguments: &[&str]| {
        let stderr = folder.run(&[arguments, &["--stats", "-q", "--memory", "64M"]].concat()).stderr;
        Vec::from_iter(stderr.lines().map(|line| (line[..12].trim().to_owned(), line[12..].trim().to_owned())))
    };
    let (labels, figures): (Vec<_>, Vec<_>) = rows(&["query", "count(//*)", "shop.xml"]).into_iter().unzip();
    assert_eq!(labels[..4], ["compiling", "loading", "running", "elapsed"]);
    assert_eq!(labels.contains(&"peak memory".to_owned()), cfg!(target_os = "linux"));
    assert_eq!(figures.last().unwrap(), "0 B");
    folder.write("large.xml", format!("<r>{}</r>", "x".repeat(20 << 20)));
    let (label, figure) = rows(&["query", "count(//*)", "large.xml"]).pop().unwrap();
    assert!(label == "spilled" && figure.starts_with("20.") && figure.ends_with(" MiB"), "{figure}");
}

#[test]
fn a_profile_adds_up_the_files_of_a_batch() {
    let folder = Folder::new();
    folder.write_stylesheet("s.xsl", "<xsl:template match='item'>x</xsl:template>");
    folder.write("more.xml", "<a><item/><item/></a>");
    let outcome = folder.run(&["transform", "s.xsl", "shop.xml", "more.xml", "--profile", "-q"]);
    let [_, row] = outcome.stderr.lines().collect::<Vec<_>>()[..] else { panic!("{outcome:?}") };
    assert!(outcome.stdout == "xxx" && row.ends_with(" 3  template match=\"item\" (s.xsl:2)"), "{outcome:?}");
    let stand_in = folder.run(&["xsltproc", "--profile", "--stats", "s.xsl", "shop.xml", "more.xml"]).stderr;
    assert!(stand_in.contains(" 3  template match=\"item\"") && stand_in.contains("\nelapsed "), "{stand_in}");
}

#[test]
fn every_command_has_an_example_a_completion_and_a_place_in_the_manual() {
    let folder = Folder::new();
    let [help, manual] = ["--help", "manual"].map(|argument| folder.run(&[argument]).result());
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let names = listed.filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let commands = Vec::from_iter(names.filter(|name| !["", "help"].contains(name)));
    assert!(commands.len() >= 8);
    let scripts = ["bash", "zsh", "fish"].map(|shell| folder.run(&["completions", shell]).result());
    for command in commands {
        for arguments in [["help", command], [command, "--help"]] {
            let help = folder.run(&arguments).result();
            assert!(
                help.split_once("\nExample").is_some_and(|(_, it)| it.contains(&format!("kauri {command} "))),
                "{help}"
            );
        }
        assert!(manual.contains(&format!(".SH \"KAURI {}\"", command.to_uppercase())));
        assert!(scripts.iter().all(|script| script.contains(command) && script.contains("param-expr")));
    }
}

#[test]
fn common_mistakes_get_a_hint() {
    let folder = Folder::new();
    folder.write_stylesheet("s.xsl", "");
    let says = |arguments: &[&str], code, tip| folder.run(arguments).fails(code, "").contains(tip);
    assert!(says(&["s.xsl", "shop.xml"], 2, "tip: a command comes first"));
    assert!(says(&["transform", "s.xsl", "--stringparam", "a", "b"], 2, "tip: write --param NAME=TEXT"));
    assert!(says(&["transform", "s.xsl", "shop.xml", "out.txt"], 1, "hint: to name an output, put -o before it"));
    assert!(says(
        &["transform", "s.xsl", "shop.xml", "year=2025"],
        1,
        "hint: to set a parameter, put --param before it"
    ));
    assert!(says(&["transform", "s.xsl", "shop.xml", "-o", "s.xsl"], 2, "the result would replace the stylesheet"));
    for (arguments, hint) in [
        (&["transform", "shop.xml", "s.xsl"][..], "the stylesheet comes first"),
        (&["transform", "s.xsl", "shop.xml", "--param-expr", "who=Ana"], "for plain text use --param"),
        (&["query", "shop.xml", "//item"], "the expression comes first"),
        (&["query", "//p:item", "shop.xml"], "--ns PREFIX=URI"),
        (&["query", "//item", "."], "name the files in the folder"),
    ] {
        let error = folder.run(arguments).fails(1, "");
        assert!(
            error.lines().last().is_some_and(|last| last.starts_with("  hint: ") && last.contains(hint)),
            "{error}"
        );
    }
}
