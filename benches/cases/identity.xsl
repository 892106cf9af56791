<!-- The identity rule, with a few edits. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="xml" encoding="UTF-8" omit-xml-declaration="yes"/>
  <xsl:template match="@* | node()">
    <xsl:copy><xsl:apply-templates select="@* | node()"/></xsl:copy>
  </xsl:template>
  <xsl:template match="erratum | cites"/>
  <xsl:template match="@year"><xsl:attribute name="printed"><xsl:value-of select="."/></xsl:attribute></xsl:template>
  <xsl:template match="price[. > 150]"><price on-request="yes"/></xsl:template>
</xsl:stylesheet>
