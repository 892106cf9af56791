<!-- fn:sort of strings. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
  <xsl:output method="text"/>
  <xsl:template match="/">
    <xsl:variable name="sorted" select="sort(//text ! string())"/>
    <xsl:value-of select="count($sorted) = count(//text) and $sorted[last()] = max(//text ! string())"/>
  </xsl:template>
</xsl:stylesheet>
