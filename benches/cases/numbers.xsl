<!-- xsl:number numbers the sections, and format-number writes prices. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="text" encoding="UTF-8"/>
  <xsl:template match="library">
    <xsl:for-each select="book">
      <xsl:number value="position()" format="1. "/>
      <xsl:value-of select="format-number(price * 115, '#,##0.00')"/>
      <xsl:text>&#10;</xsl:text>
      <xsl:for-each select=".//section">
        <xsl:number level="multiple" count="section" format="I.1.a "/>
        <xsl:value-of select="format-number(count(para), '000')"/>
        <xsl:text>&#10;</xsl:text>
      </xsl:for-each>
    </xsl:for-each>
  </xsl:template>
</xsl:stylesheet>
