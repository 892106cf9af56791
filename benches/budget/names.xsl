<!-- Two million distinct names and as many namespaces, in a temporary tree. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
  <xsl:output method="text"/>
  <xsl:template match="/">
    <xsl:variable name="tree">
      <xsl:for-each select="1 to 2000000">
        <xsl:element name="e{.}" namespace="urn:{.}">{.}</xsl:element>
      </xsl:for-each>
    </xsl:variable>
    <xsl:value-of select="$tree/*:e1999999 = 1999999 and (every $e in $tree/* satisfies name($e) = 'e' || $e)"/>
  </xsl:template>
</xsl:stylesheet>
