<!-- Short strings, in a sequence that grows by one at each turn of a loop. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
  <xsl:output method="text"/>
  <xsl:template match="/">
    <xsl:variable name="links" select="fold-left(1 to 2000000, (), function($links, $n) {
      $links, concat('https://example.org/wiki/some_page#', $n)
    })"/>
    <xsl:value-of select="count($links) = 2000000 and ends-with($links[1234567], '#1234567')"/>
  </xsl:template>
</xsl:stylesheet>
