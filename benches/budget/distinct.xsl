<!-- distinct-values() of strings that each occur twice. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
  <xsl:output method="text"/>
  <xsl:template match="/">
    <xsl:value-of select="count(distinct-values((//@id, //@id))) = count(//@id)"/>
  </xsl:template>
</xsl:stylesheet>
