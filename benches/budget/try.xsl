<!-- A copy of the document that xsl:try holds back and then drops. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
  <xsl:output method="text"/>
  <xsl:template match="/">
    <xsl:try>
      <xsl:copy-of select="."/>
      <xsl:sequence select="error()"/>
      <xsl:catch>true</xsl:catch>
    </xsl:try>
  </xsl:template>
</xsl:stylesheet>
