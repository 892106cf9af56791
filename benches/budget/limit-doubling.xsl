<!-- A string that doubles cannot spill. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
  <xsl:output method="text"/>
  <xsl:template name="grow">
    <xsl:param name="text" select="'ab'"/>
    <xsl:call-template name="grow">
      <xsl:with-param name="text" select="lower-case(upper-case($text || $text))"/>
    </xsl:call-template>
    <xsl:value-of select="$text"/>
  </xsl:template>
  <xsl:template match="/">
    <xsl:call-template name="grow"/>
  </xsl:template>
</xsl:stylesheet>
