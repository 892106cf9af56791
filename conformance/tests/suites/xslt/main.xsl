<xsl:stylesheet xmlns:xsl="http://www.w3.org/1999/XSL/Transform" version="3.0">
  <xsl:output omit-xml-declaration="yes" cdata-section-elements="out"/>
  <xsl:param name="greeting" select="'hello'"/>

  <xsl:template match="/">
    <xsl:message><seen><xsl:value-of select="name(*)"/></seen></xsl:message>
    <out><xsl:value-of select="$greeting"/></out>
  </xsl:template>

  <xsl:template match="tree" mode="names">
    <xsl:value-of select="."/>
  </xsl:template>

  <xsl:template name="double">
    <xsl:param name="n"/>
    <xsl:copy-of select="2 * $n"/>
  </xsl:template>

  <xsl:template name="stop">
    <xsl:message terminate="yes"/>
  </xsl:template>
</xsl:stylesheet>
