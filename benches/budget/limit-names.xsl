<!-- Distinct names cannot spill. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
  <xsl:output method="text"/>
  <xsl:template match="/">
    <xsl:for-each select="1 to 100000000">
      <xsl:element name="e{.}" namespace="urn:{.}"/>
    </xsl:for-each>
  </xsl:template>
</xsl:stylesheet>
