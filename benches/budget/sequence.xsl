<!-- Strings in a variable and a parameter. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
  <xsl:output method="text"/>
  <xsl:template name="check">
    <xsl:param name="words"/>
    <xsl:value-of select="count($words) = count(//text) and $words[last()] = (//text)[last()]"/>
  </xsl:template>
  <xsl:template match="/">
    <xsl:variable name="words" select="//text ! string()"/>
    <xsl:call-template name="check">
      <xsl:with-param name="words" select="$words"/>
    </xsl:call-template>
  </xsl:template>
</xsl:stylesheet>
