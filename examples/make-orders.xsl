<?xml version="1.0" encoding="UTF-8"?>
<!-- Generates a document like orders.xml, of any size: about 170 bytes for each order. It takes no input. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
                xmlns:xs="http://www.w3.org/2001/XMLSchema" exclude-result-prefixes="xs">
  <xsl:param name="orders" as="xs:integer" select="1000"/>

  <xsl:variable name="customers" select="$orders idiv 10 + 1"/>
  <xsl:variable name="cities" select="'Whangārei', 'Göteborg', 'Singapore', 'Valparaíso', 'Mombasa'"/>
  <xsl:variable name="products" select="'Chisel set', 'Whetstone', 'Marking gauge', 'Holdfast', 'Block plane'"/>

  <xsl:template name="xsl:initial-template">
    <shop>
      <xsl:for-each select="1 to $customers">
        <customer id="c{.}" name="Customer {.}" city="{$cities[current() mod 5 + 1]}"/>
      </xsl:for-each>
      <xsl:for-each select="1 to $orders">
        <!-- Multiplying by a prime scatters the values, and gives the same document every time. -->
        <order id="{.}" customer="c{. * 7919 mod $customers + 1}"
               date="{xs:date('2024-01-01') + xs:dayTimeDuration('P1D') * (. mod 731)}"
               total="{(. * 104729 mod 199999 + 500) div 100}">
          <line product="{$products[current() mod 5 + 1]}" quantity="{. mod 3 + 1}"/>
          <line product="{$products[(current() + 2) mod 5 + 1]}" quantity="1"/>
        </order>
      </xsl:for-each>
    </shop>
  </xsl:template>
</xsl:stylesheet>
