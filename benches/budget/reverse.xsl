<!-- reverse() of computed strings. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
  <xsl:output method="text"/>
  <xsl:template match="/">
    <xsl:value-of select="sum(reverse(//text ! concat(., '.')) ! string-length()) = sum(//text ! (string-length() + 1))"/>
  </xsl:template>
</xsl:stylesheet>
