<!-- The string value of the whole document, and one text node that holds it. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
  <xsl:output method="text"/>
  <xsl:template match="/">
    <xsl:variable name="copy">
      <text><xsl:value-of select="."/></text>
      <after/>
    </xsl:variable>
    <xsl:value-of select="string-length($copy/text) = string-length() and not(contains($copy, '#')) and . != '#'
      and not(starts-with(., '#') or ends-with($copy/text/text(), '#')) and exists($copy/after)"/>
  </xsl:template>
</xsl:stylesheet>
