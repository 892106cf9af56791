<!-- xsl:sort by long keys. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
  <xsl:output method="text"/>
  <xsl:template match="/">
    <xsl:variable name="sorted" as="item()*">
      <xsl:perform-sort select="//text">
        <xsl:sort select="."/>
      </xsl:perform-sort>
    </xsl:variable>
    <xsl:value-of select="count($sorted) = count(//text) and $sorted[1] = min(//text ! string())"/>
  </xsl:template>
</xsl:stylesheet>
