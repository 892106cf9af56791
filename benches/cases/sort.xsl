<!-- A sort by a number and a string, and a copy of every book. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="xml" encoding="UTF-8" omit-xml-declaration="yes"/>
  <xsl:template match="library">
    <library>
      <xsl:for-each select="book">
        <xsl:sort select="@year" data-type="number" order="descending"/>
        <xsl:sort select="published"/>
        <xsl:copy-of select="."/>
      </xsl:for-each>
    </library>
  </xsl:template>
</xsl:stylesheet>
