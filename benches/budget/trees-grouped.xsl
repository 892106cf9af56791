<!-- Many small trees, kept in one variable and grouped. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
  <xsl:output method="text"/>
  <xsl:param name="trees" select="count(//text)"/>
  <xsl:template match="/">
    <xsl:variable name="all" as="element()*">
      <xsl:for-each select="1 to $trees">
        <e n="{.}" k="{. mod 1000}"/>
      </xsl:for-each>
    </xsl:variable>
    <xsl:variable name="sizes" as="item()*">
      <xsl:for-each-group select="$all" group-by="@k">
        <xsl:sequence select="count(current-group()[@k = current-grouping-key()])"/>
      </xsl:for-each-group>
    </xsl:variable>
    <xsl:value-of select="sum($sizes) = $trees"/>
  </xsl:template>
</xsl:stylesheet>
