<!-- Grouping by group-by. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
  <xsl:output method="text"/>
  <xsl:template match="/">
    <xsl:variable name="sizes" as="item()*">
      <xsl:for-each-group select="//text" group-by=".">
        <xsl:sequence select="count(current-group())"/>
      </xsl:for-each-group>
    </xsl:variable>
    <xsl:value-of select="sum($sizes) = count(//text)"/>
  </xsl:template>
</xsl:stylesheet>
