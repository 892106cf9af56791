<!-- A sort into document order. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
  <xsl:output method="text"/>
  <xsl:template match="/">
    <xsl:variable name="sorted" select="reverse(//*)/."/>
    <xsl:value-of select="count($sorted) = count(//*) and $sorted[1] is /*"/>
  </xsl:template>
</xsl:stylesheet>
