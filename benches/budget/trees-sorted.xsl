<!-- Many small trees, kept in one variable and sorted. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
  <xsl:output method="text"/>
  <xsl:param name="trees" select="count(//text)"/>
  <xsl:template match="/">
    <xsl:variable name="all" as="element()*">
      <xsl:for-each select="1 to $trees">
        <e n="{.}" k="{. mod 1000}"/>
      </xsl:for-each>
    </xsl:variable>
    <xsl:variable name="sorted" as="item()*">
      <xsl:perform-sort select="$all">
        <xsl:sort select="-@n"/>
      </xsl:perform-sort>
    </xsl:variable>
    <xsl:value-of select="$sorted[1] is $all[last()] and count($sorted | $all) = $trees"/>
  </xsl:template>
</xsl:stylesheet>
