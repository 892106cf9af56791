<?xml version="1.0" encoding="UTF-8"?>
<!-- A library package, which revenue.xsl uses. -->
<xsl:package name="urn:example:money" package-version="1.2" version="3.0"
             xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:money="urn:example:money">
  <xsl:function name="money:format" visibility="public">
    <xsl:param name="amount"/>
    <xsl:sequence select="format-number($amount, '$#,##0.00')"/>
  </xsl:function>
</xsl:package>
