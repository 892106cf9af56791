<!-- Many small trees, each with a key, one after another. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
  <xsl:output method="text"/>
  <xsl:param name="trees" select="count(//text)"/>
  <xsl:key name="n" match="e" use="@n"/>
  <xsl:template match="/">
    <xsl:variable name="found" as="item()*">
      <xsl:for-each select="1 to $trees">
        <xsl:variable name="tree">
          <e n="{.}"/>
        </xsl:variable>
        <xsl:sequence select="count(key('n', string(), $tree))"/>
      </xsl:for-each>
    </xsl:variable>
    <xsl:value-of select="sum($found) = $trees"/>
  </xsl:template>
</xsl:stylesheet>
