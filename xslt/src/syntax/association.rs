//! The `xml-stylesheet` processing instruction, by which a document names a stylesheet for itself.

pub(crate) const TARGET: &str = "xml-stylesheet";

/// The `href` in the data of such an instruction, if its `type` is one that XSLT goes by.
pub(crate) fn xslt_href(data: &str) -> Option<&str> {
    let media_type = pseudo_attribute(data, "type")?;
    pseudo_attribute(data, "href").filter(|_| media_type.contains("xsl") || media_type.ends_with("/xml"))
}

fn pseudo_attribute<'t>(mut data: &'t str, wanted: &str) -> Option<&'t str> {
    loop {
        let (name, rest) = data.split_once('=')?;
        let rest = rest.trim_ascii_start();
        let quote = rest.chars().next().filter(|c| matches!(c, '"' | '\''))?;
        let value;
        (value, data) = rest[1..].split_once(quote)?;
        if name.trim_ascii() == wanted {
            return Some(value);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_inside_a_value_is_not_a_pseudo_attribute() {
        assert_eq!(xslt_href(r#"title='href="no"' href = "types.xsl" type='text/xsl'"#), Some("types.xsl"));
        assert_eq!(
            [r#"href="a.css" type="text/css""#, r#"href="a.xsl""#, "type='text/xsl' href=a"].map(xslt_href),
            [None; 3]
        );
    }
}
