<!-- The string value of the whole document cannot spill. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
  <xsl:output method="text"/>
  <xsl:template match="/">
    <xsl:value-of select="string-length(upper-case(.))"/>
  </xsl:template>
</xsl:stylesheet>
