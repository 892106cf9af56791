#!/usr/bin/env python3
"""Runs DocBook XSL under xsltproc and under Kauri, and compares every file that they write.

Generated ids are numbered in order of appearance first. In the xsltproc dialect the bytes must then be the same.
In the standard dialect the trees must be, since the two serializers indent and escape differently, and numbers are
rounded to xsltproc's 15 digits, since XPath 3.1 writes as many as it takes to tell a double from its neighbours.

Then the same command lines go to xsltproc and to a link of that name to Kauri. They name the stylesheets by URL, and
their documents name the DTD by its public id and use XInclude. The messages must be the same as well, but for
the warning that xsltproc gives before it takes an xi:fallback.
"""

import argparse
import difflib
import re
import subprocess
import sys
import tempfile
from functools import partial
from html.parser import HTMLParser
from pathlib import Path
from xml.etree.ElementTree import canonicalize

HERE = Path(__file__).resolve().parent
RUNS = [
    (stylesheet, document)
    for stylesheet in ["html/docbook.xsl", "html/chunk.xsl", "fo/docbook.xsl", "manpages/docbook.xsl"]
    for document in ["book.xml", "refentry.xml"]
    if (stylesheet, document) != ("manpages/docbook.xsl", "book.xml")
]
URL = "http://docbook.sourceforge.net/release/xsl/current/"
COMMANDS = [
    (["-o", "html/", "--param", "chunk.first.sections", "1"], "html/chunk.xsl", "manual.xml"),
    (["--stringparam", "base.dir", "pages/", "-param", "use.id.as.filename", "1"], "xhtml/chunk.xsl", "manual.xml"),
    (["--output", "manual.html"], "html/docbook.xsl", "manual.xml"),
    (["-o", "man/"], "manpages/docbook.xsl", "manual.xml"),
    (["--param", "man.output.in.separate.dir", "1"], "manpages/docbook.xsl", "parts/water.xml"),
    ([], "fo/docbook.xsl", "manual.xml"),
]
FALLBACK_WARNING = re.compile(rb'warning: failed to load external entity ".*/local.xml"\n')
GENERATED_ID = re.compile(rb"\bid[mp]?\d+\b|\bd\d+[a-z]\d+\b")
LONG_NUMBER = re.compile(rb"\d+\.\d{14,}")


def results(command, with_messages=False):
    """The files that a command writes, by name, with its standard output as `-` and its messages as `2>`."""
    with tempfile.TemporaryDirectory() as folder:
        run = subprocess.run(command, cwd=folder, capture_output=True)
        if run.returncode != 0:
            return {"failure": run.stderr}
        files = {str(it.relative_to(folder)): it.read_bytes() for it in sorted(Path(folder).rglob("*")) if it.is_file()}
    files["2>"] = FALLBACK_WARNING.sub(b"", run.stderr) if with_messages else b""
    numbers = {}
    renumber = lambda found: b"id-%d" % numbers.setdefault(found[0], len(numbers))
    return {name: GENERATED_ID.sub(renumber, data) for name, data in {"-": run.stdout, **files}.items() if data}


class HtmlEvents(HTMLParser):
    """One line for each tag and each text. Outside `pre`, a line break beside a tag is a serializer's own."""

    def __init__(self, text):
        super().__init__()
        self.lines, self.is_verbatim = [], False
        self.feed(text)
        self.close()

    def handle_starttag(self, tag, attributes):
        self.is_verbatim |= tag == "pre"
        self.lines.append(f"<{tag} {attributes}")

    def handle_endtag(self, tag):
        self.is_verbatim &= tag != "pre"
        self.lines.append(f"</{tag}")

    def handle_data(self, text):
        if self.is_verbatim or not re.fullmatch(r"\n *", text):
            self.lines.append(repr(text))


def as_bytes(data):
    return data.decode("latin-1").replace("><", ">\0<").replace("\n", "\n\0").split("\0")


def as_tree(stylesheet, data):
    if stylesheet.startswith("html"):
        return HtmlEvents(data.decode("latin-1")).lines
    if data.startswith(b"<?xml"):
        data = LONG_NUMBER.sub(lambda found: b"%.15g" % float(found[0]), canonicalize(data).encode())
    return as_bytes(data)


def compare(label, expected, actual, view, shows_diff):
    """Prints whether two sets of results agree, and gives that."""
    changes = []
    for name in sorted({*expected, *actual}):
        old, new = (view(side.get(name, b"")) for side in (expected, actual))
        changes += difflib.unified_diff(old, new, f"xsltproc {name}", f"kauri {name}", n=0)
    agrees = not changes and "failure" not in expected
    print(f"{label} {len(expected.keys() - {'2>'}):2} files  {'agree' if agrees else 'DIFFER'}")
    if shows_diff:
        sys.stdout.writelines(line.rstrip("\n") + "\n" for line in changes)
    return agrees


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kauri", type=Path, help="the kauri command")
    parser.add_argument("--xsl", type=Path, default="/usr/share/xml/docbook/stylesheet/docbook-xsl")
    parser.add_argument("--diff", action="store_true", help="show what differs")
    arguments = parser.parse_args()
    all_agree = True
    for stylesheet, document in RUNS:
        files = [arguments.xsl.resolve() / stylesheet, HERE / document]
        expected = results(["xsltproc", "--nonet", "--stringparam", "base.dir", "chunks/", *files])
        for dialect, view in [("standard", partial(as_tree, stylesheet)), ("xsltproc", as_bytes)]:
            options = ["--dialect", dialect, "--param", "base.dir=chunks/"]
            actual = results([arguments.kauri.resolve(), "transform", *options, *files])
            all_agree &= compare(f"{stylesheet:21} {document:16} {dialect:9}", expected, actual, view, arguments.diff)
    with tempfile.TemporaryDirectory() as folder:
        link = Path(folder, "xsltproc")
        link.symlink_to(arguments.kauri.resolve())
        for flags, stylesheet, document in COMMANDS:
            line = ["--nonet", "--xinclude", *flags, URL + stylesheet, HERE / document]
            expected, actual = (results([program, *line], with_messages=True) for program in ("xsltproc", link))
            all_agree &= compare(f"{stylesheet:21} {document:16} command  ", expected, actual, as_bytes, arguments.diff)
    return 0 if all_agree else 1


if __name__ == "__main__":
    sys.exit(main())
