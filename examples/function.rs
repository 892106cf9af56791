//! A stylesheet that calls Rust: a pure function that can fail, and one that keeps state.
//!
//! ```sh
//! cargo run --example function
//! ```

use std::collections::HashMap;
use std::path::Path;
use std::sync::atomic::{AtomicU32, Ordering};

use kauri::{Engine, Error, Function, Input, Result};

const INVOICES: &str = r#"
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:shop="urn:shop" expand-text="yes">
  <xsl:output method="text"/>

  <xsl:template match="/shop">
    <xsl:for-each select="order">
      <xsl:variable name="city" select="../customer[@id = current()/@customer]/@city"/>
      <xsl:text>Invoice {shop:next-number()}: </xsl:text>
      <xsl:try>
        <xsl:text>{format-number(shop:with-tax(@total, $city), '0.00')}&#10;</xsl:text>
        <xsl:catch errors="shop:no-rate">ask the office in {$city}&#10;</xsl:catch>
      </xsl:try>
    </xsl:for-each>
  </xsl:template>
</xsl:stylesheet>"#;

fn invoices() -> Result<String> {
    // Its result depends on its arguments alone, so Kauri may call it whenever and on whichever thread it likes.
    let rates = HashMap::from([("Göteborg", 0.25), ("Whangārei", 0.15)]);
    let with_tax = Function::new("urn:shop", "with-tax", move |total: f64, city: String| match rates.get(&*city) {
        Some(rate) => Ok(total * (1.0 + rate)),
        None => Err(Error::new("Q{urn:shop}no-rate", format!("there is no tax rate for {city}"))),
    });

    // This one is not pure, so its calls come in the order of the stylesheet.
    let next = AtomicU32::new(700);
    let next_number = Function::new("urn:shop", "next-number", move || Ok(next.fetch_add(1, Ordering::Relaxed)));

    let builder = Engine::new().stylesheet_builder().function(with_tax.pure()).function(next_number);
    let orders = Path::new(env!("CARGO_MANIFEST_DIR")).join("orders.xml");
    builder.compile(Input::text(INVOICES))?.transform().input(orders).into_string()
}

fn main() -> Result<()> {
    print!("{}", invoices()?);
    Ok(())
}

#[test]
fn invoices_are_numbered_in_order() {
    let expected =
        "Invoice 700: 387.50\nInvoice 701: 102.92\nInvoice 702: ask the office in Singapore\nInvoice 703: 188.89\n";
    assert_eq!(invoices().unwrap(), expected);
}
