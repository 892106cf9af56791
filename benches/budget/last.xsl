<!-- last() of a sequence that is computed as it is read. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
  <xsl:output method="text"/>
  <xsl:template match="/">
    <xsl:value-of select="count((//text ! upper-case(.))[position() + 1 lt last()]) + 2 = count(//text)"/>
  </xsl:template>
</xsl:stylesheet>
