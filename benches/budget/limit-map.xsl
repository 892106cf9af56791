<!-- One large map cannot spill. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:map="http://www.w3.org/2005/xpath-functions/map" expand-text="yes">
  <xsl:output method="text"/>
  <xsl:template match="/">
    <xsl:value-of select="map:size(map:merge((1 to 100000000) ! map:entry(., .)))"/>
  </xsl:template>
</xsl:stylesheet>
