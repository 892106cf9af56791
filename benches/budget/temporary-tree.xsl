<!-- A copy of the document in a variable. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
  <xsl:output method="text"/>
  <xsl:template match="/">
    <xsl:variable name="copy">
      <xsl:copy-of select="."/>
    </xsl:variable>
    <xsl:value-of select="count($copy//*) = count(//*)"/>
  </xsl:template>
</xsl:stylesheet>
