<?xml version="1.0" encoding="UTF-8"?>
<!-- The sum of all orders, formatted by the package in money.xsl. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
                xmlns:money="urn:example:money" expand-text="yes">
  <xsl:use-package name="urn:example:money" package-version="1.*"/>
  <xsl:output method="text"/>

  <xsl:template match="/">Revenue: {money:format(sum(//order/@total))}&#10;</xsl:template>
</xsl:stylesheet>
